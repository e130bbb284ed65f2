// Package desk is what staff do to orders and to a shopper's money: handing
// over, extras, corrections, tenders, credit, write-offs and closing the day.
// Each action is one transaction, is safe to repeat, and first cancels any charge
// that the shopper could still confirm. Callers check the actor's role, but for
// one rule that depends on the order: only a manager undoes what has been billed.
package desk

import (
	"context"
	"errors"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/refund"
	"github.com/stalltab/stalltab/internal/settle"
)

// Service runs the desk.
type Service struct {
	DB      *db.DB
	Settle  *settle.Service
	Refunds *refund.Service
}

// errCancelFirst rolls back a change that is valid but must wait for a cancellation.
var errCancelFirst = errors.New("a waiting payment must be canceled first")

// afterCancel runs a change, twice if need be. The first run is a rehearsal
// when a payment is waiting, so that a mistake or a second tap cancels nothing.
func (s *Service) afterCancel(ctx context.Context, m market.Market, change func(tx *db.Tx, rehearse bool) (waiting id.Person, err error)) error {
	var waiting id.Person
	err := s.DB.Transact(ctx, func(tx *db.Tx) (err error) {
		if waiting, err = change(tx, true); err == nil && waiting != "" {
			return errCancelFirst
		}
		return err
	})
	if !errors.Is(err, errCancelFirst) {
		return err
	}
	if err := s.Settle.CancelWaiting(db.WithoutRider(ctx), m, waiting, payment.FromManager); err != nil {
		return provider.Explain(err)
	}
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		_, err := change(tx, false)
		return err
	})
}

// change edits one order and saves it.
func (s *Service) change(ctx context.Context, m market.Market, by account.Person, orderID id.Order, edit func(*db.Tx, *order.Order) error) error {
	return s.afterCancel(ctx, m, func(tx *db.Tx, rehearse bool) (id.Person, error) {
		o, shopper, err := order.Lock(ctx, tx, m.ID, orderID)
		if err != nil {
			return "", err
		}
		if rehearse && o.PaymentStatus() == order.RequiresAction {
			o.LeavePayment()
			return shopper.ID, edit(tx, o)
		}
		creditBefore := o.PaidBy(order.Credit)
		if err := edit(tx, o); err != nil {
			return "", err
		}
		if o.WalkUp && o.Status == order.PickedUp && o.Due() > 0 {
			return "", fault.New(fault.InvalidTransition, "That would leave %s owed on a walk-up sale, and nobody to bill. Undo the sale first, or start another.", o.Due())
		}
		// The change gave the order's credit back. Whatever it still needs is
		// spent again here, so the desk never shows more owed than there is.
		order.Tab{o}.SpendCredit(creditBefore-o.PaidBy(order.Credit), tx.Now)
		o.Reopen(tx.Now, m.SettleDelay)
		if err := order.Save(ctx, tx, by, o); err != nil {
			return "", err
		}
		return "", settle.Resume(ctx, tx, m.ID, shopper.ID)
	})
}

// checkMayCorrect keeps volunteers from any change that would amount to a refund.
func checkMayCorrect(by account.Person, o *order.Order) error {
	if !by.IsManager() && !o.SettlingSince.IsZero() {
		return fault.New(fault.Forbidden, "Order %s has been billed, so only a manager can change that.", o.Number())
	}
	return nil
}
