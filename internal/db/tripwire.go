package db

import (
	"errors"
	"sync/atomic"
)

// ErrTripped is the failure that FailStep brings about.
var ErrTripped = errors.New("the database failed on request")

// tripwire counts down the steps until one fails. At zero it is off.
type tripwire struct{ stepsLeft atomic.Int64 }

func (t *tripwire) check() error {
	if t.stepsLeft.Load() > 0 && t.stepsLeft.Add(-1) == 0 {
		return ErrTripped
	}
	return nil
}

// FailStep makes the nth step of work fail, counting from 1, so that tests can
// interrupt it everywhere. A step is a statement, or the reply to a commit that
// has taken effect. It reports whether the work got that far.
func (d *DB) FailStep(n int64, work func()) (failed bool) {
	d.trip.stepsLeft.Store(n)
	work()
	return d.trip.stepsLeft.Swap(0) <= 0
}
