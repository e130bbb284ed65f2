package desk_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestAMarkdownLowersWhatTheShopperPaysAndTheGrowerEarns(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	o := m.AddShopper(sim.CardVisa).Order(m.Item(500, "2"))
	markDown := func(price money.Cents) error {
		return m.W.Desk.MarkDown(m.W.Ctx, m.Market, m.Manager, o.ID, o.Lines[0].ID, price)
	}
	kit.Refused(t, markDown(501), fault.Validation)
	kit.Check(t, markDown(400))
	kit.Refused(t, markDown(400), fault.AlreadyDone)
	m.PickUp(o)
	m.W.Work()
	kit.Check(t, markDown(300))
	m.W.Work()
	kit.Equal(t, "charged and refunded", append(m.Charged(), m.Refunded()...), cents{800, 200})
	kit.Equal(t, "earned", -m.Balance(ledger.GrowerPayable)-m.Balance(ledger.Commission), 600)
}

func TestASubstituteIsChargedOnceAtItsOwnPrice(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	o := m.AddShopper(sim.CardVisa).Order(m.Item(500, "2"))
	chard, key := m.AddProduct(catalog.Product{Name: "Chard", Price: 350, Stock: db.Some(5 * money.One)}), once.NewKey()
	swap := func() error {
		return m.W.Desk.Substitute(m.W.Ctx, m.Market, m.Manager, o.ID, o.Lines[0].ID, one(chard), key)
	}
	kit.Check(t, swap())
	kit.Refused(t, swap(), fault.AlreadyDone)
	key = once.NewKey() // another phone, with a page from before the swap
	kit.Refused(t, swap(), fault.Conflict)
	m.PickUp(o)
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), cents{350})
	kit.Equal(t, "in place of", m.Order(o).Lines[1].Replaces, "Produce")
	kit.Equal(t, "stock", kit.Must(catalog.GetListing(m.W.Ctx, m.W.DB, m.ID, chard.ID))(t).Stock.V, 4*money.One)
}

func TestAVolunteerCannotGiveMoneyBackOnceAnOrderIsBilled(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, volunteer := m.W, m.AddPerson(account.Person{Name: "Vi Sample", Role: account.Volunteer})
	o := m.AddShopper(sim.CardVisa).Buy(1000)
	line := o.Lines[0].ID
	kit.Check(t, w.Desk.MarkDown(w.Ctx, m.Market, volunteer, o.ID, line, 900))
	kit.Check(t, m.TakeCash(o, 200))
	w.Work()
	for _, err := range []error{
		w.Desk.MarkDown(w.Ctx, m.Market, volunteer, o.ID, line, 100),
		w.Desk.SetQuantities(w.Ctx, m.Market, volunteer, o.ID, []order.LineQuantity{{Line: line}}),
		w.Desk.Substitute(w.Ctx, m.Market, volunteer, o.ID, line, m.Item(1, "1"), once.NewKey()),
		w.Desk.HandBack(w.Ctx, m.Market, volunteer, o.ID, m.Order(o).Tenders[0].ID),
	} {
		kit.Refused(t, err, fault.Forbidden)
	}
}

func TestAWalkUpSaleIsPaidBeforeItLeavesAndNeverOwes(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("3"))
	w, item, key := m.W, m.Item(400, "2"), once.NewKey()
	start := func() *order.Order {
		return kit.Must(w.Desk.StartSale(w.Ctx, m.Market, m.Manager, "", m.Day.ID, item, key))(t)
	}
	o := start()
	kit.Equal(t, "the repeat", start().ID, o.ID)
	kit.Refused(t, w.Desk.PickUp(w.Ctx, m.Market, m.Manager, []id.Order{o.ID}, true), fault.InvalidTransition)
	kit.Refused(t, w.Desk.GrantCredit(w.Ctx, m.Market, m.Manager, o.Shopper, 100, "Thanks", once.NewKey()), fault.Validation)
	kit.Check(t, m.TakeCash(o, 800))
	m.PickUp(o)
	w.Work()

	kit.Refused(t, w.Desk.AddExtra(w.Ctx, m.Market, m.Manager, o.ID, item, once.NewKey()), fault.InvalidTransition)
	kit.Check(t, setQuantity(m, o, money.One))
	kit.Equal(t, "cash, credit and owed", cents{m.Balance(ledger.Cash), m.Balance(ledger.Credit), m.Balance(ledger.Receivable)}, cents{400, 0, 0})
}

func TestASaleToAShopperGoesOnTheirCardIfTheyHaveOne(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	for number, want := range map[string]order.PayBy{sim.CardVisa: order.ByCard, "": order.AtPickup} {
		o := kit.Must(m.W.Desk.StartSale(m.W.Ctx, m.Market, m.Manager, m.AddShopper(number).ID, m.Day.ID, m.Item(400, "1"), once.NewKey()))(t)
		kit.Equal(t, "paid by", o.PayBy, want)
		m.PickUp(o)
	}
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), cents{400})
}
