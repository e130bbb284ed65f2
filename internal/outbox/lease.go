package outbox

import (
	"context"
	"crypto/rand"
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
	Lane  Lane   `db:"lane" json:"-"`
	Lease string `db:"lease" json:"lease"`
}

// Claim leases the jobs that are ready. Each market has at most window jobs
// out in each lane, so a large market's backlog waits here, not in front of others.
func Claim(ctx context.Context, database *db.DB, window int) ([]Ticket, error) {
	var tickets []Ticket
	for _, lane := range Lanes {
		markets, err := db.All[id.Market](ctx, database, `
			SELECT id FROM markets WHERE (
				SELECT 1 FROM outbox WHERE market_id = markets.id AND lane = ? AND leased_until = 0 AND run_at <= ? LIMIT 1
			) IS NOT NULL`, lane, db.At(database.Now()))
		if err != nil {
			return tickets, err
		}
		for _, market := range markets {
			claimed, err := claimLane(ctx, database, market, lane, window)
			if err != nil {
				return tickets, err
			}
			tickets = append(tickets, claimed...)
		}
	}
	return tickets, nil
}

func claimLane(ctx context.Context, database *db.DB, market id.Market, lane Lane, window int) ([]Ticket, error) {
	var out int
	err := database.Get(ctx, &out, "SELECT COUNT(*) FROM outbox WHERE market_id = ? AND lane = ? AND leased_until > 0", market, lane)
	if err != nil || out >= window {
		return nil, err
	}
	ready, err := db.All[Job](ctx, database, `
		SELECT market_id, kind, subject FROM outbox
		WHERE market_id = ? AND lane = ? AND leased_until = 0 AND run_at <= ? ORDER BY run_at LIMIT ?`,
		market, lane, db.At(database.Now()), window-out)
	if err != nil || len(ready) == 0 {
		return nil, err
	}
	lease := rand.Text()
	var tickets []Ticket
	err = database.Transact(ctx, func(tx *db.Tx) error {
		tickets = nil
		for _, job := range ready {
			won, err := tx.Update(ctx, "UPDATE outbox SET lease = ?, leased_until = ?"+whereJob+" AND lease = '' AND run_at <= ?",
				lease, db.At(tx.Now.Add(LeaseTime)), job.Market, job.Kind, job.Subject, db.At(tx.Now))
			if err != nil {
				return err
			}
			if won == 1 {
				tickets = append(tickets, Ticket{Job: job, Lane: lane, Lease: lease})
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return tickets, nil
}

// Return gives back a ticket that will not be run.
func Return(ctx context.Context, database *db.DB, ticket Ticket) error {
	_, err := database.Update(ctx, "UPDATE outbox SET lease = '', leased_until = 0"+whereJob+" AND lease = ?",
		ticket.Market, ticket.Kind, ticket.Subject, ticket.Lease)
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
