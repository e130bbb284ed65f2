package catalog_test

import (
	"fmt"
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// browseAll follows the pages to their end.
func browseAll(m *kit.Market, filter catalog.Filter) (names []string) {
	for cursor, isFirst := id.Product(""), true; isFirst || cursor != ""; isFirst = false {
		page := kit.Must(catalog.Browse(m.W.Ctx, m.W.DB, m.ID, filter, cursor))(m.W.T)
		for _, listing := range page.Rows {
			names = append(names, listing.Name)
		}
		cursor = page.Next
	}
	return names
}

func TestSearchTakesWordsInAnyOrderAndCaseAndSignsAsText(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	bakery := kit.Must(m.W.Catalog.SaveGrower(m.W.Ctx, catalog.Grower{Market: m.ID, Name: "Mill Bakery"}))(t)
	m.AddProduct(catalog.Product{Name: "Éclair", Category: "Sweets", Grower: bakery.ID})
	m.AddProduct(catalog.Product{Name: "Rye", About: "100% whole grain", Category: "Bread", Grower: bakery.ID})
	m.AddProduct(catalog.Product{Name: "Fudge", Category: "SWEETS"})
	m.W.AddMarket().AddProduct(catalog.Product{Name: "Rye"})
	for filter, want := range map[catalog.Filter][]string{
		{Search: "éCLAIR"}: {"Éclair"}, {Search: "grain mill"}: {"Rye"}, {Search: "%"}: {"Rye"}, {Search: "r_e"}: nil,
		{Grower: m.Farm.ID}: {"Fudge"}, {Category: "sweets", Grower: bakery.ID}: {"Éclair"}, {Category: "Sweets", Search: "test farm"}: {"Fudge"},
	} {
		kit.Equal(t, fmt.Sprint(filter), browseAll(m, filter), want)
	}
	var sizes []int
	for _, category := range kit.Must(catalog.Categories(m.W.Ctx, m.W.DB, m.ID, catalog.Filter{}))(t) {
		sizes = append(sizes, category.Products)
	}
	kit.Equal(t, "sizes of the categories", sizes, []int{2, 1})
}

func TestPagesHoldEveryProductOnceWithTheLargestCategoryFirst(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	var all []catalog.Product
	var want []string
	for i := range 2*db.PageSize + 10 {
		// Names repeat across the ends of pages.
		product := catalog.Product{Market: m.ID, Grower: m.Farm.ID, Name: fmt.Sprintf("Root %02d", i/3), Category: "Roots", Unit: "lb"}
		if i >= 80 {
			product.Name, product.Category = fmt.Sprintf("Apple %02d", i/3), "Fruit"
		}
		all, want = append(all, product), append(want, product.Name)
	}
	kit.Must(m.W.Catalog.AddProducts(m.W.Ctx, all...))(t)
	kit.Equal(t, "products", browseAll(m, catalog.Filter{}), want)
	kit.Equal(t, "on sale", browseAll(m, catalog.Filter{OnSale: true}), nil)
}

func TestTheListOfGrowersIsPagedAndSaysWhoIsOnline(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	m.AddProduct(catalog.Product{})
	for i := range db.PageSize {
		kit.Must(m.W.Catalog.SaveGrower(m.W.Ctx, catalog.Grower{Market: m.ID, Name: fmt.Sprint("Farm ", i)}))(t)
	}
	first := kit.Must(catalog.Stalls(m.W.Ctx, m.W.DB, m.ID, ""))(t)
	kit.Equal(t, "the first is online", first.Rows[0].IsOnline, false)
	kit.Equal(t, "the rest", kit.Must(catalog.Stalls(m.W.Ctx, m.W.DB, m.ID, first.Next))(t).Rows, []catalog.Stall{{Grower: m.Farm, OnSale: 1, IsOnline: true}})
}
