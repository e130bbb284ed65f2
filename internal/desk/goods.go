package desk

import (
	"context"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
)

// SetQuantities records what the shopper really has; zero removes a line. After
// payment it posts the difference, as a new amount due or as a refund.
func (s *Service) SetQuantities(ctx context.Context, m market.Market, by account.Person, orderID id.Order, quantities []order.LineQuantity) error {
	return s.change(ctx, m, by, orderID, func(tx *db.Tx, o *order.Order) error {
		returns, err := o.SetQuantities(quantities)
		if err != nil {
			return err
		}
		return s.Refunds.ReturnDifference(ctx, tx, m, o, returns)
	})
}

// AddExtra adds goods from the extras table. They are in the shopper's hands,
// so the stock is lowered but never refuses them.
func (s *Service) AddExtra(ctx context.Context, m market.Market, by account.Person, orderID id.Order, item order.Item, key once.Key) error {
	return s.change(ctx, m, by, orderID, func(tx *db.Tx, o *order.Order) error {
		if err := once.Claim(ctx, tx, m.ID, o.Shopper, key); err != nil {
			return err
		}
		listing, err := catalog.GetListing(ctx, tx, m.ID, item.Product)
		if err != nil {
			return err
		}
		if err := o.AddExtra(listing, item.Quantity); err != nil {
			return err
		}
		return catalog.AdjustStock(ctx, tx, m.ID, listing.ID, -item.Quantity)
	})
}
