package catalog

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

// Offer is a product as a file gives it, with no ids.
type Offer struct {
	Product
	GrowerName string
	States     Stated
}

// Stated says what a file gives beyond the price. An import leaves the rest as it is.
type Stated struct{ About, Category, Stock, ByWeight, TaxRate, Active, SNAP bool }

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
	take(&columns, "snap", o.States.SNAP, &p.SNAP, o.SNAP)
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

// productsAtOnce is how many new products are written between two reports of progress.
const productsAtOnce = 1000

// Import adds or updates products, all or none. It adds the growers that the market
// lacks, at the market's own commission, and leaves alone the products not offered.
func (s *Service) Import(ctx context.Context, market id.Market, offers []Offer) (result Imported, err error) {
	err = s.DB.Transact(ctx, func(tx *db.Tx) (err error) {
		if result, err = Import(ctx, tx, market, offers, func(int) {}); err != nil || result.Added+result.Changed == 0 {
			return err
		}
		return changelog.Record(ctx, tx, market, changelog.Operator, changelog.Money, "Imported products: %d added, %d changed", result.Added, result.Changed)
	})
	return result, err
}

// Import is Service.Import within a transaction. It reports how many offers it has dealt with as it goes.
func Import(ctx context.Context, tx *db.Tx, market id.Market, offers []Offer, progress func(done int)) (Imported, error) {
	// Two imports at once would each add the same products.
	if err := tx.TakeTurn(ctx, "catalog_import "+string(market)); err != nil {
		return Imported{}, err
	}
	plan, err := planImport(ctx, tx, market, offers)
	if err != nil {
		return Imported{}, err
	}
	if err := growers.Insert(ctx, tx, plan.newGrowers...); err != nil {
		return Imported{}, err
	}
	// Checkout takes stock in the order of the ids too, so the two cannot deadlock.
	slices.SortFunc(plan.changes, func(a, b productChange) int { return cmp.Compare(a.ID, b.ID) })
	for i, change := range plan.changes {
		if err := products.Save(ctx, tx, change.Product, change.columns...); err != nil {
			return Imported{}, err
		}
		progress(plan.Unchanged + i + 1)
	}
	done := plan.Unchanged + plan.Changed
	for batch := range slices.Chunk(plan.added, productsAtOnce) {
		if err := products.Insert(ctx, tx, batch...); err != nil {
			return Imported{}, err
		}
		done += len(batch)
		progress(done)
	}
	return plan.Imported, nil
}

// PreviewImport counts what Import would do.
func PreviewImport(ctx context.Context, r db.Reader, market id.Market, offers []Offer) (Imported, error) {
	plan, err := planImport(ctx, r, market, offers)
	return plan.Imported, err
}

type productChange struct {
	Product
	columns []string
}

// importPlan is what an import will write.
type importPlan struct {
	Imported
	market     id.Market
	commission money.Rate
	growers    map[string]id.Grower
	products   map[OfferKey]*Product

	newGrowers []Grower
	added      []Product
	changes    []productChange
}

func planImport(ctx context.Context, r db.Reader, market id.Market, offers []Offer) (importPlan, error) {
	plan := importPlan{market: market, Imported: Imported{NewGrowers: []string{}}}
	if err := plan.load(ctx, r); err != nil {
		return importPlan{}, err
	}
	for _, offer := range offers {
		if err := offer.Check(); err != nil {
			return importPlan{}, err
		}
		plan.take(offer)
	}
	return plan, nil
}

func (plan *importPlan) load(ctx context.Context, r db.Reader) error {
	if err := r.Get(ctx, &plan.commission, "SELECT commission_ppm FROM markets WHERE id = ?", plan.market); err != nil {
		return err
	}
	known, err := Growers(ctx, r, plan.market)
	if err != nil {
		return err
	}
	plan.growers, plan.products = map[string]id.Grower{}, map[OfferKey]*Product{}
	for _, grower := range known {
		plan.growers[strings.ToLower(grower.Name)] = grower.ID
	}
	listings, err := Listings(ctx, r, plan.market, false)
	for i, listing := range listings {
		plan.products[Offer{Product: listing.Product, GrowerName: listing.GrowerName}.Key()] = &listings[i].Product
	}
	return err
}

func (plan *importPlan) take(offer Offer) {
	key := offer.Key()
	if known := plan.products[key]; known != nil {
		if changed, columns := offer.over(*known); len(columns) == 0 {
			plan.Unchanged++
		} else {
			plan.Changed, plan.changes = plan.Changed+1, append(plan.changes, productChange{changed, columns})
		}
		return
	}
	if plan.growers[key.grower] == "" {
		grower := Grower{Market: plan.market, ID: id.New[id.Grower](), Name: offer.GrowerName, Commission: plan.commission}
		plan.growers[key.grower], plan.newGrowers = grower.ID, append(plan.newGrowers, grower)
		plan.NewGrowers = append(plan.NewGrowers, grower.Name)
	}
	offer.Market, offer.ID, offer.Grower = plan.market, id.New[id.Product](), plan.growers[key.grower]
	plan.Added, plan.added = plan.Added+1, append(plan.added, offer.Product)
}
