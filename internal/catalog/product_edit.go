package catalog

import (
	"cmp"
	"context"
	"database/sql"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
)

// ProductEdit is a product as its form gives it.
type ProductEdit struct {
	// Product has no id when it is new.
	Product Product
	// StockShown is what the form started with. Stock that was not retyped is left alone.
	StockShown sql.Null[money.Quantity]
	Photo      PhotoChange
	// Key tells a repeat of the form. Only with one can sales made meanwhile be
	// taken off a retyped stock, as a repeat would take them off again.
	Key once.Key
	// NewID is the id that a new product gets, if the caller has chosen one.
	NewID id.Product
}

// EditProduct adds a product, or saves everything about one but its grower.
func (s *Service) EditProduct(ctx context.Context, by Editor, edit ProductEdit) error {
	edit.Product.Market = by.Market
	if err := edit.Product.clean(); err != nil {
		return err
	}
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		if edit.Key != "" {
			if err := once.Claim(ctx, tx, by.Market, by.Person, edit.Key); err != nil {
				return err
			}
		}
		rates, err := holdRates(ctx, tx, by.Market)
		if err != nil {
			return err
		}
		stored, err := edit.target(ctx, tx, by)
		if err != nil {
			return err
		}
		return edit.save(ctx, tx, by, stored, rates)
	})
}

// AmendProduct edits a product as it stands under its lock, so that it undoes no sale and no other change.
func (s *Service) AmendProduct(ctx context.Context, by Editor, product id.Product, change func(*Product)) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		rates, err := holdRates(ctx, tx, by.Market)
		if err != nil {
			return err
		}
		stored, err := lockProduct(ctx, tx, by, product)
		if err != nil {
			return err
		}
		edit := ProductEdit{Product: stored, StockShown: stored.Stock}
		change(&edit.Product)
		if err := edit.Product.clean(); err != nil {
			return err
		}
		return edit.save(ctx, tx, by, stored, rates)
	})
}

// holdRates comes before any product's lock, as when a rate changes.
func holdRates(ctx context.Context, tx *db.Tx, market id.Market) ([]TaxRate, error) {
	return db.All[TaxRate](ctx, tx, taxRates.Select("WHERE market_id = ?"+tx.ForShare()), market)
}

// target returns the stored product, or for a new one only its grower.
func (e ProductEdit) target(ctx context.Context, tx *db.Tx, by Editor) (Product, error) {
	if e.Product.ID != "" {
		return lockProduct(ctx, tx, by, e.Product.ID)
	}
	if !by.Keeps(e.Product.Grower) {
		return Product{}, fault.Missing("grower")
	}
	grower, err := GetGrower(ctx, tx, by.Market, e.Product.Grower)
	return Product{Grower: grower.ID}, err
}

func (e ProductEdit) save(ctx context.Context, tx *db.Tx, by Editor, stored Product, rates []TaxRate) (err error) {
	p := e.Product
	if p.TaxRate != stored.TaxRate && !by.mayTaxAt(p.TaxRate, rates) {
		return fault.Invalid("tax_percent", "Choose one of the market's tax rates.")
	}
	if p.Photo, err = e.Photo.apply(ctx, tx, by.Market, stored.Photo); err != nil {
		return err
	}
	if stored.ID == "" {
		p.ID = cmp.Or(e.NewID, id.New[id.Product]())
		return products.Insert(ctx, tx, p)
	}
	if e.Key != "" || p.Stock == e.StockShown {
		p.Stock = recount(e.StockShown, p.Stock, stored.Stock)
	}
	if p.TaxRate != stored.TaxRate {
		if err := by.record(ctx, tx, "Changed the tax on %s from %s%% to %s%%", p.Name, stored.TaxRate, p.TaxRate); err != nil {
			return err
		}
	}
	return products.Save(ctx, tx, p,
		"name", "about", "category", "unit", "price_cents", "stock", "by_weight", "estimate", "tax_ppm", "snap", "active", "photo_id")
}

// lockProduct answers for another grower's product as it would for one that does not exist.
func lockProduct(ctx context.Context, tx *db.Tx, by Editor, product id.Product) (Product, error) {
	stored, err := db.One[Product](ctx, tx, "product", products.Select("WHERE market_id = ? AND id = ?"+tx.ForUpdate()), by.Market, product)
	if err == nil && !by.Keeps(stored.Grower) {
		return Product{}, fault.Missing("product")
	}
	return stored, err
}
