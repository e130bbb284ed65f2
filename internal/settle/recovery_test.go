package settle_test

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const chargeRoute = "POST /v1/payment_intents"

func chargesSent(m *kit.Market) int { return m.W.Stripe.CallCounts(m.Account)[chargeRoute] }

func expectPaidOnce(t *testing.T, s *kit.Shopper, o *order.Order) {
	t.Helper()
	kit.Equal(t, "charged", s.M.Charged(), cents{1000})
	kit.Equal(t, "status", s.M.Order(o).PaymentStatus(), order.Paid)
	kit.Equal(t, "the shopper's mail", s.Subjects(), []string{"Your receipt from Test Market: $10.00"})
}

func TestAnUnknownOutcomeEndsInOneChargeWithinAMinute(t *testing.T) {
	t.Parallel()
	for _, faults := range [][]sim.Fault{
		{sim.CutReply}, {sim.LoseReply}, {sim.DropRequest}, {sim.BadGateway}, {sim.Conflict}, {sim.RateLimited},
		{sim.Transient500}, {sim.Stored500AfterWork},
		// An error on a repeat says nothing about the first try.
		{sim.LoseReply, sim.Rejected}, {sim.LoseReply, sim.RateLimited, sim.Rejected}, {sim.Conflict, sim.BadGateway, sim.CutReply},
	} {
		t.Run(fmt.Sprint(faults), func(t *testing.T) {
			t.Parallel()
			m := kit.NewMarket(t)
			s := m.AddShopper(sim.CardVisa)
			o := s.Buy(1000)
			m.FailCharges(faults...)
			m.W.WorkFor(time.Minute, 5*time.Second)
			expectPaidOnce(t, s, o)
			kit.Equal(t, "payments", len(s.Payments()), 1)
			kit.Equal(t, "the manager's mail", m.SubjectsTo(m.Manager), nil)
		})
	}
}

func TestAChargeResumesFromEveryStep(t *testing.T) {
	t.Parallel()
	// After credit, after the card check, after the freeze, after the charge, and after its outcome.
	for point := range 5 {
		for _, downtime := range []time.Duration{0, 2 * day} {
			t.Run(fmt.Sprintf("point %d, down for %s", point, downtime), func(t *testing.T) {
				t.Parallel()
				m := kit.NewMarket(t)
				s := m.AddShopper(sim.CardVisa)
				m.W.Work()
				s.Grant(250)
				o := s.Buy(1250)
				crashed := s.CrashWhileSettling(point)
				kit.Equal(t, "crashed", crashed, point < 4)
				m.W.Advance(downtime)
				m.W.WorkFor(time.Minute, 5*time.Second)
				expectPaidOnce(t, s, o)
				kit.Equal(t, "credit left", s.Credit(), 0)
			})
		}
	}
}

func TestAKeyIsNeverReplayedAfter23Hours(t *testing.T) {
	t.Parallel()
	for name, point := range map[string]int{"it had arrived": 3, "it had not": 2} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := kit.NewMarket(t)
			s := m.AddShopper(sim.CardVisa)
			o := s.Buy(1000)
			s.CrashWhileSettling(point)
			oldKey := string(s.Payments()[0].Key)
			m.W.Advance(23 * time.Hour)
			m.W.AroundCalls(func(r *http.Request, _ *http.Response) {
				if r.Header.Get("Idempotency-Key") == oldKey {
					t.Error("the old key was sent again")
				}
			})
			m.W.Work()
			expectPaidOnce(t, s, o)
			kit.Equal(t, "charges sent", chargesSent(m), 1)
		})
	}
}

func TestAStalledWorkerMayNotSendAfterItsDeadline(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	s.Buy(1000)
	s.CrashWhileSettling(2)
	frozen := s.Payments()[0]
	m.W.Advance(payment.SendWindow)

	sending, cancel := frozen.Within(m.W.Ctx, m.W.DB.Now)
	defer cancel()
	_, err := m.W.Gateways.For(m.Market).Charge(sending, kit.Must(frozen.Request())(t), frozen.Key)
	kit.Equal(t, "failed", err != nil, true)
	kit.Equal(t, "charges sent", chargesSent(m), 0)
}

func TestEverySendCarriesItsRecordedDeadline(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	s.Buy(1000)
	m.FailCharges(sim.BadGateway)
	sends := 0
	m.W.AroundCalls(func(r *http.Request, answer *http.Response) {
		if answer != nil || r.Method+" "+r.URL.Path != chargeRoute {
			return
		}
		sends++
		deadline, _ := r.Context().Deadline()
		stored := s.Payments()[0]
		kit.Equal(t, "sends recorded", stored.Sends, sends)
		kit.Equal(t, "within the window", time.Until(deadline) <= payment.SendWindow, true)
	})
	m.W.WorkFor(10*time.Second, 5*time.Second)
	kit.Equal(t, "sends", sends, 2)
}

func TestARejectionCountsOnlyOnceTheListStaysEmpty(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	o := s.Buy(1000)
	m.FailCharges(sim.Rejected)
	m.W.WorkFor(20*time.Second, 5*time.Second)
	kit.Equal(t, "status while the request could still land", s.Payments()[0].Status, payment.Processing)

	m.W.WorkFor(40*time.Second, 5*time.Second)
	kit.Equal(t, "status", s.Payments()[0].Status, payment.Failed)
	kit.Equal(t, "problem", m.Order(o).Problem, order.Rejected)
	kit.Equal(t, "charges sent", chargesSent(m), 1)

	m.W.WorkFor(day, 12*time.Hour)
	expectPaidOnce(t, s, o) // and the shopper was never blamed
}

func TestACustomerDeletedDuringTheChargeLeavesNoPaymentStuck(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	m.W.Work()
	o := s.Buy(1000)
	m.W.Interpose("GET", "/v1/customers", func() { kit.Check(t, m.W.Stripe.DeleteCustomer(m.Account, string(s.Card().Customer))) })
	m.W.WorkFor(time.Minute, 5*time.Second)
	kit.Equal(t, "status", s.Payments()[0].Status, payment.Failed)
	m.DeliverWebhooks()
	kit.Equal(t, "problem", m.Order(o).Problem, order.NoCard)
}

func TestAWebhookFinishesAPaymentWhoseWorkerDied(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	m.W.Work()
	o := s.Buy(1000)
	s.CrashWhileSettling(3)
	before := m.Calls()
	for _, event := range m.W.Stripe.TakeEvents(m.Account) {
		kit.Check(t, m.W.Settle.ApplyEvent(m.W.Ctx, m.Market, kit.Must(m.W.Provider.ReadEvent(event.Body))(t)))
	}
	expectPaidOnce(t, s, o)
	kit.Equal(t, "calls", m.Calls()-before, 0)
}

// stuck returns a market with a $10 payment that got a stored 500 a day ago.
func stuck(t *testing.T, how sim.Fault) (*kit.Shopper, *order.Order, *payment.Payment) {
	t.Helper()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	o := s.Buy(1000)
	m.FailCharges(how)
	m.W.WorkFor(time.Minute, 10*time.Second)
	m.W.WorkFor(23*time.Hour, 23*time.Hour)
	p := s.Payments()[0]
	kit.Equal(t, "set aside within a day", p.IsSetAside(), false)
	kit.Refused(t, m.W.Settle.Release(m.W.Ctx, m.Market, m.Manager, p.ID), fault.InvalidTransition)
	m.W.WorkFor(time.Hour, time.Hour)
	return s, o, s.Payments()[0]
}

func TestAStored500WithNoIntentGoesToTheManagerAfterADay(t *testing.T) {
	t.Parallel()
	s, o, p := stuck(t, sim.Stored500)
	m := s.M
	kit.Equal(t, "evidence", []bool{p.IsSetAside(), p.SawServerError, p.LastError != ""}, []bool{true, true, true})
	kit.Equal(t, "the manager's mail", m.SubjectsTo(m.Manager), []string{"A payment needs your decision"})
	kit.Equal(t, "the shopper's mail", s.Subjects(), nil)

	s.Buy(400)
	m.W.WorkFor(2*day, day)
	kit.Equal(t, "other orders stop waiting, and this one does not", m.Charged(), cents{400})

	kit.Check(t, m.W.Settle.Release(m.W.Ctx, m.Market, m.Manager, p.ID))
	kit.Refused(t, m.W.Settle.Release(m.W.Ctx, m.Market, m.Manager, p.ID), fault.AlreadyDone)
	m.W.WorkFor(time.Hour, time.Hour)
	kit.Equal(t, "charged", m.Charged(), cents{400, 1000})
	kit.Equal(t, "status", m.Order(o).PaymentStatus(), order.Paid)
}

func TestA500ThatTurnsIntoAChargeIsFound(t *testing.T) {
	t.Parallel()
	t.Run("by the worker", func(t *testing.T) {
		t.Parallel()
		s, o, _ := stuck(t, sim.Stored500ThenWork)
		kit.Check(t, s.M.W.Stripe.CompleteDelayed(s.M.Account))
		s.M.W.WorkFor(time.Hour, time.Hour)
		expectPaidOnce(t, s, o)
	})
	t.Run("by the last look before a release", func(t *testing.T) {
		t.Parallel()
		s, o, p := stuck(t, sim.Stored500ThenWork)
		kit.Check(t, s.M.W.Stripe.CompleteDelayed(s.M.Account))
		kit.Refused(t, s.M.W.Settle.Release(t.Context(), s.M.Market, s.M.Manager, p.ID), fault.AlreadyDone)
		s.M.W.Work()
		expectPaidOnce(t, s, o)
	})
	t.Run("and needs the shopper's bank", func(t *testing.T) {
		t.Parallel()
		m := kit.NewMarket(t)
		s := m.AddShopper(sim.CardAuthenticate)
		first := s.Buy(1000)
		m.FailCharges(sim.Stored500ThenWork)
		m.W.WorkFor(time.Minute, 10*time.Second)
		m.W.WorkFor(day, day)
		second := s.Buy(400)
		m.W.Work()
		kit.Check(t, m.W.Stripe.CompleteDelayed(m.Account))
		m.W.WorkFor(3*time.Hour, time.Hour)

		// Both orders end in the one payment that the shopper is offered.
		open := kit.Must(payment.Blocking(m.W.Ctx, m.W.DB, m.ID, s.ID))(t)
		kit.Equal(t, "offered", open.OrderIDs(), []id.Order{first.ID, second.ID})
	})
}

func TestMoneyForAReleasedPaymentGoesBackToTheCard(t *testing.T) {
	t.Parallel()
	s, _, p := stuck(t, sim.Stored500ThenWork)
	m := s.M
	kit.Check(t, m.W.Settle.Release(m.W.Ctx, m.Market, m.Manager, p.ID))
	m.W.Work()
	kit.Check(t, m.W.Stripe.CompleteDelayed(m.Account))
	events := m.W.Stripe.TakeEvents(m.Account)
	m.Deliver(events...)
	m.W.WorkFor(day, day) // the reconciler sees it too

	kit.Equal(t, "charged", m.Charged(), cents{1000, 1000})
	kit.Equal(t, "refunded", m.Refunded(), cents{1000})
	late := s.Payments()[0]
	kit.Equal(t, "linked to", late.LinkedTo, p.ID)
	kit.Equal(t, "status", late.Status, payment.Refunded)
	kit.Equal(t, "payments", len(s.Payments()), 3)
	kit.Equal(t, "alerts", m.Alerts(), []alert.Kind{alert.LateMoney})
}

func TestLateMoneyPaysWhatIsDueAndTheRestGoesBack(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		since             func(*testing.T, *kit.Shopper, *order.Order)
		charged, refunded cents
	}{
		"nothing has changed": {func(*testing.T, *kit.Shopper, *order.Order) {}, cents{5150}, nil},
		"part was paid in cash": {func(t *testing.T, s *kit.Shopper, o *order.Order) {
			kit.Check(t, s.M.TakeCash(o, 2000))
		}, cents{5150}, cents{2060}},
		"more is owed by now": {func(t *testing.T, s *kit.Shopper, o *order.Order) {
			kit.Check(t, s.M.TakeCash(o, 2000))
			s.Buy(3000)
		}, cents{5150, 1030}, nil},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := kit.NewMarket(t, kit.Fee("3"))
			s := m.AddShopper(sim.CardChargeFails)
			o := s.Buy(5000)
			m.W.Work()
			c.since(t, s, o)
			m.W.Work()
			kit.Check(t, m.W.Stripe.ForceSucceed(m.Account, m.Intents()[0].ID))
			m.DeliverWebhooks()
			s.SaveCard(sim.CardVisa)
			m.W.Work()

			kit.Equal(t, "charged", m.Charged(), c.charged)
			kit.Equal(t, "refunded", m.Refunded(), c.refunded)
			kit.Equal(t, "still owed", m.Balance(ledger.Receivable), 0)
		})
	}
}

func TestAReplyWithTheWrongAmountMovesNoMoney(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	o := s.Buy(1000)
	m.W.AroundCalls(func(_ *http.Request, answer *http.Response) {
		if answer != nil {
			body := kit.Must(io.ReadAll(answer.Body))(t)
			kit.Check(t, answer.Body.Close())
			answer.Body = io.NopCloser(bytes.NewReader(bytes.ReplaceAll(body, []byte(`"amount":1000`), []byte(`"amount":9000`))))
		}
	})
	m.W.WorkFor(2*time.Hour, time.Hour)

	kit.Equal(t, "status", m.Order(o).PaymentStatus(), order.Processing)
	kit.Equal(t, "booked", m.Balance(ledger.Clearing), 0)
	kit.Equal(t, "alerts", m.Alerts(), []alert.Kind{alert.Mismatch})
	kit.Equal(t, "set aside", s.Payments()[0].IsSetAside(), true)
	kit.Equal(t, "charges sent", chargesSent(m), 1)
}
