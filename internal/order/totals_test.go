package order_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// At $4.00 a kilo a gram is worth 0.4 cents, which rounded first would be nothing.
func TestAPerKiloPriceOnManyTinyQuantitiesIsMultipliedFirstAndRoundedOnce(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	var items []order.Item
	for range 20 {
		items = append(items, m.Item(400, "0.015"))
	}
	m.PickUp(m.AddShopper(sim.CardVisa).Order(items...))
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), []money.Cents{120})
}

// Each part here ends near half a cent: 2.37 x $4.50 = 10.665, and 8.875% of $9.97 = 0.8848.
func TestThePreviewIsWhatIsPostedAndItsPartsAddUp(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("2.9"))
	s := m.AddShopper(sim.CardVisa)
	soap := m.AddProduct(catalog.Product{Price: 997, TaxRate: 88_750})
	candle := m.AddProduct(catalog.Product{Price: 997, TaxRate: 88_750})
	for _, item := range []order.Item{m.Item(450, "2.37"), some(soap, "1"), some(candle, "1")} {
		kit.Check(t, m.W.Orders.PutInCart(m.W.Ctx, m.ID, s.ID, item))
	}
	preview := kit.Must(m.W.Orders.Cart(m.W.Ctx, m.Market, s.ID))(t)
	parts := []money.Cents{preview.Subtotal(), preview.Tax(), preview.FeeDue()}
	kit.Equal(t, "goods, tax and fee", parts, []money.Cents{3061, 176, 94})
	kit.Equal(t, "total", preview.DueWithFee(), 3331)

	m.PickUp(kit.Must(m.W.Orders.Checkout(m.W.Ctx, m.Market, requestOf(s), anyTotal))(t))
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), []money.Cents{3331})
	kit.Equal(t, "posted", []money.Cents{-m.Balance(ledger.GrowerPayable) - m.Balance(ledger.Commission), -m.Balance(ledger.Tax), -m.Balance(ledger.Fees)}, parts)
}
