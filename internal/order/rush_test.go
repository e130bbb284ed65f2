package order_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func fillCart(s *kit.Shopper, product catalog.Product, units money.Quantity) order.Request {
	kit.Check(s.M.W.T, s.M.W.Orders.PutInCart(s.M.W.Ctx, s.M.ID, s.ID, order.Item{Product: product.ID, Quantity: units * money.One}))
	return requestOf(s)
}

func cartSize(s *kit.Shopper) int {
	return kit.Must(order.CartSize(s.M.W.Ctx, s.M.W.DB, s.M.ID, s.ID))(s.M.W.T)
}

func TestCheckoutsThatShareATransactionAreEachJudgedAlone(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	honey := m.AddProduct(catalog.Product{Name: "Comb honey", Price: 900, Stock: db.Some(5 * money.One)})
	first, cardless, greedy, empty, last := m.AddShopper(sim.CardVisa), m.AddShopper(""), m.AddShopper(sim.CardVisa), m.AddShopper(sim.CardVisa), m.AddShopper(sim.CardVisa)
	stranger := requestOf(m.W.AddMarket().AddShopper(""))
	stranger.Day = m.Day.ID

	placed, errs := m.W.Orders.CheckOutTogether(m.W.Ctx, m.Market,
		fillCart(first, honey, 3), fillCart(cardless, honey, 1), fillCart(greedy, honey, 3), requestOf(empty), stranger, fillCart(last, honey, 2))

	for i, code := range map[int]fault.Code{1: fault.CardRequired, 2: fault.OutOfStock, 3: fault.Validation, 4: fault.NotFound} {
		kit.Refused(t, errs[i], code)
	}
	kit.Check(t, errors.Join(errs[0], errs[5]))
	kit.Equal(t, "placed in one commit", placed[0].PlacedAt.Equal(placed[5].PlacedAt.Time), true)
	kit.Equal(t, "totals", []money.Cents{m.Order(placed[0]).Total(), m.Order(placed[5]).Total()}, []money.Cents{2700, 1800})
	kit.Equal(t, "stock", stockOf(m, honey), 0)
	for s, o := range map[*kit.Shopper]*order.Order{first: placed[0], last: placed[5]} {
		kit.Equal(t, "shopper", m.Order(o).Shopper, s.ID)
		kit.Equal(t, "mail", s.Subjects(), []string{"Your order " + o.Number() + " is placed"})
		kit.Equal(t, "cart", cartSize(s), 0)
	}
	for _, s := range []*kit.Shopper{cardless, greedy} {
		kit.Equal(t, "mails and cart of one refused", []int{len(s.Subjects()), cartSize(s)}, []int{0, 1})
	}
	events := kit.Must(db.All[string](m.W.Ctx, m.W.DB, "SELECT body FROM events WHERE type = 'order.placed' ORDER BY id"))(t)
	kit.Equal(t, "events", len(events), 2)
	kit.Contains(t, events[0]+events[1], string(placed[0].ID), string(placed[5].ID))
}

func TestACartIsOrderedOnceHoweverOftenItIsInATransaction(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, noCardNeeded)
	s, eggs := m.AddShopper(""), m.AddProduct(catalog.Product{Price: 600, Stock: db.Some(9 * money.One)})

	request := fillCart(s, eggs, 2)
	placed, errs := m.W.Orders.CheckOutTogether(m.W.Ctx, m.Market, request, request)
	kit.Check(t, errors.Join(errs...))
	kit.Equal(t, "the repeat's order", placed[1].ID, placed[0].ID)

	_, errs = m.W.Orders.CheckOutTogether(m.W.Ctx, m.Market, fillCart(s, eggs, 2), requestOf(s))
	kit.Check(t, errs[0])
	kit.Refused(t, errs[1], fault.Validation)
	kit.Equal(t, "stock", stockOf(m, eggs), 5*money.One)
}

func TestACartIsNotOrderedOnceItsMarketShopperOrDayHasGone(t *testing.T) {
	t.Parallel()
	for cause, bring := range map[string]func(*kit.Market){
		"not taking new orders": func(m *kit.Market) {
			kit.Check(m.W.T, m.W.DB.Transact(m.W.Ctx, func(tx *db.Tx) (err error) {
				m.Market, err = m.W.Markets.Decide(m.W.Ctx, tx, m.ID, changelog.Operator, market.Suspend, "A test")
				return err
			}))
		},
		"erased": func(m *kit.Market) {
			kit.Must(m.W.DB.Update(m.W.Ctx, "UPDATE people SET role = ? WHERE role = ?", account.Erased, account.Shopper))(m.W.T)
		},
		"not open": func(m *kit.Market) { m.W.Advance(m.Day.ClosesAt.Sub(m.W.DB.Now())) },
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			m := kit.NewMarket(t, noCardNeeded)
			request := fillCart(m.AddShopper(""), m.AddProduct(catalog.Product{Price: 600}), 1)
			bring(m)
			_, err := m.W.Orders.Checkout(m.W.Ctx, m.Market, request, anyTotal)
			kit.Contains(t, fmt.Sprint(err), cause)
		})
	}
}

func TestAKeyFindsOnlyTheOrderOfItsOwnShopper(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, noCardNeeded)
	one, other, eggs := m.AddShopper(""), m.AddShopper(""), m.AddProduct(catalog.Product{Price: 600})
	old := fillCart(one, eggs, 1)
	earlier := kit.Must(m.W.Orders.Checkout(m.W.Ctx, m.Market, old, anyTotal))(t)
	borrowed := fillCart(other, eggs, 2)
	borrowed.Key = old.Key

	placed, errs := m.W.Orders.CheckOutTogether(m.W.Ctx, m.Market, fillCart(one, eggs, 3), borrowed)

	kit.Check(t, errors.Join(errs...))
	kit.Equal(t, "totals", []money.Cents{earlier.Total(), placed[0].Total(), placed[1].Total()}, []money.Cents{600, 1800, 1200})
}

func TestWhereverASharedTransactionFailsEachShopperGetsOneOrder(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, noCardNeeded)
	step := int64(0)
	for failed := true; failed; {
		step++
		one, other, eggs := m.AddShopper(""), m.AddShopper(""), m.AddProduct(catalog.Product{Price: 600, Stock: db.Some(9 * money.One)})
		requests := []order.Request{fillCart(one, eggs, 1), fillCart(other, eggs, 2)}
		var placed []*order.Order
		var errs []error
		failed = m.W.DB.FailStep(step, func() { placed, errs = m.W.Orders.CheckOutTogether(m.W.Ctx, m.Market, requests...) })

		kit.Check(t, errors.Join(errs...))
		kit.Equal(t, "stock", stockOf(m, eggs), 6*money.One)
		for i, s := range []*kit.Shopper{one, other} {
			kit.Equal(t, "orders", kit.Must(db.All[id.Order](m.W.Ctx, m.W.DB, "SELECT id FROM orders WHERE shopper_id = ?", s.ID))(t), []id.Order{placed[i].ID})
			kit.Equal(t, "mails and cart", []int{len(s.Subjects()), cartSize(s)}, []int{1, 0})
		}
	}
	kit.Equal(t, "steps were failed", step > 10, true)
}

func TestReplicasThatRushSellExactlyTheStock(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, noCardNeeded)
	honey := m.AddProduct(catalog.Product{Price: 900, Stock: db.Some(11 * money.One)})
	replicas, requests := make([]*order.Service, 3), make([]order.Request, 24)
	for i := range replicas {
		replicas[i] = &order.Service{DB: m.W.DB, Mail: m.W.Mail, Members: m.W.Orders.Members}
	}
	for i := range requests {
		requests[i] = fillCart(m.AddShopper(""), honey, 1)
	}
	sold := 0
	for _, err := range kit.AtOnce(len(requests), func(i int) error {
		_, err := replicas[i%len(replicas)].Checkout(m.W.Ctx, m.Market, requests[i], anyTotal)
		return err
	}) {
		if err == nil {
			sold++
		} else {
			kit.Refused(t, err, fault.OutOfStock)
		}
	}
	kit.Equal(t, "sold", sold, 11)
	kit.Equal(t, "stock", stockOf(m, honey), 0)
}
