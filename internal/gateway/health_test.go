package gateway_test

import (
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

type cents = []money.Cents

func TestTroublePausesOnlyThatMarketAndEndsByItself(t *testing.T) {
	t.Parallel()
	for cause, trouble := range map[market.PauseCause]func(m *kit.Market, on bool){
		market.Outage: func(m *kit.Market, on bool) { m.W.Stripe.SetOutage(m.Account, on) },
		market.KeyRefused: func(m *kit.Market, on bool) {
			if m.W.Stripe.RestoreKey(m.Account); on {
				m.W.Stripe.RevokeKey(m.Account)
			}
		},
	} {
		t.Run(string(cause), func(t *testing.T) {
			t.Parallel()
			m := kit.NewMarket(t)
			other := m.W.AddMarket()
			frozen, waiting, elsewhere := m.AddShopper(sim.CardVisa), m.AddShopper(sim.CardVisa), other.AddShopper(sim.CardVisa)
			m.W.Work()
			frozen.Buy(1000)
			frozen.CrashWhileSettling(2)
			trouble(m, true)
			o := waiting.Buy(1000)
			m.W.WorkFor(time.Minute, 5*time.Second)
			elsewhere.Buy(700)
			m.W.WorkFor(72*time.Hour, 6*time.Hour)

			m.Reload()
			kit.Equal(t, "pause", m.Pause, cause)
			kit.Equal(t, "the other market", other.Charged(), cents{700})
			kit.Equal(t, "the manager's mail", m.SubjectsTo(m.Manager), []string{"Card payments are paused"})
			kit.Equal(t, "the shoppers' mail", append(frozen.Subjects(), waiting.Subjects()...), nil)
			kit.Equal(t, "held against the shopper", m.Order(o).Problem, order.Problem(""))

			trouble(m, false)
			m.W.WorkFor(time.Minute, 5*time.Second)
			m.Reload()
			kit.Equal(t, "pause", m.Pause, "")
			kit.Equal(t, "charged", m.Charged(), cents{1000, 1000})
		})
	}
}

func TestAPausedMarketSendsOnlyItsProbe(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	m.W.Stripe.RevokeKey(m.Account)
	m.W.WorkFor(0, 0)
	before := m.Calls()
	s.Buy(1000)
	m.W.WorkFor(time.Minute, time.Minute)
	kit.Equal(t, "calls", m.Calls()-before, 1)
}

func TestAFewFailuresAreNoOutage(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	m.AddShopper(sim.CardVisa).Buy(1000)
	m.W.Stripe.InjectFault(m.Account, "", "/v1/", sim.BadGateway, sim.Transient500, sim.BadGateway, sim.BadGateway)
	m.W.WorkFor(time.Minute, 15*time.Second)
	kit.Equal(t, "charged", m.Charged(), cents{1000})
	kit.Equal(t, "the manager's mail", m.SubjectsTo(m.Manager), nil)
}

func TestChargesThatFailWhileLookupsWorkAreAnOutage(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	shoppers := make([]*kit.Shopper, 6)
	for i := range shoppers {
		shoppers[i] = m.AddShopper(sim.CardVisa)
	}
	for _, s := range shoppers {
		m.FailCharges(slices.Repeat([]sim.Fault{sim.Stored500}, 3)...)
		s.Buy(1000)
		m.W.WorkFor(3*time.Second, 3*time.Second)
	}
	kit.Equal(t, "the manager's mail", m.SubjectsTo(m.Manager), []string{"Card payments are paused"})
	kit.Equal(t, "the last shopper's charge was held back", len(kit.Must(payment.Open(m.W.Ctx, m.W.DB, m.ID, 10))(t)), 5)
}

func TestAKeyThatComesAndGoesIsReportedOnce(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	for range 3 {
		m.W.Stripe.RevokeKey(m.Account)
		s.Buy(1000)
		m.W.WorkFor(0, 0)
		m.W.Stripe.RestoreKey(m.Account)
		m.W.WorkFor(time.Minute, 20*time.Second)
	}
	kit.Equal(t, "charged", m.Charged(), cents{1000, 1000, 1000})
	kit.Equal(t, "the manager's mail", len(m.SubjectsTo(m.Manager)), 1)
}

func TestAMissingPermissionAlertsTheManagerAndPausesNothing(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	s.Buy(1000)
	m.W.Stripe.RevokeKey(m.Account)
	m.W.WorkFor(0, 0)
	// The key is back, with too few permissions even for the probe.
	m.W.Stripe.RestoreKey(m.Account)
	m.W.AroundCalls(func(_ *http.Request, answer *http.Response) {
		if answer != nil {
			kit.Check(t, answer.Body.Close())
			answer.StatusCode, answer.Body = http.StatusForbidden, io.NopCloser(strings.NewReader(`{"error": {"type": "invalid_request_error"}}`))
		}
	})
	m.W.WorkFor(time.Minute, 20*time.Second)
	m.Reload()
	kit.Equal(t, "pause", m.Pause, "")
	kit.Equal(t, "alerts", m.Alerts()[0], alert.KeyLacksAccess)
	m.W.AroundCalls(nil)
	m.W.WorkFor(time.Minute, 20*time.Second)
	kit.Equal(t, "charged", m.Charged(), cents{1000})
}
