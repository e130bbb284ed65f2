package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/stalltab/stalltab/internal/clock"
)

const (
	restartPause = 150 * time.Millisecond
	// startPatience covers a database's crash recovery on a busy machine.
	startPatience = 90 * time.Second
)

// process is a child that is started again whenever it ends, as by a service manager.
type process struct {
	name    string
	command []string
	environ []string
	// isUp reports whether the child can do its job, given what it has logged since it started.
	isUp func(ctx context.Context, logged string) bool

	// victim is held by the fault that is acting on the process.
	victim sync.Mutex
	life   atomic.Pointer[life]
	log    *os.File
	stop   func() error
}

// life is one run of a process.
type life struct {
	*exec.Cmd
	logFrom int64
	ended   chan struct{}
}

// supervise starts a process and keeps it running until it is stopped or the drill closes.
func (d *drill) supervise(ctx context.Context, p *process) (err error) {
	if p.log, err = d.folder.newLog(p.name); err != nil {
		return err
	}
	running, cancel := context.WithCancel(context.WithoutCancel(ctx))
	if err := p.spawn(running); err != nil {
		cancel()
		return errors.Join(err, p.log.Close())
	}
	stopped := make(chan error, 1)
	go func() { stopped <- p.keepRunning(running) }()
	p.stop = sync.OnceValue(func() error {
		cancel()
		return errors.Join(<-stopped, p.log.Close())
	})
	d.onClose(p.stop)
	return p.awaitUp(ctx)
}

func (p *process) keepRunning(ctx context.Context) error {
	for {
		l := p.life.Load()
		_ = l.Wait() // it is started again, however it ended
		close(l.ended)
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(restartPause):
		}
		if err := p.spawn(ctx); err != nil {
			if ctx.Err() != nil {
				err = nil
			}
			return err
		}
	}
}

func (p *process) spawn(ctx context.Context) error {
	cmd, err := newCommand(ctx, p.command...)
	if err != nil {
		return err
	}
	logFrom, err := p.log.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	cmd.Env, cmd.Stdout, cmd.Stderr = p.environ, p.log, p.log
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("start %s: %w", p.name, err)
	}
	p.life.Store(&life{Cmd: cmd, logFrom: logFrom, ended: make(chan struct{})})
	return nil
}

func (p *process) awaitUp(ctx context.Context) error {
	log, err := os.Open(p.log.Name())
	if err != nil {
		return err
	}
	defer func() { _ = log.Close() }() // it is only read
	var lastWords string
	err = await(ctx, p.name+" to come up", startPatience, func() bool {
		l := p.life.Load()
		logged, err := io.ReadAll(io.NewSectionReader(log, l.logFrom, 64<<10))
		lastWords = cmp.Or(string(logged), lastWords)
		return err == nil && !l.hasEnded() && p.isUp(ctx, string(logged))
	})
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("%w\n%s", err, lastWords)
	}
	return err
}

func (l *life) hasEnded() bool {
	select {
	case <-l.ended:
		return true
	default:
		return false
	}
}

// end signals the process and waits for it to go. It reports whether the signal is what ended it.
func (p *process) end(ctx context.Context, signal syscall.Signal) (bool, error) {
	l := p.life.Load()
	if err := l.Process.Signal(signal); errors.Is(err, os.ErrProcessDone) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	select {
	case <-ctx.Done():
		return false, ctx.Err()
	case <-l.ended:
		status, _ := l.ProcessState.Sys().(syscall.WaitStatus)
		return signal != syscall.SIGKILL || status.Signaled(), nil
	}
}

func (p *process) signal(signal os.Signal) error { return p.life.Load().Process.Signal(signal) }

func newCommand(ctx context.Context, command ...string) (cmd *exec.Cmd, err error) {
	cmd = exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Cancel = func() error { return killFamily(cmd.Process) }
	cmd.SysProcAttr, err = childAttributes()
	return cmd, err
}

// runTool runs a command to its end.
func runTool(ctx context.Context, command ...string) error {
	cmd, err := newCommand(ctx, command...)
	if err != nil {
		return err
	}
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", command[0], err, output)
	}
	return nil
}

func await(ctx context.Context, what string, patience time.Duration, isSo func() bool) error {
	for began := time.Now(); !isSo(); {
		if time.Since(began) > patience {
			return fmt.Errorf("waited %s for %s", patience, what)
		}
		if err := clock.Sleep(ctx, 50*time.Millisecond); err != nil {
			return err
		}
	}
	return nil
}
