package db

import (
	"context"
	"time"

	"github.com/stalltab/stalltab/internal/clock"
)

// A download would take a whole processor. While others are writing, it rests after each stint.
const (
	downloadStint = 2 * time.Millisecond
	downloadRest  = 2 * downloadStint
)

// pace makes long reading give way. The nil pace never does.
type pace struct {
	othersAreBusy func() bool
	stintBegan    time.Time
}

func (p *pace) giveWay(ctx context.Context) (err error) {
	if p == nil || time.Since(p.stintBegan) < downloadStint {
		return nil
	}
	if p.othersAreBusy() {
		err = clock.Sleep(ctx, downloadRest)
	}
	p.stintBegan = time.Now()
	return err
}
