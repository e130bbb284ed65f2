package catalog_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/pricelist"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func offers(t *testing.T, content string) []catalog.Offer {
	t.Helper()
	return kit.Must(pricelist.Read(strings.NewReader(content), pricelist.Options{}))(t).Offers
}

const twoProducts = "farm,name,unit,price\ntest farm,KALE,bunch,4\nOak,Eggs,dozen,6\n"

func TestAnImportChangesOnlyWhatItStatesAndNothingTheSecondTime(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, other := m.W, m.W.AddMarket()
	kale := catalog.Product{Name: "Kale", Unit: "bunch", Price: 300, Stock: db.Some(5 * money.One), TaxRate: 7 * money.Percent}
	theirs, ours := other.AddProduct(kale), m.AddProduct(kale)

	kit.Equal(t, "first", kit.Must(w.Catalog.Import(w.Ctx, m.ID, offers(t, twoProducts)))(t), catalog.Imported{Added: 1, Changed: 1, NewGrowers: []string{"Oak"}})
	kit.Equal(t, "second", kit.Must(w.Catalog.Import(w.Ctx, m.ID, offers(t, twoProducts)))(t), catalog.Imported{Unchanged: 2, NewGrowers: []string{}})
	ours.Price = 400
	kit.Equal(t, "ours", kit.Must(catalog.GetListing(w.Ctx, w.DB, m.ID, ours.ID))(t).Product, ours)
	kit.Equal(t, "the other market's", kit.Must(catalog.GetListing(w.Ctx, w.DB, other.ID, theirs.ID))(t).Product, theirs)
}

func TestAnImportThatFailsAnywhereLeavesAllOrNothing(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	for step, failed := int64(1), true; failed; step++ {
		m := w.AddUnconnectedMarket()
		failed = w.DB.FailStep(step, func() { _, _ = w.Catalog.Import(w.Ctx, m.ID, offers(t, twoProducts)) })
		products, growers := len(kit.Must(catalog.Listings(w.Ctx, w.DB, m.ID, true))(t)), len(kit.Must(catalog.Growers(w.Ctx, w.DB, m.ID))(t))
		if whole := products == 2 && growers == 2; !whole && (!failed || products != 0 || growers != 1) {
			t.Fatalf("failing step %d left %d products and %d growers", step, products, growers)
		}
	}
	_, err := w.Catalog.Import(w.Ctx, w.AddUnconnectedMarket().ID, []catalog.Offer{{GrowerName: "Oak"}})
	kit.Refused(t, err, fault.Validation)
}

func TestImportsAtOnceAddEachProductOnce(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	kit.Check(t, errors.Join(kit.AtOnce(6, func(int) error {
		_, err := m.W.Catalog.Import(m.W.Ctx, m.ID, offers(t, twoProducts))
		return err
	})...))
	kit.Equal(t, "products", len(kit.Must(catalog.Listings(m.W.Ctx, m.W.DB, m.ID, false))(t)), 2)
}
