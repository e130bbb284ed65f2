package desk_test

import (
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/desk"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

type cents = []money.Cents

func setQuantity(m *kit.Market, o *order.Order, quantity money.Quantity) error {
	return m.W.Desk.SetQuantities(m.W.Ctx, m.Market, m.Manager, o.ID, []order.LineQuantity{{Line: o.Lines[0].ID, Quantity: quantity}})
}

func TestPickupAsksAboutUnpackedLinesAndIsAllOrNothing(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	packed, unpacked := s.OrderAndPack(kit.CaseLine{Price: 100, Packed: "3"}), s.Order(m.Item(500, "2"))
	both := []id.Order{packed.ID, unpacked.ID, packed.ID}
	pickUp := func(orders []id.Order, asOrdered bool) error {
		return m.W.Desk.PickUp(m.W.Ctx, m.Market, m.Manager, orders, asOrdered)
	}
	foreign := m.W.AddMarket().AddShopper("")
	kit.Refused(t, pickUp(append(both, foreign.Order(foreign.M.Item(100, "1")).ID), true), fault.NotFound)
	kit.Refused(t, pickUp(nil, true), fault.Validation)
	kit.Refused(t, pickUp(both, false), fault.UnpackedLines)
	kit.Equal(t, "status", m.Order(packed).Status, order.Packed)

	kit.Check(t, pickUp(both[:1], false))
	kit.Check(t, pickUp(both, true))
	kit.Refused(t, pickUp(both, true), fault.AlreadyDone)
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), cents{1300})
	kit.Equal(t, "handed over by", m.Order(packed).PickedUpBy, "Test Manager")
}

func TestAPickupCanBeUndoneUntilSettlementStarts(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Delay(time.Minute))
	s := m.AddShopper(sim.CardVisa)
	o := s.Buy(1000)
	undo := func() error { return m.W.Desk.UndoPickup(m.W.Ctx, m.Market, m.Manager, []id.Order{o.ID}) }
	kit.Check(t, undo())
	kit.Refused(t, undo(), fault.AlreadyDone)
	m.W.WorkFor(time.Hour, time.Hour)
	kit.Equal(t, "charged", m.Charged(), nil)
	kit.Equal(t, "books", cents{m.Balance(ledger.Receivable), m.Balance(ledger.GrowerPayable)}, cents{0, 0})

	m.PickUp(o)
	m.W.WorkFor(time.Minute, time.Minute)
	kit.Refused(t, undo(), fault.InvalidTransition)
	kit.Equal(t, "charged", m.Charged(), cents{1000})
}

func TestEachActionIsSafeToSubmitTwice(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	o := s.Buy(5000)
	product := m.AddProduct(catalog.Product{Price: 300, Stock: db.Some(money.One)})
	extra := order.Item{Product: product.ID, Quantity: 2 * money.One}
	for _, action := range []func(once.Key) error{
		func(key once.Key) error { return m.W.Desk.AddExtra(m.W.Ctx, m.Market, m.Manager, o.ID, extra, key) },
		func(key once.Key) error {
			return m.W.Desk.TakeTender(m.W.Ctx, m.Market, m.Manager, o.ID, order.Check, 700, key)
		},
		func(key once.Key) error {
			return m.W.Desk.WriteOff(m.W.Ctx, m.Market, m.Manager, o.ID, "moved away", key)
		},
		func(key once.Key) error {
			return m.W.Desk.GrantCredit(m.W.Ctx, m.Market, m.Manager, s.ID, 200, "thanks", key)
		},
	} {
		key, done := once.NewKey(), 0
		for _, err := range kit.AtOnce(4, func(int) error { return action(key) }) {
			if err != nil {
				kit.Refused(t, err, fault.AlreadyDone)
				continue
			}
			done++
		}
		kit.Equal(t, "times done", done, 1)
		kit.Refused(t, action(""), fault.Validation)
	}
	m.W.Work()
	kit.Equal(t, "total, check, written off, credit",
		cents{m.Order(o).Total(), m.Balance(ledger.Check), m.Balance(ledger.WriteOffs), s.Credit()}, cents{5600, 700, 4900, 200})
	kit.Equal(t, "status", m.Order(o).PaymentStatus(), order.WrittenOff)
	kit.Equal(t, "no receipt for a write-off", s.Subjects(), nil)
	kit.Equal(t, "an extra empties the stock but is never refused", kit.Must(catalog.GetListing(m.W.Ctx, m.W.DB, m.ID, product.ID))(t).SoldOut(), true)
}

func TestBadAmountsMoveNoMoney(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	o, waiting := s.Buy(1000), s.Order(m.Item(100, "1"))
	ctx, d, key := m.W.Ctx, m.W.Desk, once.NewKey
	for _, err := range []error{
		m.TakeCash(o, 1001), m.TakeCash(o, 0), m.TakeCash(o, -5),
		d.TakeTender(ctx, m.Market, m.Manager, o.ID, order.Card, 100, key()),
		d.TakeTender(ctx, m.Market, m.Manager, o.ID, order.Credit, 100, key()),
		d.WriteOff(ctx, m.Market, m.Manager, o.ID, "  ", key()),
		d.GrantCredit(ctx, m.Market, m.Manager, s.ID, 0, "why", key()),
		d.GrantCredit(ctx, m.Market, m.Manager, s.ID, -100, "why", key()),
		d.GrantCredit(ctx, m.Market, m.Manager, s.ID, desk.MaxGrant+1, "why", key()),
		d.GrantCredit(ctx, m.Market, m.Manager, s.ID, 100, "", key()),
		d.AddExtra(ctx, m.Market, m.Manager, o.ID, m.Item(100, "0"), key()),
		d.AddExtra(ctx, m.Market, m.Manager, o.ID, m.Item(order.MaxTotal, "1"), key()),
		setQuantity(m, o, -1), setQuantity(m, o, order.MaxLineQuantity+1),
	} {
		kit.Refused(t, err, fault.Validation)
	}
	other := m.W.AddMarket()
	for _, err := range []error{
		other.TakeCash(o, 100), setQuantity(other, o, 0),
		d.GrantCredit(ctx, other.Market, other.Manager, s.ID, 100, "why", key()),
		d.AddExtra(ctx, m.Market, m.Manager, o.ID, other.Item(100, "1"), key()),
		d.HandBack(ctx, m.Market, m.Manager, o.ID, id.New[id.Tender]()),
	} {
		kit.Refused(t, err, fault.NotFound)
	}
	kit.Refused(t, d.WriteOff(ctx, m.Market, m.Manager, waiting.ID, "early", key()), fault.InvalidTransition)
	kit.Equal(t, "due and credit", cents{m.Order(o).Due(), s.Credit()}, cents{1000, 0})
}

func TestCashInExcessBecomesCreditOrIsHandedBack(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	o := s.Order(m.Item(500, "4"))
	kit.Check(t, m.TakeCash(o, 2000))
	kit.Check(t, setQuantity(m, o, 3*money.One))
	kit.Equal(t, "credit and cash box", cents{s.Credit(), m.Balance(ledger.Cash)}, cents{500, 2000})

	tender := m.Order(o).Tenders[0].ID
	kit.Check(t, m.W.Desk.HandBack(m.W.Ctx, m.Market, m.Manager, o.ID, tender))
	kit.Refused(t, m.W.Desk.HandBack(m.W.Ctx, m.Market, m.Manager, o.ID, tender), fault.AlreadyDone)
	m.PickUp(o)
	m.W.Work()
	kit.Equal(t, "charged and cash box", cents{m.Charged()[0], m.Balance(ledger.Cash)}, cents{1000, 500})
	for _, other := range m.Order(o).Tenders[1:] {
		kit.Refused(t, m.W.Desk.HandBack(m.W.Ctx, m.Market, m.Manager, o.ID, other.ID), fault.NotFound)
	}
}

func TestCashPaysBeforeCreditThatWasAlreadyApplied(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardChargeFails)
	s.Grant(1000)
	o := s.Buy(4000)
	m.W.Work()
	kit.Check(t, m.TakeCash(o, 500))
	kit.Equal(t, "due and credit", cents{m.Order(o).Due(), s.Credit()}, cents{2500, 0})
	kit.Check(t, m.TakeCash(o, 3200))
	kit.Equal(t, "due and credit", cents{m.Order(o).Due(), s.Credit()}, cents{0, 700})
	m.W.Work()
	kit.Equal(t, "tries", len(m.Intents()), 1)

	changes := kit.Must(ledger.CreditChanges(m.W.Ctx, m.W.DB, m.ID, s.ID))(t)
	grant := changes[len(changes)-1]
	kit.Equal(t, "the grant's trail", []string{grant.Amount.String(), grant.Memo, grant.ActorName}, []string{"$10.00", "A test", "Test Manager"})
}

func TestAWeightEditedAfterPaymentPostsTheDifference(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("3"), kit.Delay(time.Minute))
	s := m.AddShopper(sim.CardVisa)
	o := s.OrderAndPack(kit.CaseLine{Price: 1050, Packed: "1"})
	m.PickUp(o)
	m.W.WorkFor(time.Minute, time.Minute)

	kit.Check(t, setQuantity(m, o, 2*money.One))
	m.W.Work()
	kit.Equal(t, "the difference waits out the delay", m.Charged(), cents{1082})
	m.W.WorkFor(time.Minute, time.Minute)
	kit.Equal(t, "two charges cost what one would", m.Charged(), cents{1082, 1081})

	kit.Check(t, setQuantity(m, o, 500))
	m.W.Work()
	kit.Equal(t, "refunded, the later charge first", m.Refunded(), cents{1081, 541})
	kit.Equal(t, "status", m.Order(o).PaymentStatus(), order.Paid)

	history := kit.Must(order.History(m.W.Ctx, m.W.DB, m.ID, o.ID))(t)
	edit := history[2]
	kit.Equal(t, "trail", []any{edit.Before.V, edit.After.V, edit.Actor}, []any{money.One, 2 * money.One, m.Manager.ID})
	kit.Contains(t, s.Subjects()[len(s.Subjects())-1], "$16.22")
}

func TestAnEditAfterPaymentUndoesTheLastTenderFirst(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	s.Grant(1000)
	o := s.Order(m.Item(1000, "4"))
	kit.Check(t, m.TakeCash(o, 2000))
	m.PickUp(o)
	m.W.Work()
	kit.Check(t, m.W.Desk.WriteOff(m.W.Ctx, m.Market, m.Manager, o.ID, "no card", once.NewKey()))
	m.W.Work()

	kit.Check(t, setQuantity(m, o, 3500))
	kit.Equal(t, "written off and credit", cents{m.Balance(ledger.WriteOffs), s.Credit()}, cents{500, 0})
	kit.Check(t, setQuantity(m, o, 1500))
	kit.Equal(t, "written off and credit", cents{m.Balance(ledger.WriteOffs), s.Credit()}, cents{0, 1500})

	request := order.RefundRequest{Lines: []order.LineQuantity{{Line: o.Lines[0].ID, Quantity: 500}}, To: order.ToDesk, Bearer: order.MarketBears}
	kit.Must(m.W.Refunds.Make(m.W.Ctx, m.Market, m.Manager, o.ID, request, "", once.NewKey()))(t)
	kit.Refused(t, setQuantity(m, o, 0), fault.Validation)
}
