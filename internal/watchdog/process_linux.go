package watchdog

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"syscall"
)

const sigContinue = syscall.SIGCONT

func processAttributes(tied bool) *syscall.SysProcAttr {
	if !tied {
		return &syscall.SysProcAttr{Setsid: true}
	}
	// A group of its own keeps Ctrl-C from the child, so that the parent chooses
	// the order of stopping. SIGCONT lets a suspended child see its lifeline end.
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGCONT}
}

// birthOf returns the boot and the clock tick in which a process began, or ""
// if it has ended.
func birthOf(pid int) (string, error) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ESRCH) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	// The fields of proc_pid_stat(5), counted from after the command's name,
	// which may itself hold spaces and brackets.
	const state, threads, startTime = 0, 17, 19
	fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
	if len(fields) <= startTime {
		return "", fmt.Errorf("/proc/%d/stat is too short", pid)
	}
	// A zombie keeps its ports and locks until its last thread has gone.
	if fields[state] == "X" || fields[state] == "Z" && fields[threads] == "1" {
		return "", nil
	}
	boot, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	if err != nil {
		return "", err
	}
	return string(bytes.TrimSpace(boot)) + "/" + fields[startTime], nil
}
