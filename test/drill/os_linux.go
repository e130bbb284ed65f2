package main

import (
	"os"
	"syscall"
)

var freezeSignal, thawSignal os.Signal = syscall.SIGSTOP, syscall.SIGCONT

// childAttributes keep the terminal's interrupt away from a child, since the
// drill ends it in its turn, and end it anyway if the drill is killed outright.
func childAttributes() (*syscall.SysProcAttr, error) {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}, nil
}

// killFamily ends a child of ours, and those that it started.
func killFamily(child *os.Process) error { return syscall.Kill(-child.Pid, syscall.SIGKILL) }
