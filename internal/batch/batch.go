// Package batch lets callers who ask for the same kind of work at once share one trip to the database.
package batch

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"time"
)

// MaxSize is the most callers in one batch.
const MaxSize = 32

const (
	// patience is how long a batch waits for the one ahead, which may be stuck on a lock that it does not need.
	patience = 250 * time.Millisecond
	// timeout stands in for the callers' deadlines, as no one of them may end the work of the others.
	timeout = 30 * time.Second
)

// Group gathers the callers of each key for as long as that key's last batch is running, so a lone caller
// never waits. A batch starts only after its last caller has joined: unlike a cache, it gives no stale answer.
type Group[Key comparable, In, Out any] struct {
	mu     sync.Mutex
	newest map[Key]*batch[In, Out]
}

type batch[In, Out any] struct {
	inputs  []In
	started bool
	done    chan struct{}
	out     Out
	err     error
}

// Do adds an input to a batch, and returns what the batch's work returns. That work is the first caller's,
// with the values of that caller's context. A caller whose context ends leaves, and their input stays.
func (g *Group[Key, In, Out]) Do(ctx context.Context, key Key, in In, work func(context.Context, []In) (Out, error)) (out Out, err error) {
	if err := ctx.Err(); err != nil {
		return out, err
	}
	g.mu.Lock()
	b := g.newest[key]
	if ahead := b; b == nil || b.started || len(b.inputs) == MaxSize {
		if g.newest == nil {
			g.newest = map[Key]*batch[In, Out]{}
		}
		b = &batch[In, Out]{done: make(chan struct{})}
		g.newest[key] = b
		go g.run(context.WithoutCancel(ctx), key, b, ahead, work)
	}
	b.inputs = append(b.inputs, in)
	g.mu.Unlock()

	select {
	case <-b.done:
		return b.out, b.err
	case <-ctx.Done():
		return out, ctx.Err()
	}
}

func (g *Group[Key, In, Out]) run(ctx context.Context, key Key, b, ahead *batch[In, Out], work func(context.Context, []In) (Out, error)) {
	if ahead != nil {
		select {
		case <-ahead.done:
		case <-time.After(patience):
		}
	}
	g.mu.Lock()
	b.started = true
	g.mu.Unlock()

	defer func() {
		if cause := recover(); cause != nil {
			b.err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
		g.mu.Lock()
		if g.newest[key] == b {
			delete(g.newest, key)
		}
		g.mu.Unlock()
		close(b.done)
	}()
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	b.out, b.err = work(ctx, b.inputs)
}
