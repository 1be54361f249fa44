package replica

import (
	"context"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/quorate-ledger/quorate/internal/wire"
)

func onDisk(t *testing.T) Config {
	return Config{Name: "r1", Dir: filepath.Join(t.TempDir(), "r1"), Listen: "127.0.0.1:0"}
}

// running serves until stop is called or the test ends.
func running(t *testing.T, cfg Config) (address string, stop func()) {
	ctx, cancel := context.WithCancel(t.Context())
	ready, done := make(chan string, 1), make(chan error, 1)
	cfg.Ready = func(address string) { ready <- address }
	go func() { done <- Serve(ctx, cfg) }()
	select {
	case address = <-ready:
	case err := <-done:
		t.Fatal(err)
	}
	stop = sync.OnceFunc(func() {
		cancel()
		must(t, <-done)
	})
	t.Cleanup(stop)
	return address, stop
}

func TestServeAnswersFrontsAndReportsItsState(t *testing.T) {
	address, _ := running(t, onDisk(t))
	conn, err := wire.Dial(t.Context(), address, nil)
	must(t, err)
	defer conn.Close()
	conn.Send(wire.Envelope{Message: &wire.SetFailed{ID: 5, Failed: true}})
	conn.Flush()
	arrived, err := conn.Receive()
	must(t, err)
	expect(t, "the answer's id", arrived[0].Message.(*wire.Status).ID, 5)

	response, err := http.Get("http://" + address + "/livez")
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	expect(t, "a failed replica is alive", response.StatusCode, http.StatusOK)
	expectText(t, string(body), `"state":"failed"`)
}

func TestServeRefusesAFolderOrAddressThatIsNotItsOwn(t *testing.T) {
	cfg := onDisk(t)
	address, stop := running(t, cfg)
	expectText(t, Serve(t.Context(), cfg), "is in use by another process")

	other := onDisk(t)
	other.Listen = address
	expectText(t, Serve(t.Context(), other), "address already in use")
	_, err := os.Stat(other.Dir)
	expect(t, "no folder is left behind", os.IsNotExist(err), true)

	stop()
	renamed := cfg
	renamed.Name = "r2"
	expectText(t, Serve(t.Context(), renamed), "it belongs to replica r1, not r2")
	running(t, cfg) // The refusal has let go of the lock.
}

func TestServeRefusesAFolderWithADataFolderInside(t *testing.T) {
	for _, inner := range []string{"r1", "restored/r1"} {
		cfg := onDisk(t)
		nested := cfg
		nested.Dir = filepath.Join(cfg.Dir, inner)
		_, stop := running(t, nested)
		stop()
		expectText(t, Serve(t.Context(), cfg), "has another data folder inside it, "+nested.Dir)
		entries, err := os.ReadDir(cfg.Dir)
		must(t, err)
		expect(t, "entries after the refusal", len(entries), 1)

		// A file system's own copies are no mistake, and cannot be moved.
		snapshots := filepath.Join(cfg.Dir, ".snapshot")
		must(t, os.Rename(nested.Dir, snapshots))
		_, stop = running(t, cfg)
		stop()

		// Data of its own does not make the folder the one that was meant.
		must(t, os.Rename(snapshots, nested.Dir))
		expectText(t, Serve(t.Context(), cfg), "has another data folder inside it")
	}
}

func TestServeRefusesBadSettings(t *testing.T) {
	for want, spoil := range map[string]func(*Config){
		`name "r 1" is not valid`: func(c *Config) { c.Name = "r 1" },
		"set --data":              func(c *Config) { c.Dir = "" },
		"cannot be negative":      func(c *Config) { c.JournalBytes = -1 },
		"cannot listen on":        func(c *Config) { c.Listen = "127.0.0.1" },
	} {
		cfg := onDisk(t)
		spoil(&cfg)
		expectText(t, Serve(t.Context(), cfg), want)
	}
}
