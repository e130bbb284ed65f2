package desk_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func take(m *kit.Market, o *order.Order, method order.Method, amount money.Cents) error {
	return m.W.Desk.TakeTender(m.W.Ctx, m.Market, m.Manager, o.ID, method, amount, once.NewKey())
}

func one(product catalog.Product) order.Item {
	return order.Item{Product: product.ID, Quantity: money.One}
}

// groceries is an order of $10 of beans, which EBT can pay for, and $6 of soap. Both bear 5% tax.
func groceries(s *kit.Shopper) *order.Order {
	beans := s.M.AddProduct(catalog.Product{Name: "Beans", Price: 1000, TaxRate: 5 * money.Percent, SNAP: true})
	soap := s.M.AddProduct(catalog.Product{Name: "Soap", Price: 600, TaxRate: 5 * money.Percent})
	return s.Order(one(beans), one(soap))
}

func TestEBTPaysForEligibleItemsOnlyAndThatPartBearsNoTaxOrFee(t *testing.T) {
	t.Parallel()
	for swiped, want := range map[money.Cents]struct{ tax, charged money.Cents }{1000: {30, 649}, 400: {60, 1298}} {
		m := kit.NewMarket(t, kit.Fee("3"))
		o := groceries(m.AddShopper(sim.CardVisa))
		kit.Refused(t, take(m, o, order.EBT, 1001), fault.Validation)
		kit.Check(t, take(m, o, order.EBT, swiped))
		kit.Refused(t, take(m, o, order.EBT, 1001-swiped), fault.Validation)
		m.PickUp(o)
		m.W.Work()
		kit.Equal(t, "charged", m.Charged(), cents{want.charged})
		kit.Equal(t, "EBT and tax", cents{m.Balance(ledger.EBT), -m.Balance(ledger.Tax)}, cents{swiped, want.tax})
	}
}

func TestWhatEBTOverpaidGoesBackOnTheTerminalAndNeverAsCredit(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	o := groceries(s)
	kit.Check(t, take(m, o, order.EBT, 1000))
	kit.Check(t, setQuantity(m, o, kit.Quantity("0.7")))
	m.PickUp(o)
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), cents{630})
	kit.Equal(t, "due back", m.Order(o).EBTDueBack(), 300)

	toCredit := order.RefundRequest{Everything: true, To: order.ToCredit, Bearer: order.GrowerBears}
	made := kit.Must(m.W.Refunds.Make(m.W.Ctx, m.Market, m.Manager, o.ID, toCredit, "", once.NewKey()))(t)
	kit.Equal(t, "EBT and credit", cents{made.EBT, s.Credit()}, cents{700, 630})
	m.W.Audit()

	confirm := func(amount money.Cents) error {
		return m.W.Desk.ConfirmEBTBack(m.W.Ctx, m.Market, m.Manager, o.ID, amount, once.NewKey())
	}
	kit.Refused(t, confirm(300), fault.Conflict)
	kit.Check(t, confirm(1000))
	kit.Refused(t, confirm(1000), fault.AlreadyDone)
	kit.Equal(t, "books", cents{m.Balance(ledger.EBT), m.Balance(ledger.EBTDue)}, cents{0, 0})
}

func TestHandingEBTBackBringsTheTaxBack(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	o := groceries(m.AddShopper(sim.CardVisa))
	kit.Check(t, take(m, o, order.EBT, 1000))
	kit.Check(t, m.W.Desk.HandBack(m.W.Ctx, m.Market, m.Manager, o.ID, m.Order(o).Tenders[0].ID))
	kit.Equal(t, "due", m.Order(o).Due(), 1680)
}

func TestVouchersPayLikeCashButNeverComeBackAsCash(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("3"))
	s := m.AddShopper(sim.CardVisa)
	o := s.Buy(1500)
	kit.Check(t, take(m, o, order.Voucher, 500))
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), cents{1030})
	refund := func(to order.Destination) error {
		_, err := m.W.Refunds.Make(m.W.Ctx, m.Market, m.Manager, o.ID, order.RefundRequest{Everything: true, To: to, Bearer: order.MarketBears}, "", once.NewKey())
		return err
	}
	kit.Refused(t, refund(order.ToDesk), fault.RefundExceedsCharge)
	kit.Check(t, refund(order.AsPaid))
	m.W.Work()
	kit.Equal(t, "to the card and as credit", append(m.Refunded(), s.Credit()), cents{1030, 500})
}

func TestAFeeForCreditCardsOnlySparesDebitCards(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("3"), func(a *market.Application) { a.FeeCreditOnly = true })
	for _, number := range []string{sim.CardVisa, sim.CardDebit} {
		m.AddShopper(number).Buy(1000)
		m.W.Work()
	}
	kit.Equal(t, "charged", m.Charged(), cents{1030, 1000})
}
