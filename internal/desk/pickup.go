package desk

import (
	"context"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/outbox"
)

const maxOrdersAtOnce = 200

// PickUp hands orders over, all or none, which makes them due. Orders already
// handed over are passed by. An order with unpacked lines is refused with
// fault.UnpackedLines, unless the caller confirms that they are as ordered.
func (s *Service) PickUp(ctx context.Context, m market.Market, by account.Person, orderIDs []id.Order, unpackedAsOrdered bool) error {
	return s.changeEach(ctx, m, by, orderIDs, func(tx *db.Tx, o *order.Order) error {
		if err := o.PickUp(by.Name, tx.Now, m.SettleDelay, unpackedAsOrdered); err != nil {
			return err
		}
		return outbox.Schedule(ctx, tx, m.ID, outbox.Settle, o.Shopper, o.DueAt.Time)
	})
}

// UndoPickup takes back a hand-over, all or none, until its settlement starts.
func (s *Service) UndoPickup(ctx context.Context, m market.Market, by account.Person, orderIDs []id.Order) error {
	return s.changeEach(ctx, m, by, orderIDs, func(tx *db.Tx, o *order.Order) error {
		if err := o.UndoPickup(); err != nil {
			return err
		}
		// The shopper's other orders no longer wait for this one.
		return outbox.Schedule(ctx, tx, m.ID, outbox.Settle, o.Shopper, tx.Now)
	})
}

// changeEach returns an AlreadyDone fault only if every order does.
func (s *Service) changeEach(ctx context.Context, m market.Market, by account.Person, orderIDs []id.Order, edit func(*db.Tx, *order.Order) error) error {
	orderIDs = slices.Compact(slices.Sorted(slices.Values(orderIDs)))
	if len(orderIDs) == 0 || len(orderIDs) > maxOrdersAtOnce {
		return fault.Invalid("order_ids", "Choose between 1 and %d orders.", maxOrdersAtOnce)
	}
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		orders, err := order.LockAll(ctx, tx, m.ID, orderIDs)
		if err != nil {
			return err
		}
		var repeats []error
		for _, o := range orders {
			if err := edit(tx, o); fault.Is(err, fault.AlreadyDone) {
				repeats = append(repeats, err)
			} else if err != nil {
				return err
			}
		}
		if len(repeats) == len(orders) {
			return repeats[0]
		}
		return order.Save(ctx, tx, by, orders...)
	})
}
