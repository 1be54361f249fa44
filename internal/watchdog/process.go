package watchdog

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"go.uber.org/zap"
)

const pollInterval = 10 * time.Millisecond

// Process drives a local process. All that it knows is in RunDir, so any
// watchdog can stop what another has started.
type Process struct {
	Name    string
	Address string
	// Command must not fork the server off: only the process itself is signalled.
	Command []string
	// Dir is the working directory.
	Dir string
	// RunDir holds NAME.pid, NAME.lock and NAME.log.
	RunDir      string
	StopTimeout time.Duration
	// Lifeline, if set, ties the process to this one. It becomes its standard
	// input, at whose end the process is expected to exit. Without it the process
	// gets a session of its own, and outlives this one.
	Lifeline *os.File
	Logger   *zap.Logger
}

// LogPath is the file that the process's output is appended to.
func (p *Process) LogPath() string { return p.path(".log") }

func (p *Process) path(extension string) string {
	return filepath.Join(p.RunDir, p.Name+extension)
}

// PID returns the id of the running process, or 0 if there is none.
func (p *Process) PID() (int, error) {
	id, err := p.recorded()
	if err != nil || !id.alive() {
		return 0, err
	}
	return id.PID, nil
}

// Running implements Driver.
func (p *Process) Running(context.Context) (bool, error) {
	pid, err := p.PID()
	return pid != 0, err
}

// Start implements Driver.
func (p *Process) Start(ctx context.Context) (zap.Field, error) {
	unlock, err := p.lock(ctx)
	if err != nil {
		return zap.Skip(), err
	}
	defer unlock()
	pid, err := p.PID()
	if err == nil && pid == 0 {
		pid, err = p.spawn(ctx)
	}
	return zap.Int("pid", pid), err
}

func (p *Process) spawn(ctx context.Context) (pid int, err error) {
	if conn, err := (&net.Dialer{Timeout: time.Second}).DialContext(ctx, "tcp", p.Address); err == nil {
		_ = conn.Close() // Nothing was sent.
		return 0, fmt.Errorf("%s's address %s is taken by a process that no watchdog started: stop that process yourself", p.Name, p.Address)
	}
	output, err := os.OpenFile(p.LogPath(), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return 0, err
	}
	defer output.Close() //nolint:errcheck // Only the child writes to it.

	cmd := exec.Command(p.Command[0], p.Command[1:]...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = p.Dir, output, output
	cmd.SysProcAttr = processAttributes(p.Lifeline != nil)
	if p.Lifeline != nil {
		cmd.Stdin = p.Lifeline
	}
	if err := cmd.Start(); err != nil {
		return 0, fmt.Errorf("start %s: %w", p.Name, err)
	}
	// The pid cannot be reused before Wait, so record describes this very child.
	if err = p.record(cmd.Process.Pid); err != nil {
		// A process with no record could never be stopped.
		err = errors.Join(err, cmd.Process.Kill())
	}
	go func() {
		if err := cmd.Wait(); err != nil {
			p.Logger.Warn("member exited", zap.String("member", p.Name), zap.Int("pid", cmd.Process.Pid),
				zap.Stringer("status", cmd.ProcessState), zap.String("log", p.LogPath()))
		}
	}()
	return cmd.Process.Pid, err
}

// Stop implements Driver.
func (p *Process) Stop(ctx context.Context) error {
	id, err := p.recorded()
	if err != nil || !id.alive() {
		return err
	}
	// On Linux this is a pidfd, which stays with the process that has the pid
	// now. Checking the identity after taking it leaves no room for reuse.
	handle, err := os.FindProcess(id.PID)
	if err != nil {
		return fmt.Errorf("find %s (pid %d): %w", p.Name, id.PID, err)
	}
	defer handle.Release() //nolint:errcheck // It only frees the handle.
	signal := func(s os.Signal) error {
		if !id.alive() {
			return nil
		}
		if err := handle.Signal(s); err != nil && !errors.Is(err, os.ErrProcessDone) {
			return fmt.Errorf("signal %s (pid %d): %w", p.Name, id.PID, err)
		}
		return nil
	}

	// A suspended process acts on SIGTERM only once it is continued.
	if err := errors.Join(signal(syscall.SIGTERM), signal(sigContinue)); err != nil {
		return err
	}
	patience, cancel := context.WithTimeout(ctx, p.StopTimeout)
	defer cancel()
	if id.ends(patience) {
		return nil
	}
	if err := signal(os.Kill); err != nil {
		return err
	}
	if !id.ends(ctx) {
		return fmt.Errorf("%s (pid %d) still runs after SIGKILL: %w", p.Name, id.PID, ctx.Err())
	}
	return nil
}

// claim records the calling process as the one that p drives.
func (p *Process) claim(ctx context.Context) error {
	unlock, err := p.lock(ctx)
	if err != nil {
		return err
	}
	defer unlock()
	return p.record(os.Getpid())
}
