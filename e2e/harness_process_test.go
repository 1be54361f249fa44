package e2e

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// process is a long-running command that can be started again and again.
// Its methods belong to the test's goroutine.
type process struct {
	t    testing.TB
	name string
	// command and env may be changed between starts.
	command []string
	env     []string
	logPath string

	cmd *exec.Cmd
	// exited is closed when cmd has ended.
	exited chan struct{}
	// logStart is where the output of the latest start begins.
	logStart int
}

// newProcess does not start the command. Make the folders that it uses first,
// so that it is killed before they are removed.
func newProcess(t testing.TB, name string, command ...string) *process {
	p := &process{t: t, name: name, command: command, logPath: filepath.Join(t.TempDir(), name+".log")}
	t.Cleanup(func() {
		p.kill()
		showLog(t, p.logPath)
	})
	return p
}

// spawn starts the command and does not wait for it.
func (p *process) spawn() {
	p.t.Helper()
	if p.running() {
		p.t.Fatalf("%s runs already", p.name)
	}
	log, err := os.OpenFile(p.logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	must(p.t, err)
	defer log.Close()
	fmt.Fprintf(log, "--- %s %q\n", time.Now().Format("15:04:05.000"), p.command)
	p.logStart = len(readLog(p.logPath))

	cmd, exited := exec.Command(p.command[0], p.command[1:]...), make(chan struct{})
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), p.env...), log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pgid: group}
	must(p.t, cmd.Start())
	p.cmd, p.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // wait reports the status.
		close(exited)
	}()
}

func (p *process) running() bool {
	select {
	case <-p.exited:
		return false
	default:
		return p.cmd != nil
	}
}

func (p *process) pid() int { return p.cmd.Process.Pid }

func (p *process) signal(s os.Signal) {
	p.t.Helper()
	if err := p.cmd.Process.Signal(s); err != nil {
		p.t.Fatalf("signal %s: %v", p.name, err)
	}
}

// wait returns the exit status once the process has ended.
func (p *process) wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.t.Fatalf("%s has not exited after %v", p.name, patience)
	}
	return p.cmd.ProcessState.ExitCode()
}

// kill sends SIGKILL, if the process runs, and waits for its end.
func (p *process) kill() {
	if p.running() {
		_ = p.cmd.Process.Kill() // It may just have exited.
		<-p.exited
	}
}

// terminate sends SIGTERM and expects a clean exit.
func (p *process) terminate() {
	p.t.Helper()
	p.signal(syscall.SIGTERM)
	if status := p.wait(); status != 0 {
		p.t.Fatalf("%s exited with status %d on SIGTERM", p.name, status)
	}
}

// suspend hangs the process with SIGSTOP, until resume.
func (p *process) suspend() {
	p.t.Helper()
	p.signal(syscall.SIGSTOP)
	eventually(p.t, func() error {
		if state := processState(p.t, p.pid()); state != "T" {
			return fmt.Errorf("%s is in state %q, not stopped", p.name, state)
		}
		return nil
	})
}

func (p *process) resume() {
	p.t.Helper()
	p.signal(syscall.SIGCONT)
}

// output returns what the process has printed since its latest start.
func (p *process) output() string { return readLog(p.logPath)[p.logStart:] }

// await is eventually, but fails at once if the process exits.
func (p *process) await(check func() error) {
	p.t.Helper()
	eventually(p.t, func() error {
		p.t.Helper()
		running := p.running()
		err := check()
		if err != nil && !running {
			p.t.Fatalf("%s has exited: %v", p.name, err)
		}
		return err
	})
}

func (p *process) awaitOutput(text string) {
	p.t.Helper()
	p.await(func() error {
		if !strings.Contains(p.output(), text) {
			return fmt.Errorf("%s has not printed %q", p.name, text)
		}
		return nil
	})
}

// processState returns the letter that ps shows, or "" if there is no such process.
func processState(t testing.TB, pid int) string {
	t.Helper()
	out, err := exec.Command("ps", "-o", "stat=", "-p", fmt.Sprint(pid)).Output()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		must(t, err)
	}
	state := strings.TrimSpace(string(out))
	return state[:min(1, len(state))]
}

// awaitEnded waits for processes that are not this one's children.
func awaitEnded(t testing.TB, pids map[string]int) {
	t.Helper()
	eventually(t, func() error {
		for name, pid := range pids {
			if state := processState(t, pid); state != "" && state != "Z" {
				return fmt.Errorf("%s (pid %d) is still there, in state %s", name, pid, state)
			}
		}
		return nil
	})
}

func readLog(path string) string {
	text, _ := os.ReadFile(path) // There is no log before the first start.
	return string(text)
}

// showLog prints the end of each log that matches pattern, if the test has failed.
func showLog(t testing.TB, pattern string) {
	const linesMax = 60
	if !t.Failed() {
		return
	}
	paths, _ := filepath.Glob(pattern)
	for _, path := range paths {
		lines := strings.Split(strings.TrimSpace(readLog(path)), "\n")
		if cut := len(lines) - linesMax; cut > 0 {
			lines = append([]string{fmt.Sprintf("(%d earlier lines)", cut)}, lines[cut:]...)
		}
		t.Logf("%s:\n%s", filepath.Base(path), strings.Join(lines, "\n"))
	}
}

// result is what a finished command left.
type result struct {
	t              testing.TB
	command        []string
	status         int
	stdout, stderr string
}

// quorate runs the binary to its end.
func quorate(t testing.TB, args ...string) result {
	t.Helper()
	return runCommand(t, nil, append([]string{binary}, args...)...)
}

func runCommand(t testing.TB, env []string, command ...string) result {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), env...), &stdout, &stderr
	cmd.SysProcAttr, cmd.WaitDelay = &syscall.SysProcAttr{Setpgid: true, Pgid: group}, time.Second
	if err := cmd.Run(); cmd.ProcessState == nil || ctx.Err() != nil {
		t.Fatalf("%q did not run to its end: %v\n%s%s", command, err, &stdout, &stderr)
	}
	return result{t, command, cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
}

// succeeds expects status 0, and returns the standard output.
func (r result) succeeds() string {
	r.t.Helper()
	if r.status != 0 {
		r.t.Fatalf("%q exited with status %d:\n%s%s", r.command, r.status, r.stdout, r.stderr)
	}
	return r.stdout
}

// fails expects another status, and an error that has each of the parts.
func (r result) fails(parts ...string) {
	r.t.Helper()
	if r.status == 0 {
		r.t.Fatalf("%q succeeded:\n%s", r.command, r.stdout)
	}
	wantText(r.t, r.stderr, parts...)
}
