package desk

import (
	"context"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
)

// correct runs a change that can lower what an order costs. After payment it
// posts the difference, as a new amount due or as a refund.
func (s *Service) correct(ctx context.Context, m market.Market, by account.Person, orderID id.Order, edit func(*db.Tx, *order.Order) ([]order.CardReturn, error)) error {
	return s.change(ctx, m, by, orderID, func(tx *db.Tx, o *order.Order) error {
		if err := checkMayCorrect(by, o); err != nil {
			return err
		}
		before := o.Total()
		returns, err := edit(tx, o)
		if err != nil {
			return err
		}
		if !o.SettlingSince.IsZero() && o.Total() != before {
			err := changelog.Record(ctx, tx, m.ID, by.Actor(), changelog.Money, "Corrected order %s after billing, from %s to %s", o.Number(), before, o.Total())
			if err != nil {
				return err
			}
		}
		return s.Refunds.ReturnDifference(ctx, tx, m, o, returns)
	})
}

// SetQuantities records what the shopper really has; zero removes a line.
func (s *Service) SetQuantities(ctx context.Context, m market.Market, by account.Person, orderID id.Order, quantities []order.LineQuantity) error {
	return s.correct(ctx, m, by, orderID, func(_ *db.Tx, o *order.Order) ([]order.CardReturn, error) { return o.SetQuantities(quantities) })
}

// MarkDown lowers the price of a line.
func (s *Service) MarkDown(ctx context.Context, m market.Market, by account.Person, orderID id.Order, line id.Line, price money.Cents) error {
	return s.correct(ctx, m, by, orderID, func(tx *db.Tx, o *order.Order) ([]order.CardReturn, error) {
		before := o.Total()
		returns, err := o.MarkDown(line, price)
		if err != nil {
			return nil, err
		}
		return returns, changelog.Record(ctx, tx, m.ID, by.Actor(), changelog.Money, "Changed a price in order %s, taking it from %s to %s", o.Number(), before, o.Total())
	})
}

// Substitute puts other goods in place of a line.
func (s *Service) Substitute(ctx context.Context, m market.Market, by account.Person, orderID id.Order, line id.Line, item order.Item, key once.Key) error {
	return s.correct(ctx, m, by, orderID, func(tx *db.Tx, o *order.Order) ([]order.CardReturn, error) {
		listing, err := takeFromTable(ctx, tx, o, item, key)
		if err != nil {
			return nil, err
		}
		return o.Substitute(line, listing, item.Quantity)
	})
}

// AddExtra adds goods from the extras table.
func (s *Service) AddExtra(ctx context.Context, m market.Market, by account.Person, orderID id.Order, item order.Item, key once.Key) error {
	return s.change(ctx, m, by, orderID, func(tx *db.Tx, o *order.Order) error { return addExtra(ctx, tx, o, item, key) })
}

func addExtra(ctx context.Context, tx *db.Tx, o *order.Order, item order.Item, key once.Key) error {
	listing, err := takeFromTable(ctx, tx, o, item, key)
	if err != nil {
		return err
	}
	return o.AddExtra(listing, item.Quantity)
}

// takeFromTable finds the goods, once for each key. They are in the shopper's hands, so no count can refuse them.
func takeFromTable(ctx context.Context, tx *db.Tx, o *order.Order, item order.Item, key once.Key) (catalog.Listing, error) {
	if err := once.Claim(ctx, tx, o.Market, o.Shopper, key); err != nil {
		return catalog.Listing{}, err
	}
	return catalog.GetListing(ctx, tx, o.Market, item.Product)
}
