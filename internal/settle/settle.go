// Package settle turns a shopper's tab into one charge, and sees that charge
// through to its true outcome.
//
// A payment is committed, with its whole request and its key, before the
// provider hears of it. Any worker can therefore pick it up at any point, and
// any number may do so at once: the database lets a shopper have one payment at
// a time, and the key lets that payment charge once.
package settle

import (
	"context"
	"time"

	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/batch"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/gateway"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/kv"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/payment"
)

// Service settles tabs.
type Service struct {
	DB       *db.DB
	Markets  *market.Directory
	Gateways *gateway.Service
	Cards    *card.Service
	Mail     *mail.Office
	Alerts   *alert.Service
	// Locks spares workers from repeating each other's calls. Nil switches it off.
	Locks *kv.Store

	plainCharges batch.Group[id.Market, id.Person, []id.Person]
}

// Settle takes a shopper's tab as far as it can go now. It returns when to come
// back, or the zero time if only something new can move it further.
func (s *Service) Settle(ctx context.Context, m market.Market, shopper id.Person) (again time.Time, err error) {
	unlock, locked := s.lock(ctx, m.ID, shopper)
	if !locked {
		return s.DB.Now().Add(lockRetry), nil
	}
	defer unlock()

	isPlain, err := s.isPlainCharge(ctx, m, shopper)
	if err != nil {
		return time.Time{}, err
	}
	if !isPlain {
		// Closing a payment schedules the rest of the tab, so there is no going on from here.
		open, err := payment.Blocking(ctx, s.DB, m.ID, shopper)
		if err != nil {
			return time.Time{}, err
		}
		if open != nil {
			return s.resolve(ctx, m, open)
		}
		if plan, err := s.applyCredit(ctx, m, shopper); err != nil || len(plan.forCard) == 0 {
			return plan.again, err
		}
	}
	checked, _, err := s.Cards.Check(ctx, m, shopper)
	if err != nil {
		return time.Time{}, err
	}
	frozen, again, err := s.freeze(ctx, m, checked)
	if frozen == nil {
		return again, err
	}
	return s.send(ctx, m, frozen)
}
