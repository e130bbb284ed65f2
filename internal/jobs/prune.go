package jobs

import (
	"context"
	"errors"
	"time"

	"github.com/stalltab/stalltab/internal/clock"
)

const pruneInterval = 5 * time.Minute

// Prune deletes whatever has expired. It belongs to no market, so it is no job of the outbox, and every worker runs it.
func (w *Worker) Prune(ctx context.Context) error {
	errs := make([]error, len(w.Pruners))
	for i, prune := range w.Pruners {
		errs[i] = prune(ctx, w.DB)
	}
	return errors.Join(errs...)
}

func (w *Worker) keepPruning(ctx context.Context) {
	for clock.Sleep(ctx, pruneInterval) == nil {
		if err := w.Prune(ctx); err != nil && ctx.Err() == nil {
			w.Log.Warn("could not prune what has expired", "error", err)
		}
	}
}
