package settle_test

import (
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// waiting returns a $10 order whose charge waits for the bank's approval.
func waiting(t *testing.T, options ...kit.Option) (*kit.Market, *kit.Shopper, *order.Order) {
	t.Helper()
	m := kit.NewMarket(t, options...)
	s := m.AddShopper(sim.CardAuthenticate)
	o := s.Buy(1000)
	m.W.WorkFor(m.SettleDelay, m.SettleDelay)
	kit.Equal(t, "status", m.Order(o).PaymentStatus(), order.RequiresAction)
	return m, s, o
}

func statuses(m *kit.Market) (all []string) {
	for _, intent := range m.Intents() {
		all = append(all, intent.Status)
	}
	return all
}

func TestTheShopperApprovesThePaymentThatWaits(t *testing.T) {
	t.Parallel()
	m, s, o := waiting(t)
	kit.Equal(t, "mail", s.Subjects(), []string{"Your bank wants you to approve $10.00"})
	kit.Contains(t, m.MailTo(s.Person)[0].Body, m.URL+"/pay")
	m.W.WorkFor(2*day, day) // long after ordering has closed

	// A failed challenge leaves it open for another go.
	kit.Check(t, m.W.Stripe.Authenticate(m.Account, m.Intents()[0].ID, false))
	m.DeliverWebhooks()
	approval, isWaiting, err := m.W.Settle.Refresh(m.W.Ctx, m.Market, s.ID)
	kit.Check(t, err)
	kit.Equal(t, "still waiting", isWaiting, true)
	kit.Equal(t, "card", approval.Card, s.Card().ID)
	kit.Contains(t, approval.ClientSecret.Reveal(), m.Intents()[0].ID+"_secret_")

	kit.Check(t, m.W.Stripe.Authenticate(m.Account, m.Intents()[0].ID, true))
	for range 2 {
		_, isWaiting, err = m.W.Settle.Refresh(m.W.Ctx, m.Market, s.ID)
		kit.Check(t, err)
		kit.Equal(t, "still waiting", isWaiting, false)
	}
	kit.Equal(t, "status", m.Order(o).PaymentStatus(), order.Paid)
	m.DeliverWebhooks()
	m.W.WorkFor(5*day, day)
	kit.Equal(t, "intents", statuses(m), []string{"succeeded"})
	kit.Equal(t, "mails", len(s.Subjects()), 2)
}

func TestAWaitingPaymentIsCanceledAndRegrouped(t *testing.T) {
	t.Parallel()
	t.Run("on the next pickup, after its delay", func(t *testing.T) {
		t.Parallel()
		m, s, _ := waiting(t, kit.Delay(time.Hour))
		s.Buy(500)
		m.W.WorkFor(59*time.Minute, 59*time.Minute)
		kit.Equal(t, "intents", statuses(m), []string{"requires_payment_method"})
		m.W.WorkFor(time.Minute, time.Minute)
		kit.Equal(t, "intents", statuses(m), []string{"canceled", "requires_payment_method"})
		kit.Equal(t, "amount", s.Payments()[0].Amount, 1500)
	})
	t.Run("on a new card", func(t *testing.T) {
		t.Parallel()
		m, s, _ := waiting(t)
		saved := s.SaveCard(sim.CardVisa)
		m.W.WorkFor(time.Minute, time.Minute)
		kit.Equal(t, "intents", statuses(m), []string{"canceled", "succeeded"})
		kit.Equal(t, "cards left", m.W.Stripe.Customers(m.Account)[0].Methods, []string{string(saved.ID)})
	})
	t.Run("after three days, up to eight times", func(t *testing.T) {
		t.Parallel()
		m, _, o := waiting(t)
		m.W.WorkFor(3*day-time.Hour, 3*day-time.Hour)
		kit.Equal(t, "intents", len(m.Intents()), 1)
		m.W.WorkFor(time.Hour, time.Hour)
		kit.Equal(t, "intents", statuses(m), []string{"canceled", "requires_payment_method"})
		m.W.WorkFor(30*day, 3*day)
		kit.Equal(t, "intents", len(m.Intents()), 8)
		kit.Equal(t, "the last is closed too", statuses(m)[7], "canceled")
		kit.Contains(t, m.Order(o).ProblemText(), "never given")
	})
}

func TestEveryOtherWayToPayCancelsTheIntentFirst(t *testing.T) {
	t.Parallel()
	for name, pay := range map[string]func(*kit.Shopper, *order.Order) error{
		"cash": func(s *kit.Shopper, o *order.Order) error { return s.M.TakeCash(o, 1000) },
		"credit": func(s *kit.Shopper, _ *order.Order) error {
			return s.M.W.Desk.GrantCredit(s.M.W.Ctx, s.M.Market, s.M.Manager, s.ID, 1000, "sorry", once.NewKey())
		},
		"write-off": func(s *kit.Shopper, o *order.Order) error {
			return s.M.W.Desk.WriteOff(s.M.W.Ctx, s.M.Market, s.M.Manager, o.ID, "moved away", once.NewKey())
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m, s, o := waiting(t)

			m.W.Stripe.InjectFault(m.Account, "POST", "/v1/payment_intents/", sim.BadGateway)
			kit.Refused(t, pay(s, o), fault.Unavailable)
			kit.Equal(t, "nothing is recorded while the intent lives", m.Order(o).Due()-s.Credit(), 1000)

			// The worker must not slip a new payment in between the cancel and the change.
			m.W.Interpose("POST", "/v1/payment_intents/", m.DeliverWebhooks)
			kit.Check(t, pay(s, o))
			m.W.Work()
			kit.Equal(t, "intents", statuses(m), []string{"canceled"})
			kit.Equal(t, "the old link fails", m.W.Stripe.Authenticate(m.Account, m.Intents()[0].ID, true) != nil, true)
			kit.Equal(t, "owed", kit.Must(m.W.Settle.StandingOf(m.W.Ctx, m.Market, s.ID))(t).Owed, 0)
		})
	}
}

func TestACancelThatFindsThePaymentSucceededLetsItStand(t *testing.T) {
	t.Parallel()
	m, s, o := waiting(t)
	kit.Check(t, m.W.Stripe.Authenticate(m.Account, m.Intents()[0].ID, true))
	kit.Refused(t, m.TakeCash(o, 1000), fault.Validation)
	kit.Equal(t, "status", s.Payments()[0].Status, payment.Succeeded)
	kit.Equal(t, "cash", m.Balance(ledger.Cash), 0)
}

func TestAMistakeAtTheDeskCancelsNothing(t *testing.T) {
	t.Parallel()
	m, _, o := waiting(t)
	kit.Refused(t, m.TakeCash(o, 1001), fault.Validation)
	kit.Equal(t, "intents", statuses(m), []string{"requires_payment_method"})

	kit.Check(t, m.TakeCash(o, 400))
	m.W.Work()
	kit.Equal(t, "intents", statuses(m), []string{"canceled", "requires_payment_method"})
	kit.Equal(t, "the rest", m.Intents()[1].Amount, 600)
}
