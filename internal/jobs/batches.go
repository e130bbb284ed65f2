package jobs

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/provider"
)

// eventsAtOnce is how many of a ticket's events the worker applies side by side, as each may call the provider.
const eventsAtOnce = 4

// handler takes how many of a ticket's jobs may run side by side.
func (w *Worker) handler(atOnce int) outbox.Handler {
	return func(ctx context.Context, jobs []outbox.Job) []outbox.Result {
		if len(jobs) == 1 {
			return []outbox.Result{w.handle(ctx, jobs[0])}
		}
		return w.handleSeveral(ctx, jobs, atOnce)
	}
}

// handleSeveral does the mails or the events that share a ticket.
func (w *Worker) handleSeveral(ctx context.Context, jobs []outbox.Job, atOnce int) []outbox.Result {
	results := make([]outbox.Result, len(jobs))
	err := w.inMarket(ctx, jobs[0].Market, func(m market.Market) error {
		if jobs[0].Kind == outbox.SendMail {
			return w.sendMails(ctx, m, jobs, results)
		}
		return w.applyEvents(ctx, m, jobs, results, atOnce)
	})
	if err != nil {
		return slices.Repeat([]outbox.Result{{Err: err}}, len(jobs))
	}
	for i, result := range results {
		if result.Err != nil {
			results[i].Err = fmt.Errorf("%s: %w", jobs[i].Subject, result.Err)
		}
	}
	return results
}

func (w *Worker) sendMails(ctx context.Context, m market.Market, jobs []outbox.Job, results []outbox.Result) error {
	mails := subjectsOf[id.Mail](jobs)
	failures, err := w.Mail.SendAll(ctx, m, mails)
	for i, mail := range mails {
		results[i].Err = failures[mail]
	}
	return err
}

func (w *Worker) applyEvents(ctx context.Context, m market.Market, jobs []outbox.Job, results []outbox.Result, atOnce int) error {
	events := subjectsOf[provider.EventID](jobs)
	echoes, err := w.Inbound.ApplyEchoes(ctx, m, events)
	if err != nil {
		return err
	}
	var applying errgroup.Group
	applying.SetLimit(atOnce)
	for i, event := range events {
		if !slices.Contains(echoes, event) {
			applying.Go(func() error {
				results[i] = w.handle(w.follow(ctx, jobs[i]), jobs[i])
				return nil
			})
		}
	}
	return applying.Wait()
}

func subjectsOf[Subject ~string](jobs []outbox.Job) []Subject {
	subjects := make([]Subject, len(jobs))
	for i, job := range jobs {
		subjects[i] = Subject(job.Subject)
	}
	return subjects
}
