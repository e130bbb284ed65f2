package outbox

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/clock"
	"github.com/stalltab/stalltab/internal/db"
)

// Result is how a job went. After an error it is retried with backoff, for ever.
type Result struct {
	// Again is when to run it again, or the zero time when it is finished.
	Again time.Time
	Err   error
}

// Handler does the jobs of one ticket, and returns a result for each.
type Handler func(ctx context.Context, jobs []Job) []Result

// progress is a job as its run began.
type progress struct {
	Subject  string `db:"subject"`
	Version  int64  `db:"version"`
	Failures int    `db:"failures"`
}

// Run does those of the ticket's jobs whose lease has not passed to another ticket. Each ends or fails by itself.
func Run(ctx context.Context, database *db.DB, ticket Ticket, handle Handler) error {
	subjects := ticket.subjects()
	held, err := db.All[progress](ctx, database, "SELECT subject, version, failures FROM outbox"+db.Using("PRIMARY")+whereJobs,
		ticket.Market, ticket.Kind, subjects, ticket.Lease)
	if err != nil || len(held) == 0 {
		return err
	}
	renewing, stopRenewing := context.WithCancel(ctx)
	defer stopRenewing()
	go renew(renewing, database, ticket)

	slices.SortFunc(held, func(a, b progress) int { return slices.Index(subjects, a.Subject) - slices.Index(subjects, b.Subject) })
	jobs := make([]Job, len(held))
	for i, started := range held {
		jobs[i] = Job{Market: ticket.Market, Kind: ticket.Kind, Subject: started.Subject}
	}
	results := handle(ctx, jobs)
	// A job cut short by shutdown is still handed back, so it need not wait out its lease.
	finishing, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	err = finish(finishing, database, ticket, held, results)
	for _, result := range results {
		err = errors.Join(result.Err, err)
	}
	return err
}

func renew(ctx context.Context, database *db.DB, ticket Ticket) {
	for clock.Sleep(ctx, LeaseTime/4) == nil {
		// A missed renewal only lets the job run twice.
		_, _ = database.Update(ctx, "UPDATE outbox"+db.Using("PRIMARY")+"SET leased_until = ?"+whereJobs,
			db.At(database.Now().Add(LeaseTime)), ticket.Market, ticket.Kind, ticket.subjects(), ticket.Lease)
	}
}

func finish(ctx context.Context, database *db.DB, ticket Ticket, held []progress, results []Result) error {
	defer database.AnnounceWork() // the market's window has room again
	doneByVersion := map[int64][]string{}
	for i, started := range held {
		if results[i].Err == nil && results[i].Again.IsZero() {
			doneByVersion[started.Version] = append(doneByVersion[started.Version], started.Subject)
		}
	}
	var gone []string
	for version, done := range doneByVersion {
		deleted, err := database.Update(ctx, "DELETE FROM outbox"+whereJobs+" AND version = ?", ticket.Market, ticket.Kind, done, ticket.Lease, version)
		if err != nil {
			return err
		}
		if int(deleted) == len(done) {
			gone = append(gone, done...)
		}
	}
	for i, started := range held {
		if slices.Contains(gone, started.Subject) {
			continue
		}
		if err := handBack(ctx, database, ticket, started, results[i]); err != nil {
			return err
		}
	}
	return nil
}

func handBack(ctx context.Context, database *db.DB, ticket Ticket, started progress, result Result) error {
	failures := 0
	if result.Err != nil {
		failures = started.Failures + 1
		result.Again = database.Now().Add(backoff(ticket.Kind, failures))
	}
	// A job that was scheduled again during the run keeps its time, so it runs at once.
	_, err := database.Update(ctx, `
		UPDATE outbox SET lease = '', leased_until = 0, failures = ?,
			run_at = CASE WHEN version = ? THEN ? ELSE run_at END`+whereJob+" AND lease = ?",
		failures, started.Version, db.At(result.Again), ticket.Market, ticket.Kind, started.Subject, ticket.Lease)
	return err
}

// backoff doubles from a second. Money waits at most 15 s, so that a market
// settles soon after its trouble ends.
func backoff(kind Kind, failures int) time.Duration {
	longest := 15 * time.Second
	if kind == SendMail || kind == Reconcile || kind == TidyCards || kind == SyncMembership {
		longest = 10 * time.Minute
	}
	return min(longest, time.Second<<min(failures-1, 10))
}
