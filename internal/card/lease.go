package card

import (
	"context"
	"errors"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/clock"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
)

const (
	leaseTime = 25 * time.Second
	// workTime ends a holder's calls well before another can take the lease.
	workTime  = 20 * time.Second
	leaseWait = 10 * time.Second
	leasePoll = 50 * time.Millisecond
)

var errBusy = fault.New(fault.ConcurrentUpdate, "Your card is being changed in another window. Try again in a moment.")

// exclusively runs a change to a customer's cards with no other under way. Such
// a change takes several calls, and two that interleaved could detach the card
// that the other had just made the default. The lease is in the database, so it
// holds without Redis and without an open transaction.
func (s *Service) exclusively(ctx context.Context, m market.Market, shopper id.Person, change func(context.Context, *Card) error) error {
	waitUntil := time.Now().Add(leaseWait)
	for {
		leased := time.Now()
		c, err := s.lease(ctx, m, shopper)
		if errors.Is(err, errBusy) && leased.Before(waitUntil) {
			if err := clock.Sleep(ctx, leasePoll); err != nil {
				return err
			}
			continue
		}
		if err != nil {
			return err
		}
		// A shopper who closes the tab must not leave the change half made.
		working, cancel := context.WithDeadline(context.WithoutCancel(ctx), leased.Add(workTime))
		changeErr := change(working, &c)
		cancel()
		_, err = s.DB.Update(context.WithoutCancel(ctx),
			"UPDATE cards SET busy_until = 0, version = version + 1 WHERE market_id = ? AND shopper_id = ? AND busy_until = ?",
			m.ID, shopper, c.BusyUntil)
		return errors.Join(changeErr, err)
	}
}

func (s *Service) lease(ctx context.Context, m market.Market, shopper id.Person) (c Card, err error) {
	err = account.WithLock(ctx, s.DB, m.ID, shopper, func(tx *db.Tx, _ account.Person) (err error) {
		if c, err = Of(ctx, tx, m, shopper); err != nil {
			return err
		}
		if c.BusyUntil.After(tx.Now) {
			return errBusy
		}
		c.BusyUntil = db.At(tx.Now.Add(leaseTime))
		if c.Version++; c.Version == 1 {
			return cards.Insert(ctx, tx, c)
		}
		return tx.Exec(ctx, "UPDATE cards SET busy_until = ?, version = version + 1 WHERE market_id = ? AND shopper_id = ?",
			c.BusyUntil, m.ID, shopper)
	})
	return c, err
}

// commit stores a change made under the lease, with whatever else must be written beside it.
func (s *Service) commit(ctx context.Context, c *Card, also func(*db.Tx) error) error {
	return account.WithLock(ctx, s.DB, c.Market, c.Shopper, func(tx *db.Tx, _ account.Person) error {
		if err := store(ctx, tx, c); err != nil || also == nil {
			return err
		}
		return also(tx)
	})
}
