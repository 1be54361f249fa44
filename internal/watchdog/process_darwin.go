package watchdog

import (
	"fmt"
	"syscall"

	"golang.org/x/sys/unix"
)

const sigContinue = syscall.SIGCONT

func processAttributes(tied bool) *syscall.SysProcAttr {
	// A group of its own keeps Ctrl-C from a tied child. If the child is suspended
	// when its parent dies, the kernel sends the orphaned group SIGHUP and SIGCONT.
	return &syscall.SysProcAttr{Setsid: !tied, Setpgid: tied}
}

// birthOf returns the microsecond in which a process began, or "" if it has ended.
func birthOf(pid int) (string, error) {
	const zombie = 5 // SZOMB in sys/proc.h
	found, err := unix.SysctlKinfoProcSlice("kern.proc.pid", pid)
	if err != nil || len(found) == 0 || found[0].Proc.P_stat == zombie {
		return "", err
	}
	start := found[0].Proc.P_starttime
	return fmt.Sprintf("%d.%06d", start.Sec, start.Usec), nil
}
