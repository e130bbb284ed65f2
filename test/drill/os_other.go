//go:build !linux

package main

import (
	"errors"
	"os"
	"syscall"
)

var freezeSignal, thawSignal os.Signal

func childAttributes() (*syscall.SysProcAttr, error) {
	return nil, errors.New("the drill runs on Linux only, where its children cannot outlive it")
}

func killFamily(child *os.Process) error { return child.Kill() }
