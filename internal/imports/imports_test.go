package imports_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/imports"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/pricelist"
	"github.com/stalltab/stalltab/internal/sheet"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

type cents = []money.Cents

// file is an import that a manager is working on.
type file struct {
	m  *kit.Market
	id id.Import
}

func upload(m *kit.Market, kind imports.Kind, lines ...string) file {
	m.W.T.Helper()
	return file{m, kit.Must(m.W.Imports.Upload(m.W.Ctx, m.Market, m.Manager, kind, "list.csv", []byte(strings.Join(lines, "\n")), once.NewKey()))(m.W.T).ID}
}

func (f file) get() imports.Import {
	return kit.Must(imports.Get(f.m.W.Ctx, f.m.W.DB, f.m.ID, f.id))(f.m.W.T)
}

func (f file) problems() string { return strings.Join(f.get().Outcome.V.Problems, "\n") }

func (f file) choose(choices imports.Choices) {
	kit.Check(f.m.W.T, f.m.W.Imports.Choose(f.m.W.Ctx, f.m.Market, f.id, choices))
}

func (f file) start(terms imports.Terms) error {
	return f.m.W.Imports.Start(f.m.W.Ctx, f.m.Market, f.m.Manager, f.id, f.get().Version, terms)
}

func (f file) run(terms imports.Terms) imports.Outcome {
	f.m.W.T.Helper()
	kit.Check(f.m.W.T, f.start(terms))
	f.m.W.Work()
	return f.get().Outcome.V
}

func counts(o imports.Outcome) []int { return []int{o.Added, o.Changed, o.Unchanged} }

func productCount(m *kit.Market) int {
	return len(kit.Must(catalog.Listings(m.W.Ctx, m.W.DB, m.ID, false))(m.W.T))
}

func TestAPreviewChangesNothingAndItsColumnsCanBeCorrected(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	list := []string{"Crop,Price,Retail", "Kale,2.00,3.00", "Leeks,1.00,1.50"}
	f := upload(m, imports.Products, list...)
	kit.Contains(t, f.problems(), "no column for the name")
	kit.Equal(t, "headers", f.get().Outcome.V.Mapping.Headers, []string{"Crop", "Price", "Retail"})
	kit.Refused(t, f.start(imports.Terms{}), fault.InvalidTransition)

	f.choose(imports.Choices{Columns: sheet.Chosen{pricelist.Name: "Crop"}})
	kit.Contains(t, f.problems(), "could be the price")
	stale := f.get().Version
	f.choose(imports.Choices{Columns: sheet.Chosen{pricelist.Price: "Retail"}, Grower: "Oak"})
	kit.Equal(t, "first row", f.get().Outcome.V.Sample[1][:3], []string{"Kale", "Oak", "$3.00 / each"})
	kit.Equal(t, "products", productCount(m), 0)
	kit.Refused(t, m.W.Imports.Start(m.W.Ctx, m.Market, m.Manager, f.id, stale, imports.Terms{}), fault.Conflict)

	kit.Equal(t, "imported", counts(f.run(imports.Terms{})), []int{2, 0, 0})
	kit.Refused(t, f.start(imports.Terms{}), fault.AlreadyDone)
	kit.Refused(t, m.W.Imports.Discard(m.W.Ctx, m.ID, f.id), fault.InvalidTransition)
	again := upload(m, imports.Products, list...)
	again.choose(f.get().Choices.V)
	kit.Equal(t, "imported again", counts(again.run(imports.Terms{})), []int{0, 0, 2})
	kit.Equal(t, "products", productCount(m), 2)
	kit.Equal(t, "files kept", kit.Must(db.All[int](m.W.Ctx, m.W.DB, "SELECT seq FROM import_parts"))(t), nil)
}

func TestADiscardedImportIsNeverApplied(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	customer := customerWithCard(m, "zoe@example.com")
	f := upload(m, imports.Shoppers, "Email,Credit,Stripe", "zoe@example.com,5,"+customer)
	kit.Check(t, f.start(imports.Terms{}))
	m.W.Interpose(http.MethodGet, "/v1/customers", func() { kit.Check(t, m.W.Imports.Discard(m.W.Ctx, m.ID, f.id)) })
	m.W.Work()
	kit.Equal(t, "credit", m.Balance(ledger.Credit), 0)
}

func TestUploadsAreBoundedAndSafeToRepeat(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	send := func(content string, key once.Key) (imports.Import, error) {
		return m.W.Imports.Upload(m.W.Ctx, m.Market, m.Manager, imports.Shoppers, "list.csv", []byte(content), key)
	}
	_, err := send("Email\n"+strings.Repeat("a@example.com\n", 60_000), once.NewKey())
	kit.Refused(t, err, fault.TooLarge)
	_, err = send("", once.NewKey())
	kit.Refused(t, err, fault.Validation)
	for range 10 {
		key := once.NewKey()
		kit.Equal(t, "the repeat", kit.Must(send("Email", key))(t).ID, kit.Must(send("Email", key))(t).ID)
	}
	_, err = send("Email", once.NewKey())
	kit.Refused(t, err, fault.Validation)
}
