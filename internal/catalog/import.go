package catalog

import (
	"context"
	"strings"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
)

// Offer is a product as a file gives it, with no ids.
type Offer struct {
	Product
	GrowerName string
	States     Stated
}

// Stated says what a file gives beyond the price. An import leaves the rest as it is.
type Stated struct{ About, Category, Stock, ByWeight, TaxRate, Active bool }

// OfferKey is what makes two offers the same product.
type OfferKey struct{ grower, name, unit string }

// Key ignores letter case.
func (o Offer) Key() OfferKey {
	return OfferKey{strings.ToLower(o.GrowerName), strings.ToLower(o.Name), strings.ToLower(o.Unit)}
}

// Check trims the offer, and refuses one that could not be stored.
func (o *Offer) Check() (err error) {
	if o.GrowerName, err = fault.RequireText("grower", "The grower's name", o.GrowerName, 100); err != nil {
		return err
	}
	return o.clean()
}

// over returns a product with what the offer states, and the columns that this changes.
func (o Offer) over(p Product) (_ Product, columns []string) {
	take(&columns, "price_cents", true, &p.Price, o.Price)
	take(&columns, "about", o.States.About, &p.About, o.About)
	take(&columns, "category", o.States.Category, &p.Category, o.Category)
	take(&columns, "stock", o.States.Stock, &p.Stock, o.Stock)
	take(&columns, "by_weight", o.States.ByWeight, &p.ByWeight, o.ByWeight)
	take(&columns, "tax_ppm", o.States.TaxRate, &p.TaxRate, o.TaxRate)
	take(&columns, "active", o.States.Active, &p.Active, o.Active)
	return p, columns
}

func take[T comparable](columns *[]string, column string, stated bool, have *T, offered T) {
	if stated && *have != offered {
		*have, *columns = offered, append(*columns, column)
	}
}

// Imported counts what an import did.
type Imported struct {
	Added      int      `json:"added"`
	Changed    int      `json:"changed"`
	Unchanged  int      `json:"unchanged"`
	NewGrowers []string `json:"new_growers"`
}

// Import adds or updates products, all or none. It adds the growers that the
// market lacks, with no commission, and leaves alone the products not offered.
func (s *Service) Import(ctx context.Context, market id.Market, offers []Offer) (result Imported, err error) {
	for i := range offers {
		if err := offers[i].Check(); err != nil {
			return Imported{}, err
		}
	}
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		run := importing{tx: tx, market: market, Imported: Imported{NewGrowers: []string{}}}
		if err := run.load(ctx); err != nil {
			return err
		}
		for _, offer := range offers {
			if err := run.apply(ctx, offer); err != nil {
				return err
			}
		}
		result = run.Imported
		return products.Insert(ctx, tx, run.added...)
	})
	return result, err
}

// importing is one import's transaction.
type importing struct {
	Imported
	tx       *db.Tx
	market   id.Market
	growers  map[string]id.Grower
	products map[OfferKey]*Product
	added    []Product
}

func (run *importing) load(ctx context.Context) error {
	// Two imports at once would each add the same products.
	if err := run.tx.TakeTurn(ctx, "catalog_import"); err != nil {
		return err
	}
	known, err := Growers(ctx, run.tx, run.market)
	if err != nil {
		return err
	}
	run.growers, run.products = map[string]id.Grower{}, map[OfferKey]*Product{}
	for _, grower := range known {
		run.growers[strings.ToLower(grower.Name)] = grower.ID
	}
	listings, err := Listings(ctx, run.tx, run.market, false)
	for i, listing := range listings {
		run.products[Offer{Product: listing.Product, GrowerName: listing.GrowerName}.Key()] = &listings[i].Product
	}
	return err
}

func (run *importing) apply(ctx context.Context, offer Offer) error {
	key := offer.Key()
	if known := run.products[key]; known != nil {
		changed, columns := offer.over(*known)
		if len(columns) == 0 {
			run.Unchanged++
			return nil
		}
		run.Changed++
		return products.Save(ctx, run.tx, changed, columns...)
	}
	if run.growers[key.grower] == "" {
		grower := Grower{Market: run.market, ID: id.New[id.Grower](), Name: offer.GrowerName}
		if err := growers.Insert(ctx, run.tx, grower); err != nil {
			return err
		}
		run.growers[key.grower], run.NewGrowers = grower.ID, append(run.NewGrowers, grower.Name)
	}
	offer.Market, offer.ID, offer.Grower = run.market, id.New[id.Product](), run.growers[key.grower]
	run.added = append(run.added, offer.Product)
	run.Added++
	return nil
}
