package order

import (
	"context"
	"maps"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

// Reordered names the products that could not go in the cart as they were ordered.
type Reordered struct {
	Added       int
	Gone, Fewer []string
}

// Reorder puts the goods of one of a shopper's orders in their cart, at today's
// prices and as far as the stock goes. It never lowers what is there, and a repeat adds nothing.
func (s *Service) Reorder(ctx context.Context, by account.Person, orderID id.Order) (result Reordered, err error) {
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		o, _, err := Lock(ctx, tx, by.Market, orderID)
		if err != nil {
			return err
		}
		if o.Shopper != by.ID || o.IsDebt() {
			return fault.Missing("order")
		}
		wanted := o.wanted()
		listings, err := catalog.ListingsByID(ctx, tx, o.Market, slices.Collect(maps.Keys(wanted)))
		if err != nil {
			return err
		}
		inCart, err := cartItems(ctx, tx, o.Market, by.ID)
		if err != nil {
			return err
		}
		result = Reordered{}
		for _, product := range slices.Sorted(maps.Keys(wanted)) {
			item := Item{Product: product, Quantity: result.fit(listings[product].Product, wanted[product])}
			hasEnough := func(held Item) bool { return held.Product == product && held.Quantity >= item.Quantity }
			if item.Quantity == 0 || slices.ContainsFunc(inCart, hasEnough) {
				continue
			}
			if err := putInCart(ctx, tx, o.Market, by.ID, item); err != nil {
				return err
			}
		}
		return nil
	})
	return result, err
}

// wanted is what was asked for, and not what the scale said. Extras count, but no substitute does.
func (o *Order) wanted() map[id.Product]money.Quantity {
	wanted := map[id.Product]money.Quantity{}
	for _, line := range o.Lines {
		if !line.Extra {
			wanted[line.Product] += line.Ordered
		} else if line.Replaces == "" && line.Quantity() > 0 {
			wanted[line.Product] += line.Quantity()
		}
	}
	return wanted
}

// fit returns how much of a product can be had, and notes any difference.
func (r *Reordered) fit(product catalog.Product, wanted money.Quantity) money.Quantity {
	quantity := min(wanted, MaxLineQuantity)
	if product.Stock.Valid {
		quantity = min(quantity, product.Stock.V)
	}
	if !product.ByWeight {
		quantity -= quantity % money.One
	}
	if !product.Active || quantity == 0 {
		r.Gone = append(r.Gone, product.Name)
		return 0
	}
	if r.Added++; quantity < wanted {
		r.Fewer = append(r.Fewer, product.Name)
	}
	return quantity
}
