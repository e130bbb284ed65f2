package reconcile_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/gateway"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/reconcile"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const (
	day = 24 * time.Hour
	// stripesFee is 2.9% and 30 cents of $10.
	stripesFee money.Cents = 59
)

// No webhook is delivered in these tests.
func paid(t *testing.T) (*kit.Market, *kit.Shopper) {
	t.Helper()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	s.Buy(1000)
	m.W.Work()
	return m, s
}

func run(m *kit.Market) reconcile.Summary {
	m.W.T.Helper()
	return kit.Must(m.W.Reconcile.Run(m.W.Ctx, m.Market))(m.W.T)
}

func repairs(m *kit.Market) string { return strings.Join(run(m).Repairs, "\n") }

// age leaves everything so far behind the next run.
func age(m *kit.Market) {
	m.W.Advance(3 * day)
	run(m)
}

func chargeOutside(m *kit.Market, tags provider.Tags) {
	t := m.W.T
	customer, method, err := m.W.Stripe.NewCustomer(m.Account, "stall@example.com", sim.CardVisa)
	kit.Check(t, err)
	kit.Must(m.W.Gateways.For(m.Market).Charge(m.W.Ctx, provider.ChargeRequest{
		Amount: 2500, Currency: money.USD, Customer: provider.CustomerID(customer), Card: provider.CardID(method),
		Description: "Stall rent", StatementSuffix: "RENT", Tags: tags,
	}, provider.IdempotencyKey(customer)))(t)
}

func TestStripesFeeIsBookedOnceByTheDailyRun(t *testing.T) {
	t.Parallel()
	m, _ := paid(t)
	kit.Equal(t, "fees", m.Balance(ledger.ProviderFees), 0)
	m.W.WorkFor(3*day, day)
	kit.Equal(t, "fees", m.Balance(ledger.ProviderFees), stripesFee)
	kit.Equal(t, "clearing", m.Balance(ledger.Clearing), 1000-stripesFee)
}

func TestAFeeThatAppearsLateIsStillBooked(t *testing.T) {
	t.Parallel()
	m, s := paid(t)
	m.W.Stripe.HoldFees(m.Account, true)
	s.Buy(1000)
	m.W.Work()
	age(m)
	m.W.Stripe.HoldFees(m.Account, false)
	kit.Equal(t, "booked now", run(m).FeesBooked, stripesFee)
	kit.Equal(t, "booked again", run(m).FeesBooked, 0)
	kit.Equal(t, "fees", m.Balance(ledger.ProviderFees), 2*stripesFee)
}

func TestChargesThatAreNotOursAreIgnored(t *testing.T) {
	t.Parallel()
	m, _ := paid(t)
	chargeOutside(m, nil)
	chargeOutside(m, provider.Tags{provider.TagMarket: "mkt_other", provider.TagPayment: "pay_other"})
	theirs := m.Intents()[1].ID
	kit.Must(m.W.Stripe.DashboardRefund(m.Account, theirs, 100))(t)
	kit.Must(m.W.Stripe.OpenDispute(m.Account, theirs, 200))(t)
	kit.Equal(t, "summary", run(m), reconcile.Summary{
		Market: m.Slug, Charges: 1, Refunds: 1, Disputes: 1, Cards: 1, Ignored: 2, FeesBooked: stripesFee, Repairs: []string{}, Alerts: []string{},
	})
	kit.Equal(t, "clearing", m.Balance(ledger.Clearing), 1000-stripesFee)
}

func TestAChargeThatNamesAPaymentWeLackIsReportedOnce(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	chargeOutside(m, provider.Tags{provider.TagMarket: string(m.ID), provider.TagPayment: "pay_lost"})
	run(m)
	kit.Contains(t, strings.Join(run(m).Alerts, ""), "$25.00", m.Intents()[0].ID)
	kit.Equal(t, "alerts", m.Alerts(), []alert.Kind{alert.UnknownCharge})
	kit.Equal(t, "the manager's mail", len(m.SubjectsTo(m.Manager)), 1)
}

func TestAPaymentThatStripeDoesNotHaveIsReported(t *testing.T) {
	t.Parallel()
	m, _ := paid(t)
	m.W.Advance(3 * day)
	for _, statement := range []string{
		"UPDATE payments SET intent_id = 'pi_missing', paid_intent = 'pi_missing'",
		"UPDATE markets SET created_at = created_at + 86400000000", // so that the real charge is not listed
	} {
		kit.Must(m.W.DB.Update(m.W.Ctx, statement))(t)
	}
	m.Reload()
	kit.Contains(t, strings.Join(run(m).Alerts, ""), "Stripe shows no successful charge pi_missing")
}

func TestAPaymentLeftOpenIsGivenItsTrueOutcome(t *testing.T) {
	t.Parallel()
	for cardNumber, want := range map[string]payment.Status{sim.CardVisa: payment.Succeeded, sim.CardChargeFails: payment.Failed} {
		t.Run(string(want), func(t *testing.T) {
			t.Parallel()
			m := kit.NewMarket(t)
			s := m.AddShopper(cardNumber)
			s.Buy(1000)
			s.CrashWhileSettling(3)
			m.W.Advance(time.Minute)
			kit.Contains(t, repairs(m), s.Payments()[0].Number())
			kit.Equal(t, "status", s.Payments()[0].Status, want)
			kit.Equal(t, "repaired again", repairs(m), "")
		})
	}
}

func TestMoneyForAClosedPaymentIsFound(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	o := m.AddShopper(sim.CardChargeFails).Buy(1000)
	m.W.Work()
	kit.Check(t, m.W.Stripe.ForceSucceed(m.Account, m.Intents()[0].ID))
	kit.Contains(t, repairs(m), "Booked $10.00")
	kit.Equal(t, "order", m.Order(o).PaymentStatus(), order.Paid)
}

func TestAnOldDeclineThatIsLaterConfirmedAtStripeIsFound(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	o := m.AddShopper(sim.CardChargeFails).Buy(1000)
	m.W.Work()
	age(m)
	kit.Check(t, m.W.Stripe.ForceSucceed(m.Account, m.Intents()[0].ID))
	kit.Contains(t, repairs(m), "Booked $10.00")
	kit.Equal(t, "order", m.Order(o).PaymentStatus(), order.Paid)
}

func TestWhatHappensToOldChargesAndCardsIsRepaired(t *testing.T) {
	t.Parallel()
	m, s := paid(t)
	stripe, intent := m.W.Stripe, m.Intents()[0].ID
	age(m)
	refundID := kit.Must(stripe.DashboardRefund(m.Account, intent, 100))(t)
	kit.Contains(t, repairs(m), "refunds of payment")
	kit.Equal(t, "refunded", s.Payments()[0].Refunded, 100)

	age(m)
	kit.Check(t, stripe.FailRefund(m.Account, refundID))
	kit.Contains(t, repairs(m), "refunds of payment")
	kit.Equal(t, "credit", s.Credit(), 100)

	dispute := kit.Must(stripe.OpenDispute(m.Account, intent, 300))(t)
	kit.Contains(t, repairs(m), "disputes of payment")
	kit.Equal(t, "disputed", m.Balance(ledger.Disputed), 300)

	age(m)
	kit.Check(t, stripe.CloseDispute(m.Account, dispute, true))
	m.W.Advance(40 * day) // past Stripe's list of events
	kit.Contains(t, repairs(m), "disputes of payment")
	kit.Equal(t, "disputed", m.Balance(ledger.Disputed), 0)

	kit.Check(t, stripe.DetachCard(m.Account, string(s.Card().ID)))
	kit.Contains(t, repairs(m), "Corrected the card")
	kit.Equal(t, "has a card", s.Card().Exists(), false)
}

func TestWorkThatLostItsJobIsWoken(t *testing.T) {
	t.Parallel()
	m, s := paid(t)
	first := s.Payments()[0].Shares[0].Order
	line := kit.Must(order.Get(m.W.Ctx, m.W.DB, m.ID, first))(t).Lines[0].ID
	kit.Check(t, m.W.Desk.SetQuantities(m.W.Ctx, m.Market, m.Manager, first, []order.LineQuantity{{Line: line}}))
	s.Buy(700)
	kit.Must(m.W.DB.Update(m.W.Ctx, "DELETE FROM outbox"))(t)
	run(m)
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), []money.Cents{1000, 700})
	kit.Equal(t, "refunded", m.Refunded(), []money.Cents{1000})
}

func TestARunThatFailsIsCoveredByTheNext(t *testing.T) {
	t.Parallel()
	m, s := paid(t)
	age(m)
	kit.Check(t, m.W.Stripe.DetachCard(m.Account, string(s.Card().ID)))
	m.W.Advance(day)
	m.W.Stripe.InjectFault(m.Account, "GET", "/v1/events", sim.BadGateway)
	_, err := m.W.Reconcile.Run(m.W.Ctx, m.Market)
	kit.Equal(t, "failure", provider.KindOf(err), provider.Unreachable)
	kit.Contains(t, repairs(m), "Corrected the card")

	_, err = m.W.Reconcile.Run(m.W.Ctx, m.W.AddUnconnectedMarket().Market)
	kit.Equal(t, "with no keys", errors.Is(err, gateway.ErrOnHold), true)
}

func TestTheCostFollowsNewActivityAndNotHistory(t *testing.T) {
	t.Parallel()
	m, s := paid(t)
	costOfOneSale := func() (calls, compared int) {
		age(m)
		s.Buy(1000)
		m.W.Work()
		before := m.Calls()
		summary := run(m)
		return m.Calls() - before, summary.Charges + summary.Refunds + summary.Cards
	}
	calls, compared := costOfOneSale()
	for range 15 {
		m.AddShopper(sim.CardVisa).Buy(1000)
	}
	m.W.Work()
	kit.Must(m.W.Stripe.DashboardRefund(m.Account, m.Intents()[3].ID, 100))(t)
	laterCalls, laterCompared := costOfOneSale()
	kit.Equal(t, "calls and objects compared", []int{laterCalls, laterCompared}, []int{calls, compared})
	kit.Equal(t, "objects compared", compared, 1)
}
