package schedule

import (
	"context"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
)

// change edits a day under its lock, which waits for the checkouts under way and keeps out new ones.
func (s *Service) change(ctx context.Context, market id.Market, dayID id.MarketDay, edit func(*db.Tx, *Entry) error) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		_, err := db.One[id.MarketDay](ctx, tx, "market day", "SELECT id FROM market_days WHERE market_id = ? AND id = ?"+tx.ForUpdate(), market, dayID)
		if err != nil {
			return err
		}
		day, err := GetEntry(ctx, tx, market, dayID)
		if err != nil {
			return err
		}
		if day.IsClosed {
			return fault.New(fault.InvalidTransition, "That day has been closed, so it cannot change.")
		}
		if err := edit(tx, &day); err != nil {
			return err
		}
		if err := days.Save(ctx, tx, day.Day, "opens_at", "closes_at", "pickup_at", "called_off", "postponed_at", "reason"); err != nil {
			return err
		}
		return wake(ctx, tx, day.Day)
	})
}

var errCanceled = fault.New(fault.InvalidTransition, "That day was canceled, which is final. Add a new day instead.")

// Skip calls off a day that has no orders, or with skipped false, puts it back. Nobody is mailed.
func (s *Service) Skip(ctx context.Context, market id.Market, dayID id.MarketDay, skipped bool) error {
	return s.change(ctx, market, dayID, func(_ *db.Tx, day *Entry) error {
		switch {
		case day.CalledOff == catalog.Canceled:
			return errCanceled
		case !skipped:
			day.CalledOff = ""
		case day.Orders > 0:
			return fault.New(fault.Conflict, "That day has orders, so it cannot be skipped. Postpone or cancel it instead.")
		default:
			day.CalledOff = catalog.Skipped
		}
		return nil
	})
}

// Move gives a day the times and the reason of another. If that moves the pickup
// of orders, their shoppers and the growers are mailed, and those shoppers may cancel until pickup.
func (s *Service) Move(ctx context.Context, m market.Market, by account.Person, to catalog.Day) (err error) {
	if to.Reason, err = fault.CheckText("reason", "The reason", to.Reason, maxReasonChars); err != nil {
		return err
	}
	return s.change(ctx, m.ID, to.ID, func(tx *db.Tx, day *Entry) error {
		was, movesPickup := day.PickupAt, !to.PickupAt.Equal(day.PickupAt.Time)
		switch {
		case day.CalledOff == catalog.Canceled:
			return errCanceled
		case movesPickup && !to.PickupAt.After(tx.Now):
			return fault.Invalid("pickup_at", "The new pickup must be in the future.")
		}
		if day.Orders == 0 {
			day.OpensAt = to.OpensAt
		}
		day.ClosesAt, day.PickupAt = to.ClosesAt, to.PickupAt
		if err := day.CheckTimes(); err != nil || !movesPickup || day.Waiting == 0 {
			return err
		}
		day.PostponedAt, day.Reason = db.At(tx.Now), to.Reason
		return changelog.Record(ctx, tx, m.ID, by.Actor(), changelog.Settings, "Moved the pickup of %s to %s", order.When(m, was), order.When(m, day.PickupAt))
	})
}

const maxReasonChars = 200

// Cancel calls a day off for good. Every order still waiting is canceled and
// restocked, and its shopper and the growers are mailed. If this stops halfway, the worker finishes.
func (s *Service) Cancel(ctx context.Context, m market.Market, by account.Person, dayID id.MarketDay, reason string) (err error) {
	if reason, err = fault.RequireText("reason", "A reason", reason, maxReasonChars); err != nil {
		return err
	}
	err = s.change(ctx, m.ID, dayID, func(tx *db.Tx, day *Entry) error {
		if day.CalledOff == catalog.Canceled {
			return fault.New(fault.AlreadyDone, "That day is already canceled.")
		}
		day.CalledOff, day.Reason = catalog.Canceled, reason
		return changelog.Record(ctx, tx, m.ID, by.Actor(), changelog.Money, "Canceled the market of %s and the orders waiting for it (%d): %s",
			m.Day(day.PickupAt.Time), day.Waiting, reason)
	})
	if err != nil {
		return err
	}
	_, err = s.RunDay(ctx, m, dayID)
	return err
}

// cancelOrders takes one shopper's lock at a time, and mails in the commit that cancels.
func (s *Service) cancelOrders(ctx context.Context, m market.Market, day catalog.Day) error {
	waiting, err := db.All[id.Order](ctx, s.DB, "SELECT id FROM orders WHERE market_id = ? AND market_day_id = ? AND "+isWaiting, m.ID, day.ID)
	for i := 0; i < len(waiting) && err == nil; i++ {
		err = s.DB.Transact(ctx, func(tx *db.Tx) error {
			o, shopper, err := order.Lock(ctx, tx, m.ID, waiting[i])
			if err != nil || !o.IsOpen() {
				return err
			}
			letter := orderCanceledLetter(m, day, o)
			if err := order.CancelLocked(ctx, tx, account.System, o); err != nil {
				return err
			}
			return s.Mail.Queue(ctx, tx, m, shopper.Recipient(), letter)
		})
	}
	return err
}
