package catalog

import (
	"cmp"
	"context"
	"database/sql"
	"slices"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
)

// Terms are the parts of a product that change from week to week.
type Terms struct {
	Price  money.Cents
	Stock  sql.Null[money.Quantity]
	Active bool
}

// Recount is one product on the stock screen: as it was shown, and as it was sent back.
type Recount struct {
	Product      id.Product
	Shown, Typed Terms
}

// Recounted is what saving the stock screen did.
type Recounted struct {
	Changed int
	// SoldMeanwhile names the products whose new stock is below what was typed.
	SoldMeanwhile []string
}

// SaveStock saves a screen of stock and prices, all or none. It writes only what
// was retyped, and takes off a new stock whatever sold while the screen was open.
func (s *Service) SaveStock(ctx context.Context, by Editor, rows []Recount, key once.Key) (result Recounted, err error) {
	rows = slices.DeleteFunc(slices.Clone(rows), func(row Recount) bool { return row.Typed == row.Shown })
	// Checkout takes products in this order too.
	slices.SortFunc(rows, func(a, b Recount) int { return cmp.Compare(a.Product, b.Product) })
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		result = Recounted{Changed: len(rows)}
		if err := once.Claim(ctx, tx, by.Market, by.Person, key); err != nil {
			return err
		}
		for _, row := range rows {
			p, err := lockProduct(ctx, tx, by, row.Product)
			if err != nil {
				return err
			}
			if p = row.over(p); row.Typed.Stock != row.Shown.Stock && p.Stock != row.Typed.Stock {
				result.SoldMeanwhile = append(result.SoldMeanwhile, p.Name)
			}
			if err := p.clean(); err != nil {
				return err
			}
			if err := products.Save(ctx, tx, p, "price_cents", "stock", "active"); err != nil {
				return err
			}
		}
		return nil
	})
	return result, err
}

func (r Recount) over(p Product) Product {
	if r.Typed.Price != r.Shown.Price {
		p.Price = r.Typed.Price
	}
	if r.Typed.Active != r.Shown.Active {
		p.Active = r.Typed.Active
	}
	p.Stock = recount(r.Shown.Stock, r.Typed.Stock, p.Stock)
	return p
}

// recount returns the stock to keep, given what a form showed, what was typed there, and what is left by now.
func recount(shown, typed, left sql.Null[money.Quantity]) sql.Null[money.Quantity] {
	switch {
	case typed == shown:
		return left
	case typed.Valid && shown.Valid && left.Valid:
		sold := max(0, shown.V-left.V)
		return db.Some(max(0, typed.V-sold))
	default:
		return typed
	}
}
