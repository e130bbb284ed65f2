package jobs

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/hibiken/asynq"

	"github.com/stalltab/stalltab/internal/clock"
	"github.com/stalltab/stalltab/internal/kv"
	"github.com/stalltab/stalltab/internal/outbox"
)

const (
	// pollInterval is how soon the relay sees a job fall due, or one that another process wrote.
	pollInterval = 200 * time.Millisecond
	// gatherTime lets a rush of commits share one pass.
	gatherTime    = 15 * time.Millisecond
	sweepInterval = time.Second
	// queueDepth is about the most jobs that wait in each of Redis's queues.
	queueDepth  = 128
	troubleWait = 2 * time.Second
)

// relay moves ready jobs to asynq until the context ends.
func relay(ctx context.Context, w *Worker, client *asynq.Client) {
	poll, sweep := time.NewTicker(pollInterval), time.NewTicker(sweepInterval)
	defer poll.Stop()
	defer sweep.Stop()
	for rest := time.Duration(0); clock.Sleep(ctx, rest) == nil; {
		var err error
		select {
		case <-ctx.Done():
			return
		case <-sweep.C:
			err = outbox.Sweep(ctx, w.DB)
		case <-poll.C:
			err = relayReady(ctx, w, client)
		case <-w.DB.NewWork():
			err = relayReady(ctx, w, client)
		}
		if rest = gatherTime; err != nil && ctx.Err() == nil {
			w.Log.Warn("could not relay jobs; they are safe in the database", "error", err)
			rest = troubleWait
		}
	}
}

func relayReady(ctx context.Context, w *Worker, client *asynq.Client) (err error) {
	for i := 0; i < len(outbox.Lanes) && err == nil; i++ {
		err = relayLane(ctx, w, client, outbox.Lanes[i])
	}
	return err
}

// relayLane tops a queue up to a round or so of work. The rest waits in the database, where markets take turns.
func relayLane(ctx context.Context, w *Worker, client *asynq.Client, lane outbox.Lane) error {
	queued, err := kv.Client(w.Redis).LLen(ctx, "asynq:{"+w.queue(lane)+"}:pending").Result()
	if err != nil || queued > laneSettings[lane].low {
		return err
	}
	tickets, claimErr := outbox.ClaimLane(ctx, w.DB, lane, w.window(), queueDepth-int(queued))
	// What is claimed is sent even during shutdown, so that it need not wait out its lease.
	ctx = context.WithoutCancel(ctx)
	for _, ticket := range tickets {
		payload, err := json.Marshal(ticket)
		if err == nil {
			_, err = client.EnqueueContext(ctx, asynq.NewTask(string(ticket.Kind), payload), asynq.Queue(w.queue(ticket.Lane)), asynq.MaxRetry(0))
		}
		if err != nil {
			return errors.Join(claimErr, err) // the sweeper recovers the rest
		}
	}
	return claimErr
}
