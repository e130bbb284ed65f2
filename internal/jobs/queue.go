package jobs

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/hibiken/asynq"

	"github.com/stalltab/stalltab/internal/kv"
	"github.com/stalltab/stalltab/internal/logctx"
	"github.com/stalltab/stalltab/internal/outbox"
)

// shutdownTime lets a charge in flight reach its deadline and record its outcome.
const shutdownTime = 25 * time.Second

// Each lane has workers of its own, and polls its idle queue this often.
var laneSettings = map[outbox.Lane]struct {
	workers int
	poll    time.Duration
	// low is how few tickets must be waiting before more are sent. It is less where a ticket holds several jobs.
	low int64
}{
	outbox.Money:    {workers: 128, poll: 50 * time.Millisecond, low: 64},
	outbox.Sync:     {workers: 32, poll: 150 * time.Millisecond, low: 16},
	outbox.Mail:     {workers: 8, poll: 300 * time.Millisecond, low: 8},
	outbox.Webhooks: {workers: 64, poll: 150 * time.Millisecond, low: 64},
}

func (w *Worker) queue(lane outbox.Lane) string {
	return "stalltab-" + w.Namespace + "-" + string(lane)
}

// Run works until the context ends, then finishes the jobs in flight.
func (w *Worker) Run(ctx context.Context) error {
	var servers []*asynq.Server
	defer func() {
		var stopping sync.WaitGroup
		for _, server := range servers {
			stopping.Go(server.Shutdown)
		}
		stopping.Wait()
	}()
	for _, lane := range outbox.Lanes {
		server := asynq.NewServerFromRedisClient(kv.Client(w.Redis), asynq.Config{
			Queues:            map[string]int{w.queue(lane): 1},
			Concurrency:       laneSettings[lane].workers,
			TaskCheckInterval: laneSettings[lane].poll,
			ShutdownTimeout:   shutdownTime,
			Logger:            queueLog{w.Log},
			LogLevel:          asynq.WarnLevel,
		})
		run := func(ctx context.Context, task *asynq.Task) error { return runTask(ctx, w, lane, task) }
		if err := server.Start(asynq.HandlerFunc(run)); err != nil {
			return fmt.Errorf("start the %s queue: %w", lane, err)
		}
		servers = append(servers, server)
	}
	var pruning sync.WaitGroup
	defer pruning.Wait()
	pruning.Go(func() { w.keepPruning(ctx) })
	relay(ctx, w, asynq.NewClientFromRedisClient(kv.Client(w.Redis)))
	return nil
}

// runTask never fails: the outbox does the retrying, and asynq would keep an error's text in Redis.
func runTask(ctx context.Context, w *Worker, lane outbox.Lane, task *asynq.Task) error {
	var ticket outbox.Ticket
	err := json.Unmarshal(task.Payload(), &ticket)
	if ctx = w.follow(ctx, ticket.Job); err == nil {
		err = outbox.Run(ctx, w.DB, ticket, w.handler(eventsAtOnce))
	}
	if err != nil {
		w.Metrics.CountJobFailure(lane)
		w.Log.WarnContext(ctx, "a job failed and will be tried again", "error", err)
	}
	return nil
}

// follow names a job on the log lines under the context.
func (w *Worker) follow(ctx context.Context, job outbox.Job) context.Context {
	ctx = w.Metrics.Follow(ctx, w.Log)
	logctx.Set(ctx, "market_id", job.Market)
	logctx.Set(ctx, "kind", job.Kind)
	logctx.Set(ctx, "subject", job.Subject)
	return ctx
}

// queueLog passes asynq's messages to ours.
type queueLog struct{ log *slog.Logger }

func (l queueLog) Debug(args ...any) { l.log.Debug(fmt.Sprint(args...)) }
func (l queueLog) Info(args ...any)  { l.log.Info(fmt.Sprint(args...)) }
func (l queueLog) Warn(args ...any)  { l.log.Warn(fmt.Sprint(args...)) }
func (l queueLog) Error(args ...any) { l.log.Error(fmt.Sprint(args...)) }
func (l queueLog) Fatal(args ...any) { l.log.Error(fmt.Sprint(args...)) }
