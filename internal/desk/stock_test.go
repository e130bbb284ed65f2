package desk_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestTheStockFollowsAnExtraAndGetsBackOnlyWhatItGave(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, eggs := m.W, m.AddProduct(catalog.Product{Name: "Eggs", Price: 500, Stock: db.Some(4 * money.One)})
	var counts []string
	count := func(err error) {
		kit.Check(t, err)
		counts = append(counts, kit.Must(catalog.GetListing(w.Ctx, w.DB, m.ID, eggs.ID))(t).Stock.V.String())
	}
	o, err := w.Desk.StartSale(w.Ctx, m.Market, m.Manager, "", m.Day.ID, order.Item{Product: eggs.ID, Quantity: 11 * money.One}, once.NewKey())
	count(err)
	for _, corrected := range []string{"1", "3", "9"} {
		count(setQuantity(m, o, kit.Quantity(corrected)))
	}
	count(w.Orders.Cancel(w.Ctx, m.Manager, o.ID))
	kit.Equal(t, "stock after 11, 1, 3, 9 and none", counts, []string{"0", "3", "1", "0", "4"})

	o = kit.Must(w.Desk.StartSale(w.Ctx, m.Market, m.Manager, m.AddShopper("").ID, m.Day.ID, one(eggs), once.NewKey()))(t)
	m.PickUp(o)
	w.Work()
	count(setQuantity(m, o, 0))
	kit.Equal(t, "stock after a billed extra is taken off", counts[5], "3")
}
