package outbox

import (
	"context"
	"crypto/rand"
	"math"
	mathrand "math/rand/v2"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
)

// LeaseTime is how long a lost ticket or a killed worker delays a job.
const LeaseTime = 20 * time.Second

const sweepBatch = 500

// Ticket is the right to run a job until its lease lapses. It holds no secret.
type Ticket struct {
	Job
	// More are the subjects of any further jobs, of the same market and kind.
	More  []string `db:"-" json:"more,omitempty"`
	Lane  Lane     `db:"lane" json:"-"`
	Lease string   `db:"lease" json:"lease"`
}

func (t Ticket) subjects() []string { return append([]string{t.Subject}, t.More...) }

// leastShare keeps a claim for many markets from costing more queries than it leases jobs.
const leastShare = 8

var byReady = db.Using("outbox_by_ready")

// Claim leases the jobs that are ready, in every lane. Each market has at most window jobs
// out in each, so a large market's backlog waits here, not in front of others.
func Claim(ctx context.Context, database *db.DB, window int) (tickets []Ticket, err error) {
	for i := 0; i < len(Lanes) && err == nil; i++ {
		var claimed []Ticket
		claimed, err = ClaimLane(ctx, database, Lanes[i], window, math.MaxInt32)
		tickets = append(tickets, claimed...)
	}
	return tickets, err
}

// ClaimLane is Claim for one lane and about room jobs in all, shared evenly between the markets that have any.
// A ticket that waited in a queue for longer than its lease would be wasted.
func ClaimLane(ctx context.Context, database *db.DB, lane Lane, window, room int) (tickets []Ticket, err error) {
	markets, err := db.All[id.Market](ctx, database, `
		SELECT id FROM markets WHERE (
			SELECT 1 FROM outbox`+byReady+`WHERE market_id = markets.id AND lane = ? AND leased_until = 0 AND run_at <= ? LIMIT 1
		) IS NOT NULL`, lane, db.At(database.Now()))
	if len(markets)*leastShare > room {
		mathrand.Shuffle(len(markets), func(i, j int) { markets[i], markets[j] = markets[j], markets[i] }) //nolint:gosec // only takes turns
	}
	for i := 0; i < len(markets) && room > 0 && err == nil; i++ {
		var claimed []Ticket
		claimed, err = claimFor(ctx, database, markets[i], lane, window, max(leastShare, room/(len(markets)-i)))
		tickets = append(tickets, claimed...)
		for _, ticket := range claimed {
			room -= 1 + len(ticket.More)
		}
	}
	return tickets, err
}

func claimFor(ctx context.Context, database *db.DB, market id.Market, lane Lane, window, share int) (tickets []Ticket, err error) {
	var out int
	err = database.Get(ctx, &out, "SELECT COUNT(*) FROM outbox"+byReady+"WHERE market_id = ? AND lane = ? AND leased_until > 0", market, lane)
	if err != nil || out >= window {
		return nil, err
	}
	ready, err := db.All[Job](ctx, database, `
		SELECT market_id, kind, subject FROM outbox`+byReady+`
		WHERE market_id = ? AND lane = ? AND leased_until = 0 AND run_at <= ? ORDER BY run_at LIMIT ?`,
		market, lane, db.At(database.Now()), min(share, window-out))
	for len(ready) > 0 && err == nil {
		// Jobs of one kind are leased in one statement.
		kind, subjects := ready[0].Kind, []string{}
		ready = slices.DeleteFunc(ready, func(job Job) bool {
			if job.Kind == kind && (kind != Announce || len(subjects) == 0) { // one Announce does the work of all
				subjects = append(subjects, job.Subject)
			}
			return job.Kind == kind
		})
		var leased []Ticket
		leased, err = lease(ctx, database, market, kind, subjects)
		tickets = append(tickets, leased...)
	}
	return tickets, err
}

func lease(ctx context.Context, database *db.DB, market id.Market, kind Kind, subjects []string) (tickets []Ticket, err error) {
	name, now := rand.Text(), database.Now()
	won, err := database.Update(ctx, "UPDATE outbox"+db.Using("PRIMARY")+"SET lease = ?, leased_until = ?"+whereJobs+" AND run_at <= ?",
		name, db.At(now.Add(LeaseTime)), market, kind, subjects, "", db.At(now))
	if err == nil && int(won) < len(subjects) { // another relay took some
		subjects, err = db.All[string](ctx, database, "SELECT subject FROM outbox"+whereJobs, market, kind, subjects, name)
	}
	if err != nil {
		return nil, err
	}
	for some := range slices.Chunk(subjects, kind.perTicket()) {
		tickets = append(tickets, Ticket{Job: Job{Market: market, Kind: kind, Subject: some[0]}, More: some[1:], Lane: kind.lane(), Lease: name})
	}
	return tickets, nil
}

// Absorb drops a market's waiting jobs of a kind, for a running job that is about to do the work of them all.
func Absorb(ctx context.Context, database *db.DB, market id.Market, kind Kind) error {
	_, err := database.Update(ctx, "DELETE FROM outbox WHERE market_id = ? AND kind = ? AND lease = ''", market, kind)
	return err
}

// Return gives back a ticket that will not be run.
func Return(ctx context.Context, database *db.DB, ticket Ticket) error {
	_, err := database.Update(ctx, "UPDATE outbox SET lease = '', leased_until = 0"+whereJobs,
		ticket.Market, ticket.Kind, ticket.subjects(), ticket.Lease)
	return err
}

// Sweep makes jobs ready again whose tickets were lost with a worker or with Redis.
func Sweep(ctx context.Context, database *db.DB) error {
	lapsed, err := db.All[Ticket](ctx, database,
		"SELECT market_id, kind, subject, lane, lease FROM outbox WHERE leased_until BETWEEN 1 AND ? LIMIT ?",
		db.At(database.Now()), sweepBatch)
	if err != nil {
		return err
	}
	for _, ticket := range lapsed {
		if err := Return(ctx, database, ticket); err != nil {
			return err
		}
	}
	return nil
}
