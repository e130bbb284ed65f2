// Package jobs is the worker. It relays the outbox to asynq, runs each job, and
// sweeps up the ones that were lost. Redis only carries tickets: timing and
// retries live in the database, so emptying Redis delays work and loses none.
package jobs

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/gateway"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/imports"
	"github.com/stalltab/stalltab/internal/inbound"
	"github.com/stalltab/stalltab/internal/kv"
	"github.com/stalltab/stalltab/internal/logctx"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/membership"
	"github.com/stalltab/stalltab/internal/metrics"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/reconcile"
	"github.com/stalltab/stalltab/internal/refund"
	"github.com/stalltab/stalltab/internal/schedule"
	"github.com/stalltab/stalltab/internal/settle"
)

// onHoldRetry is only a backstop: resuming or connecting a market wakes its jobs at once.
const onHoldRetry = time.Hour

// Worker runs jobs.
type Worker struct {
	DB      *db.DB
	Redis   *kv.Store
	Log     *slog.Logger
	Metrics *metrics.Set
	// Namespace keeps this database's queues apart from another's on the same Redis.
	Namespace string

	Markets   *market.Directory
	Gateways  *gateway.Service
	Settle    *settle.Service
	Refunds   *refund.Service
	Cards     *card.Service
	Inbound   *inbound.Service
	Imports   *imports.Service
	Reconcile *reconcile.Service
	Mail      *mail.Office
	Schedule  *schedule.Service
	Events    *event.Service
	Members   *membership.Service
	// Pruners each delete some kind of record that has expired.
	Pruners []func(context.Context, *db.DB) error
}

// window is how many jobs a market may have out in a lane: enough to fill its
// request budget, and few enough that none waits long for it.
func (w *Worker) window() int { return min(64, max(4, 2*w.Gateways.Rate)) }

func (w *Worker) handle(ctx context.Context, job outbox.Job) (result outbox.Result) {
	result.Err = w.inMarket(ctx, job.Market, func(m market.Market) (err error) {
		result.Again, err = w.dispatch(ctx, m, job)
		return err
	})
	if errors.Is(result.Err, gateway.ErrOnHold) {
		return outbox.Result{Again: w.DB.Now().Add(onHoldRetry)}
	}
	return result
}

// inMarket gives work its market, and turns a panic into an error.
func (w *Worker) inMarket(ctx context.Context, marketID id.Market, work func(market.Market) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	m, err := w.Markets.ByID(ctx, marketID)
	if err != nil {
		return err
	}
	logctx.Set(ctx, "market", m.Slug)
	return work(m)
}

func (w *Worker) dispatch(ctx context.Context, m market.Market, job outbox.Job) (again time.Time, err error) {
	switch job.Kind {
	case outbox.Settle:
		return w.Settle.Settle(ctx, m, id.Person(job.Subject))
	case outbox.WatchPayment:
		return w.Settle.Watch(ctx, m, id.Payment(job.Subject))
	case outbox.Refund:
		return w.Refunds.Follow(ctx, m, id.CardRefund(job.Subject))
	case outbox.TidyCards:
		return w.Cards.Tidy(ctx, m, id.Person(job.Subject))
	case outbox.DeleteCustomer:
		return time.Time{}, w.Cards.DeleteCustomer(ctx, m, provider.CustomerID(job.Subject))
	case outbox.Import:
		return time.Time{}, w.Imports.Run(ctx, m, id.Import(job.Subject))
	case outbox.Probe:
		return w.Gateways.Probe(ctx, m)
	case outbox.ApplyEvent:
		return time.Time{}, w.Inbound.Apply(ctx, m, provider.EventID(job.Subject))
	case outbox.SendMail:
		return time.Time{}, w.Mail.Send(ctx, m, id.Mail(job.Subject))
	case outbox.RunDay:
		return w.Schedule.RunDay(ctx, m, id.MarketDay(job.Subject))
	case outbox.RepeatDays:
		return w.Schedule.Extend(ctx, m, id.Repeat(job.Subject))
	case outbox.Announce:
		return time.Time{}, w.Events.Announce(ctx, m.ID)
	case outbox.Deliver:
		return w.Events.Deliver(ctx, m, id.Endpoint(job.Subject))
	case outbox.SyncMembership:
		return w.Members.Follow(ctx, m, id.Membership(job.Subject))
	case outbox.ReviseShares:
		return time.Time{}, w.Members.ReviseShares(ctx, m, id.Membership(job.Subject))
	case outbox.PlaceShares:
		return w.Members.PlaceShares(ctx, m)
	case outbox.Reconcile:
		summary, err := w.Reconcile.Run(ctx, m)
		if len(summary.Repairs) > 0 {
			w.Log.InfoContext(ctx, "reconciliation made repairs", "market", m.Slug, "repairs", summary.Repairs)
		}
		return w.DB.Now().Add(reconcile.Interval), err
	default:
		return time.Time{}, fmt.Errorf("no handler for %q jobs", job.Kind)
	}
}

// Drain runs every job that is ready, one at a time and without Redis, until
// none is. It returns the jobs' errors; those jobs stay for a later try.
func (w *Worker) Drain(ctx context.Context) error {
	const maxRounds = 10_000
	var failures []error
	for range maxRounds {
		if err := outbox.Sweep(ctx, w.DB); err != nil {
			return err
		}
		tickets, err := outbox.Claim(ctx, w.DB, w.window())
		if err != nil || len(tickets) == 0 {
			return errors.Join(append(failures, err)...)
		}
		for _, ticket := range tickets {
			if err := outbox.Run(ctx, w.DB, ticket, w.handler(1)); err != nil {
				failures = append(failures, fmt.Errorf("%s job: %w", ticket.Kind, err))
			}
		}
	}
	return errors.New("jobs keep making each other ready")
}
