package watchdog

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// lockTimeout is short because the lock is held only for a fork. A holder that
// takes longer is a hung watchdog, which the caller must be free to restart.
const lockTimeout = 5 * time.Second

// identity names one process for ever, which a pid alone does not.
type identity struct {
	PID int `json:"pid"`
	// Birth is when the kernel created the process. It is empty if the process
	// ended before it could be recorded.
	Birth string `json:"birth"`
	// RunDir tells a pid file from its copy in a copied folder, which describes
	// another cluster's process.
	RunDir string `json:"run_dir"`
}

func (id identity) alive() bool {
	if id.PID <= 0 || id.Birth == "" {
		return false
	}
	birth, err := birthOf(id.PID)
	return err == nil && birth == id.Birth
}

// ends waits for the process to end, and reports false if ctx does first.
func (id identity) ends(ctx context.Context) bool {
	for id.alive() {
		select {
		case <-ctx.Done():
			return false
		case <-time.After(pollInterval):
		}
	}
	return true
}

// recorded returns the identity in the pid file, or one that is not alive.
func (p *Process) recorded() (identity, error) {
	text, err := os.ReadFile(p.path(".pid"))
	if errors.Is(err, fs.ErrNotExist) {
		return identity{}, nil
	} else if err != nil {
		return identity{}, err
	}
	runDir, err := p.realRunDir()
	if err != nil {
		return identity{}, err
	}
	// Only a power cut tears the file, and no process survives one.
	var id identity
	if json.Unmarshal(text, &id) != nil || id.RunDir != runDir {
		return identity{}, nil
	}
	return id, nil
}

// record writes the pid file. The caller holds the lock.
func (p *Process) record(pid int) (err error) {
	id := identity{PID: pid}
	if id.Birth, err = birthOf(pid); err != nil {
		return fmt.Errorf("identify %s (pid %d): %w", p.Name, pid, err)
	}
	if id.RunDir, err = p.realRunDir(); err != nil {
		return err
	}
	text, err := json.Marshal(id)
	if err != nil {
		return err
	}
	if err := os.WriteFile(p.path(".pid.new"), append(text, '\n'), 0o600); err != nil {
		return err
	}
	return os.Rename(p.path(".pid.new"), p.path(".pid"))
}

func (p *Process) realRunDir() (string, error) {
	dir, err := filepath.Abs(p.RunDir)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(dir)
}

// lock keeps two watchdogs from starting the process at once.
func (p *Process) lock(ctx context.Context) (unlock func(), err error) {
	if err := os.MkdirAll(p.RunDir, 0o700); err != nil {
		return nil, fmt.Errorf("make the run folder: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, lockTimeout)
	defer cancel()
	lock := flock.New(p.path(".lock"))
	if _, err := lock.TryLockContext(ctx, pollInterval); err != nil {
		return nil, fmt.Errorf("lock %s: %w", lock.Path(), err)
	}
	return func() { _ = lock.Unlock() }, nil
}
