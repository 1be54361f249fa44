package e2e

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// patience bounds every wait. It is far above what any step needs, so that a
// busy machine slows a test down and does not fail it.
const patience = 60 * time.Second

var (
	// binary is the path of quorate, built once for all the tests.
	binary string
	// group is the process group of everything that the tests start.
	group int
)

func TestMain(m *testing.M) {
	// The tests mostly wait for timers, so more can run than there are cores.
	// A -parallel on the command line is parsed later, and wins.
	_ = flag.Set("test.parallel", "4")
	if err := runTests(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func runTests(m *testing.M) error {
	// Flags come from the environment too, and the developer's must not apply.
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, "QUORATE_") {
			_ = os.Unsetenv(name)
		}
	}
	dir, err := os.MkdirTemp("", "quorate-e2e")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // It is a temporary folder.
	binary = filepath.Join(dir, "quorate")
	build := exec.Command("go", "build", "-o", binary, "../cmd/quorate")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("build quorate: %w\n%s", err, out)
	}

	reaper, reap, err := atExit("kill -KILL 0")
	if err != nil {
		return err
	}
	defer reap() //nolint:errcheck // It kills itself with the rest of its group.
	group = reaper
	m.Run()
	return nil
}

// atExit runs a shell script when run is called or this process ends, even by a
// panic or a timeout, which skip all cleanups. The shell leads a new process group.
func atExit(script string, args ...string) (pid int, run func() error, err error) {
	shell := exec.Command("sh", append([]string{"-c", "trap '' HUP; read -r line; " + script, "sh"}, args...)...)
	shell.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	pipe, err := shell.StdinPipe()
	if err != nil {
		return 0, nil, err
	}
	if err := shell.Start(); err != nil {
		return 0, nil, err
	}
	return shell.Process.Pid, func() error {
		_ = pipe.Close()
		return shell.Wait()
	}, nil
}

// eventually waits until check returns nil, and fails with its last error.
func eventually(t testing.TB, check func() error) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		err := check()
		if err == nil {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("after %v: %v", patience, err)
		}
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantText(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

// sharedData returns the path of a file among the real data sets, which are
// kept beside the repository and not in it.
func sharedData(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join("..", "..", "shared", "data", name)
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("CI needs the data sets in ../shared/data: %v", err)
		}
		t.Skipf("the data sets are not in ../shared/data: %v", err)
	}
	return path
}
