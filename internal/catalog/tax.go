package catalog

import (
	"context"
	"slices"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

// TaxRate is a rate that the market has named. It covers every product that is
// taxed at its percentage, however the product came by it.
type TaxRate struct {
	Market id.Market  `db:"market_id"`
	ID     id.TaxRate `db:"id"`
	Name   string     `db:"name"`
	Rate   money.Rate `db:"tax_ppm"`
}

var taxRates = db.NewTable[TaxRate]("tax_rates")

// TaxRates returns the market's tax rates, lowest first.
func TaxRates(ctx context.Context, r db.Reader, market id.Market) ([]TaxRate, error) {
	return db.All[TaxRate](ctx, r, taxRates.Select("WHERE market_id = ? ORDER BY tax_ppm"), market)
}

// TaxedProducts counts the market's products at each percentage above zero.
func TaxedProducts(ctx context.Context, r db.Reader, market id.Market) (map[money.Rate]int, error) {
	rows, err := db.All[struct {
		Rate     money.Rate `db:"tax_ppm"`
		Products int        `db:"size"`
	}](ctx, r, "SELECT tax_ppm, COUNT(*) AS size FROM products WHERE market_id = ? AND tax_ppm > 0 GROUP BY tax_ppm", market)
	counts := map[money.Rate]int{}
	for _, row := range rows {
		counts[row.Rate] = row.Products
	}
	return counts, err
}

// mayTaxAt lets a manager type any percentage until the market has named its rates.
func (e Editor) mayTaxAt(rate money.Rate, named []TaxRate) bool {
	return rate == 0 || e.IsManager && len(named) == 0 || slices.ContainsFunc(named, func(t TaxRate) bool { return t.Rate == rate })
}

// SaveTaxRate adds a rate that has no id yet, or changes one along with its products. Orders keep their own.
func (s *Service) SaveTaxRate(ctx context.Context, by Editor, rate TaxRate) (err error) {
	if rate.Name, err = fault.RequireText("name", "The name", rate.Name, 60); err != nil {
		return err
	}
	if rate.Rate <= 0 || rate.Rate > money.Whole {
		return fault.Invalid("percent", "The rate must be above 0 and at most 100%%.")
	}
	rate.Market = by.Market
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		if rate.ID != "" {
			return changeTaxRate(ctx, tx, by, rate)
		}
		added := rate
		added.ID = id.New[id.TaxRate]()
		if err := taxRates.Insert(ctx, tx, added); err != nil {
			return err
		}
		return by.record(ctx, tx, "Added the tax rate %s, at %s%%", rate.Name, rate.Rate)
	})
	if db.IsDuplicate(err) {
		return fault.Invalid("percent", "There is already a rate of %s%%.", rate.Rate)
	}
	return err
}

func changeTaxRate(ctx context.Context, tx *db.Tx, by Editor, rate TaxRate) error {
	old, err := lockTaxRate(ctx, tx, by.Market, rate.ID)
	if err != nil || old == rate {
		return err
	}
	if err := taxRates.Save(ctx, tx, rate, "name", "tax_ppm"); err != nil {
		return err
	}
	if err := retax(ctx, tx, old, rate.Rate); err != nil {
		return err
	}
	return by.record(ctx, tx, "Changed the tax rate %s (%s%%) to %s (%s%%)", old.Name, old.Rate, rate.Name, rate.Rate)
}

// RemoveTaxRate removes a rate, and stops taxing its products.
func (s *Service) RemoveTaxRate(ctx context.Context, by Editor, rateID id.TaxRate) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		old, err := lockTaxRate(ctx, tx, by.Market, rateID)
		if err != nil {
			return err
		}
		if err := tx.Exec(ctx, "DELETE FROM tax_rates WHERE market_id = ? AND id = ?", by.Market, rateID); err != nil {
			return err
		}
		if err := retax(ctx, tx, old, 0); err != nil {
			return err
		}
		return by.record(ctx, tx, "Removed the tax rate %s (%s%%), so its products are no longer taxed", old.Name, old.Rate)
	})
}

func lockTaxRate(ctx context.Context, tx *db.Tx, market id.Market, rate id.TaxRate) (TaxRate, error) {
	return db.One[TaxRate](ctx, tx, "tax rate", taxRates.Select("WHERE market_id = ? AND id = ?"+tx.ForUpdate()), market, rate)
}

func retax(ctx context.Context, tx *db.Tx, old TaxRate, rate money.Rate) error {
	return tx.Exec(ctx, "UPDATE products SET tax_ppm = ? WHERE market_id = ? AND tax_ppm = ?", rate, old.Market, old.Rate)
}
