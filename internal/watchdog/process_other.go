//go:build !linux && !darwin

package watchdog

import (
	"errors"
	"syscall"
)

// sigContinue is never sent here, since no process is ever identified.
const sigContinue = syscall.Signal(0)

func processAttributes(bool) *syscall.SysProcAttr { return nil }

func birthOf(int) (string, error) {
	return "", errors.New("local processes can be watched only on Linux and macOS")
}
