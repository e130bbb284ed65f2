package catalog

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

// TakeStock sells a quantity, or says how much is left. The update is
// conditional, so the last unit sells once.
func TakeStock(ctx context.Context, tx *db.Tx, product Product, quantity money.Quantity) error {
	if !product.Stock.Valid {
		return nil
	}
	taken, err := tx.Update(ctx, "UPDATE products SET stock = stock - ? WHERE market_id = ? AND id = ? AND (stock >= ? OR stock IS NULL)",
		quantity, product.Market, product.ID, quantity)
	if err != nil || taken == 1 {
		return err
	}
	latest, err := GetListing(ctx, tx, product.Market, product.ID)
	if err != nil {
		return err
	}
	return latest.Shortage()
}

// TakeAll is TakeStock for several products that were just read, in one statement unless one has run short since.
// Either way they are locked in the order of their ids, which avoids deadlocks.
func TakeAll(ctx context.Context, tx *db.Tx, market id.Market, listings map[id.Product]Listing, wanted map[id.Product]money.Quantity) error {
	limited := slices.DeleteFunc(slices.Sorted(maps.Keys(wanted)), func(product id.Product) bool { return !listings[product].Stock.Valid })
	if len(limited) == 0 {
		return nil
	}
	if err := CheckStock(listings, wanted); err != nil {
		return err
	}
	var cases []any
	for _, product := range limited {
		cases = append(cases, product, wanted[product])
	}
	err := tx.Exec(ctx, "UPDATE products SET stock = stock - CASE id"+strings.Repeat(" WHEN ? THEN ?", len(limited))+" END WHERE market_id = ? AND id IN (?)",
		append(cases, market, limited)...)
	if !db.IsRefusedByCheck(err) {
		return err
	}
	// The table allows no stock below zero, but does not say whose that would be.
	for _, product := range limited {
		if err := TakeStock(ctx, tx, listings[product].Product, wanted[product]); err != nil {
			return err
		}
	}
	return nil
}

// CheckStock returns the Shortage of the first listing, by id, that has less than is wanted.
func CheckStock(listings map[id.Product]Listing, wanted map[id.Product]money.Quantity) error {
	for _, product := range slices.Sorted(maps.Keys(wanted)) {
		if listing := listings[product]; listing.Stock.Valid && listing.Stock.V < wanted[product] {
			return listing.Shortage()
		}
	}
	return nil
}

// Shortage is the fault for wanting more than the stock. Its field is the product's id.
func (p Product) Shortage() error {
	message := p.Name + " has sold out."
	if !p.SoldOut() {
		message = "Only " + p.Stock.V.String() + " left of " + p.Name + " (" + p.Unit + ")."
	}
	return &fault.Error{Code: fault.OutOfStock, Field: string(p.ID), Message: message}
}

// BeyondStock locks a product's stock, and returns the part of a quantity that it lacks.
func BeyondStock(ctx context.Context, tx *db.Tx, market id.Market, product id.Product, quantity money.Quantity) (money.Quantity, error) {
	stock, isLimited, err := db.Find[money.Quantity](ctx, tx, "SELECT stock FROM products WHERE market_id = ? AND id = ? AND stock IS NOT NULL"+tx.ForUpdate(), market, product)
	if !isLimited {
		return 0, err
	}
	return max(0, quantity-stock), err
}

// AdjustStock adds to a limited stock or takes from it, stopping at zero. It is
// for goods that came back or have already left, which no count can refuse.
func AdjustStock(ctx context.Context, tx *db.Tx, market id.Market, product id.Product, by money.Quantity) error {
	return tx.Exec(ctx, `
		UPDATE products SET stock = CASE WHEN stock + ? < 0 THEN 0 ELSE stock + ? END
		WHERE market_id = ? AND id = ? AND stock IS NOT NULL`, by, by, market, product)
}
