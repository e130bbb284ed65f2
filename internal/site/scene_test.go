package site_test

import (
	"net/http"
	"regexp"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/refund"
	"github.com/stalltab/stalltab/internal/site"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const (
	// markup is in everything that the people of a scene have typed.
	markup = `"'><b id=typed>`
	// quickHash is of password, at a cost that keeps a test of many sign-ins short.
	quickHash = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"
	password  = "password"
)

// served returns a market whose pages are being served.
func served(t *testing.T, options ...func(*site.Options)) *kit.Market {
	t.Helper()
	m := kit.NewMarket(t)
	m.W.Serve(options...)
	return m
}

func newKey() string { return string(once.NewKey()) }

func withPassword(m *kit.Market) account.Person {
	return m.AddPerson(account.Person{Name: "Sam Sample", Role: account.Shopper, PasswordHash: quickHash})
}

func mailedResetToken(m *kit.Market, person account.Person) string {
	kit.Check(m.W.T, m.W.Accounts.RequestReset(m.W.Ctx, m.Market, person.Email))
	return regexp.MustCompile(`token=(\w+)`).FindStringSubmatch(m.MailTo(person)[0].Body)[1]
}

// watch returns a check that the database is as it was when watch was called.
func watch(t *testing.T, dump func() []string) (unchangedBy func(what string)) {
	before := dump()
	return func(what string) {
		t.Helper()
		after := dump()
		if diff := cmp.Diff(before, after); diff != "" {
			t.Errorf("%s changed the database:\n%s", what, diff)
		}
		before = after
	}
}

// stickPayment leaves a $10 charge that Stripe answered with a 500 a day ago.
func stickPayment(m *kit.Market) *payment.Payment {
	s := m.AddShopper(sim.CardVisa)
	s.Buy(1000)
	m.FailCharges(sim.Stored500)
	m.W.WorkFor(time.Minute, 10*time.Second)
	m.W.WorkFor(24*time.Hour, 24*time.Hour)
	return s.Payments()[0]
}

func paidOrder(s *kit.Shopper) *order.Order {
	o := s.Buy(1000)
	s.M.W.Work()
	return s.M.Order(o)
}

// holdRefund has a dispute overtake the refund of a shopper's latest payment.
func holdRefund(s *kit.Shopper) (held id.CardRefund, dispute string) {
	m, w, o := s.M, s.M.W, paidOrder(s)
	everything := order.RefundRequest{Everything: true, To: order.ToCard, Bearer: order.MarketBears}
	kit.Must(w.Refunds.Make(w.Ctx, m.Market, m.Manager, o.ID, everything, "Bruised"+markup, once.NewKey()))(w.T)
	dispute = kit.Must(w.Stripe.OpenDispute(m.Account, string(s.Payments()[0].Intent), 0))(w.T)
	w.WorkFor(time.Minute, 5*time.Second)
	return kit.Must(refund.WithStatus(w.Ctx, w.DB, m.ID, 1, refund.Held))(w.T)[0].ID, dispute
}

func raiseMismatch(m *kit.Market) id.Alert {
	w := m.W
	kit.Check(w.T, w.DB.Transact(w.Ctx, func(tx *db.Tx) error {
		return w.Alerts.Raise(w.Ctx, tx, m.Market, alert.Alert{Kind: alert.Mismatch, Subject: newKey(), Message: "Stripe took $90.00" + markup})
	}))
	return kit.Must(alert.Open(w.Ctx, w.DB, m.ID, 1))(w.T)[0].ID
}

// scene is a market with one of everything that a route can name, beside a second market.
type scene struct {
	*kit.Market
	t       *testing.T
	router  http.Handler
	other   *kit.Market
	dump    func() []string
	shopper *kit.Shopper
	product catalog.Product
	// waiting and paid are the shopper's, and so is the dispute.
	waiting, paid *order.Order
	dispute       string
	stuck         id.Payment
	held          id.CardRefund
}

func newScene(t *testing.T) *scene {
	t.Helper()
	m := kit.NewMarket(t, kit.Fee("3"), func(a *market.Application) { a.Name, a.FeeLabel = "Market"+markup, "Fee"+markup })
	w := m.W
	s := &scene{Market: m, t: t, other: w.AddMarket(), router: w.Serve(), dump: kit.Dumper(t, w.DB), stuck: stickPayment(m).ID}
	m.Farm.Name, m.Farm.About = "Farm"+markup, markup
	kit.Must(w.Catalog.SaveGrower(w.Ctx, m.Farm))(t)
	s.product = m.AddProduct(catalog.Product{Name: "Kale" + markup, About: markup, Category: markup, Unit: markup, Price: 500})
	s.shopper = &kit.Shopper{M: m, Person: m.AddPerson(account.Person{Name: "Sam" + markup, Role: account.Shopper, PasswordHash: quickHash})}
	s.shopper.SaveCard(sim.CardVisa)
	s.held, s.dispute = holdRefund(s.shopper)
	s.paid = s.pickedUp()
	kit.Check(t, w.Desk.GrantCredit(w.Ctx, m.Market, m.Manager, s.shopper.ID, 100, "Sorry"+markup, once.NewKey()))
	w.Work()
	s.waiting = s.placed()
	s.fillCart(s.shopper.Person)
	raiseMismatch(m)
	return s
}

func (s *scene) twoKale() order.Item {
	return order.Item{Product: s.product.ID, Quantity: kit.Quantity("2")}
}

func (s *scene) placed() *order.Order { return s.shopper.Order(s.twoKale()) }

func (s *scene) pickedUp() *order.Order {
	o := s.placed()
	s.PickUp(o)
	return o
}

func (s *scene) fillCart(person account.Person) {
	kit.Check(s.t, s.W.Orders.PutInCart(s.W.Ctx, s.ID, person.ID, s.twoKale()))
}
