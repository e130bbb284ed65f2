// Package clock is the injected source of time.
package clock

import (
	"context"
	"sync/atomic"
	"time"
)

// Clock tells the real time plus an offset. The zero value tells the real time.
type Clock struct {
	offset atomic.Int64
}

// Now returns the time in UTC, at the precision the database keeps.
func (c *Clock) Now() time.Time {
	return time.Now().Add(time.Duration(c.offset.Load())).UTC().Truncate(time.Microsecond)
}

// Advance moves the clock, for tests and for writing the demo's past.
func (c *Clock) Advance(by time.Duration) {
	c.offset.Add(int64(by))
}

// Sleep waits for d of real time, or returns the context's error sooner.
func Sleep(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
