package order

import (
	"context"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
)

// Cart prices a shopper's cart as the order it would become.
func (s *Service) Cart(ctx context.Context, m market.Market, shopper id.Person) (*Order, error) {
	items, err := cartItems(ctx, s.DB, m.ID, shopper)
	if err != nil {
		return nil, err
	}
	return s.Quote(ctx, m, shopper, items)
}

// Quote prices items as the order they would become for a shopper.
func (s *Service) Quote(ctx context.Context, m market.Market, shopper id.Person, items []Item) (*Order, error) {
	o, _, err := draft(ctx, s.DB, m, items)
	if err != nil {
		return nil, err
	}
	return o, o.waiveFeeFor(ctx, s.DB, shopper)
}

// PutInCart sets how much of a product is in the cart; zero takes it out. A cart reserves no stock.
func (s *Service) PutInCart(ctx context.Context, market id.Market, shopper id.Person, item Item) error {
	return account.WithLock(ctx, s.DB, market, shopper, func(tx *db.Tx, _ account.Person) error {
		return putInCart(ctx, tx, market, shopper, item)
	})
}

func putInCart(ctx context.Context, tx *db.Tx, market id.Market, shopper id.Person, item Item) error {
	listing, err := catalog.GetListing(ctx, tx, market, item.Product)
	if err != nil {
		return err
	}
	err = tx.Exec(ctx, "DELETE FROM cart_items WHERE market_id = ? AND shopper_id = ? AND product_id = ?", market, shopper, item.Product)
	if err != nil || item.Quantity == 0 {
		return err
	}
	if err := checkWanted(listing.Product, item.Quantity); err != nil {
		return err
	}
	if listing.Stock.Valid && item.Quantity > listing.Stock.V {
		return listing.Shortage()
	}
	size, err := CartSize(ctx, tx, market, shopper)
	if err != nil {
		return err
	}
	if size >= MaxLines {
		return fault.Invalid(string(item.Product), "A cart holds at most %d products.", MaxLines)
	}
	return tx.Exec(ctx, "INSERT INTO cart_items (market_id, shopper_id, product_id, quantity) VALUES (?, ?, ?, ?)",
		market, shopper, item.Product, item.Quantity)
}

// CartSize counts the products in a shopper's cart.
func CartSize(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) (size int, err error) {
	err = r.Get(ctx, &size, "SELECT COUNT(*) FROM cart_items WHERE market_id = ? AND shopper_id = ?", market, shopper)
	return size, err
}

func cartItems(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) ([]Item, error) {
	carts, err := cartsOf(ctx, r, market, []id.Person{shopper})
	return carts[shopper], err
}

func cartsOf(ctx context.Context, r db.Reader, market id.Market, shoppers []id.Person) (map[id.Person][]Item, error) {
	rows, err := db.All[struct {
		Shopper id.Person `db:"shopper_id"`
		Item
	}](ctx, r, "SELECT shopper_id, product_id, quantity FROM cart_items"+db.Using("PRIMARY")+
		"WHERE market_id = ? AND shopper_id IN (?) ORDER BY shopper_id, product_id", market, shoppers)
	carts := map[id.Person][]Item{}
	for _, row := range rows {
		carts[row.Shopper] = append(carts[row.Shopper], row.Item)
	}
	return carts, err
}
