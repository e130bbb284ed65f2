package order

import (
	"cmp"
	"context"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
)

// Cancel ends an order before pickup and puts its goods back on sale. A manager
// may cancel any order; a shopper only their own, and only until ordering closes.
func (s *Service) Cancel(ctx context.Context, by account.Person, orderID id.Order) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		o, _, err := Lock(ctx, tx, by.Market, orderID)
		if err != nil {
			return err
		}
		if err := checkMayCancel(ctx, tx, by, o); err != nil {
			return err
		}
		if err := o.void(Canceled); err != nil {
			return err
		}
		for _, line := range slices.SortedFunc(slices.Values(o.Lines), func(a, b Line) int { return cmp.Compare(a.Product, b.Product) }) {
			// What a grower could not pack is not there to sell again.
			back := min(line.Ordered, line.Quantity())
			if line.Extra {
				back = line.Quantity()
			}
			if err := catalog.AdjustStock(ctx, tx, o.Market, line.Product, back); err != nil {
				return err
			}
		}
		return Save(ctx, tx, by, o)
	})
}

func checkMayCancel(ctx context.Context, tx *db.Tx, by account.Person, o *Order) error {
	if by.IsManager() || by.WorksDesk() && o.WalkUp {
		return nil
	}
	if o.Shopper != by.ID {
		return fault.Missing("order")
	}
	day, err := catalog.GetDay(ctx, tx, o.Market, o.Day)
	if err == nil && !day.IsOpen(tx.Now) {
		return fault.New(fault.InvalidTransition, "Ordering has closed and the growers are harvesting. Ask the market to cancel this order.")
	}
	return err
}

// MarkNoShow closes an order that nobody came for. Nothing is charged, and
// nothing goes back on sale.
func (s *Service) MarkNoShow(ctx context.Context, by account.Person, orderID id.Order) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		o, _, err := Lock(ctx, tx, by.Market, orderID)
		if err != nil {
			return err
		}
		if err := o.void(NoShow); err != nil {
			return err
		}
		return Save(ctx, tx, by, o)
	})
}
