package jobs_test

import (
	"context"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/outbox"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func awaitPaid(t *testing.T, m *kit.Market, orders ...*order.Order) {
	t.Helper()
	for _, o := range orders {
		kit.Eventually(t, "the order is paid", func() bool { return m.Order(o).PaymentStatus() == order.Paid })
	}
}

func TestTheWorkerFindsDueOrdersByItself(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Delay(15*time.Minute))
	s := m.AddShopper(sim.CardVisa)
	first, second := s.Buy(1000), s.Buy(500)
	m.W.StartWorker()
	kit.Eventually(t, "the worker is idle", func() bool {
		return len(kit.Must(db.All[string](m.W.Ctx, m.W.DB, "SELECT kind FROM outbox WHERE run_at < ?", db.At(m.W.DB.Now())))(t)) == 0
	})
	kit.Equal(t, "charged early", m.Charged(), nil)
	m.W.Advance(15 * time.Minute)
	awaitPaid(t, m, first, second)
	kit.Equal(t, "charged", m.Charged(), []money.Cents{1500})
}

func TestShoppersSettleInParallelAndAStuckMarketHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	stuck := kit.NewMarket(t)
	other := stuck.W.AddMarket()
	var orders []*order.Order
	for range 5 {
		orders = append(orders, stuck.AddShopper(sim.CardVisa).Buy(1000))
	}
	s := other.AddShopper(sim.CardVisa)
	arrived, release := make(chan struct{}, 100), make(chan struct{})
	stuck.W.Stripe.OnRequest(func(r sim.Request) {
		if r.Account == stuck.Account && r.Method == http.MethodPost && r.Path == "/v1/payment_intents" {
			arrived <- struct{}{}
			select {
			case <-release:
			case <-stuck.W.Ctx.Done():
			}
		}
	})
	stuck.W.StartWorker()
	kit.Eventually(t, "all five charges are in flight", func() bool { return len(arrived) >= len(orders) })
	awaitPaid(t, other, s.Buy(700))
	close(release)
	awaitPaid(t, stuck, orders...)
	kit.Equal(t, "charges", len(stuck.Charged()), len(orders))
}

func TestTicketsLostWithRedisOnlyDelayTheCharge(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	m.W.Work()
	o := s.Buy(1000)
	lost := kit.Must(outbox.Claim(m.W.Ctx, m.W.DB, 10))(t)
	kit.Equal(t, "tickets lost", len(lost), 1)
	m.W.StartWorker()
	m.W.Advance(outbox.LeaseTime)
	awaitPaid(t, m, o)
	kit.Equal(t, "charged", m.Charged(), []money.Cents{1000})
}

func TestTwoWorkersChargeEachShopperOnce(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	ctx, stop := context.WithCancel(m.W.Ctx)
	stopped := make(chan error)
	go func() { stopped <- app.Wire(m.W.Parts).Worker.Run(ctx) }()
	m.W.StartWorker()
	var orders []*order.Order
	for range 12 {
		orders = append(orders, m.AddShopper(sim.CardVisa).Buy(1000))
	}
	awaitPaid(t, m, orders...)
	stop()
	kit.Check(t, <-stopped)
	kit.Equal(t, "intents", len(m.Intents()), len(orders))
}

func TestAJobThatPanicsIsKeptAndStopsNoOther(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	first, second := m.AddShopper(sim.CardVisa), m.AddShopper(sim.CardVisa)
	m.W.Work()
	first.Buy(1000)
	second.Buy(700)
	m.W.AroundCalls(func(*http.Request, *http.Response) {
		m.W.AroundCalls(nil)
		panic("a bug")
	})
	err := m.W.Worker.Drain(m.W.Ctx)
	kit.Equal(t, "reported", err != nil && strings.Contains(err.Error(), "a bug"), true)
	m.W.WorkFor(5*time.Second, 5*time.Second)
	kit.Equal(t, "charged", m.Charged(), []money.Cents{700, 1000})
}
