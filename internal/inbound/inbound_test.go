package inbound_test

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// orphan is a $10 charge that Stripe has answered and whose worker has died, with its one event.
func orphan(t *testing.T, cardNumber string) (*kit.Shopper, sim.Event) {
	t.Helper()
	m := kit.NewMarket(t)
	s := m.AddShopper(cardNumber)
	m.W.Work()
	m.DeliverWebhooks()
	s.Buy(1000)
	s.CrashWhileSettling(3)
	// Only the webhook may finish it.
	kit.Must(m.W.DB.Update(m.W.Ctx, "DELETE FROM outbox WHERE kind = 'settle'"))(t)
	events := m.W.Stripe.TakeEvents(m.Account)
	kit.Equal(t, "events", len(events), 1)
	return s, events[0]
}

// rewrite changes an event's text, however it is spaced.
func rewrite(t *testing.T, event sim.Event, from, to string) sim.Event {
	t.Helper()
	compact := bytes.ReplaceAll(event.Body, []byte(`": `), []byte(`":`))
	kit.Contains(t, string(compact), from)
	event.Body = bytes.ReplaceAll(compact, []byte(from), []byte(to))
	return event
}

func stored(m *kit.Market) []string {
	return kit.Must(db.All[string](m.W.Ctx, m.W.DB, "SELECT sealed_body FROM stripe_events WHERE type LIKE 'payment_intent.%'"))(m.W.T)
}

func TestOnlyAFreshSignatureOfThisMarketIsAccepted(t *testing.T) {
	t.Parallel()
	s, event := orphan(t, sim.CardVisa)
	m, secret, now := s.M, s.M.Keys.Webhook.Reveal(), s.M.W.DB.Now()
	good := sim.Sign(event.Body, secret, now)
	stale := sim.Sign(event.Body, secret, now.Add(-6*time.Minute))
	timePart, signaturePart, _ := strings.Cut(good, ",")
	for signature, want := range map[string]fault.Code{
		"": fault.Validation, "nonsense": fault.Validation, timePart: fault.Validation, signaturePart: fault.Validation,
		timePart + "," + stale:  fault.Validation,
		timePart + ",v1=00ff00": fault.WebhookSignature,
		sim.Sign(event.Body, m.W.AddMarket().Keys.Webhook.Reveal(), now): fault.WebhookSignature,
		sim.Sign([]byte("{}"), secret, now):                              fault.WebhookSignature,
		stale:                                                            fault.WebhookReplay,
		sim.Sign(event.Body, secret, now.Add(6*time.Minute)):             fault.WebhookReplay,
	} {
		kit.Refused(t, m.W.Inbound.Receive(m.W.Ctx, m.Market, event.Body, signature), want)
	}
	unconnected := m.W.AddUnconnectedMarket()
	kit.Refused(t, m.W.Inbound.Receive(m.W.Ctx, unconnected.Market, event.Body, sim.Sign(event.Body, "", now)), fault.WebhookSignature)
	kit.Refused(t, m.W.Inbound.Receive(m.W.Ctx, m.Market, []byte("[]"), sim.Sign([]byte("[]"), secret, now)), fault.Validation)
	kit.Equal(t, "stored", len(stored(m)), 0)

	// While a secret is being rolled, Stripe signs with both.
	kit.Check(t, m.W.Inbound.Receive(m.W.Ctx, m.Market, event.Body, timePart+",v1=00ff00,"+signaturePart))
	kit.Equal(t, "stored", len(stored(m)), 1)
	kit.Equal(t, "in the clear", strings.Contains(stored(m)[0], "_secret_"), false)
}

func TestAnEventGivesThePaymentItsOutcome(t *testing.T) {
	t.Parallel()
	for cardNumber, want := range map[string]payment.Status{
		sim.CardVisa: payment.Succeeded, sim.CardChargeFails: payment.Failed, sim.CardAuthenticate: payment.RequiresAction,
	} {
		t.Run(string(want), func(t *testing.T) {
			t.Parallel()
			s, event := orphan(t, cardNumber)
			before := s.M.Calls()
			s.M.Deliver(event)
			kit.Equal(t, "calls", s.M.Calls(), before)
			s.M.Deliver(event, rewrite(t, event, event.ID, "evt_twin"))
			kit.Equal(t, "status", s.Payments()[0].Status, want)
			kit.Equal(t, "mails", len(s.Subjects()), 1)
		})
	}
}

func TestAnEventOfAnotherAPIVersionIsOnlyAHintToFetch(t *testing.T) {
	t.Parallel()
	s, event := orphan(t, sim.CardChargeFails)
	event = rewrite(t, event, sim.APIVersion, "2025-03-31.basil")
	s.M.Deliver(rewrite(t, event, `"status":"requires_payment_method"`, `"status":"succeeded"`))
	kit.Equal(t, "status", s.Payments()[0].Status, payment.Failed)
}

func TestAnEventWithTheWrongAmountOrCurrencyIsFlaggedAndMovesNoMoney(t *testing.T) {
	t.Parallel()
	for from, to := range map[string]string{`"amount":1000`: `"amount":100`, `"currency":"usd"`: `"currency":"cad"`} {
		t.Run(to, func(t *testing.T) {
			t.Parallel()
			s, event := orphan(t, sim.CardVisa)
			s.M.Deliver(rewrite(t, event, from, to))
			kit.Equal(t, "status", s.Payments()[0].Status, payment.Processing)
			kit.Equal(t, "set aside", s.Payments()[0].IsSetAside(), false)
			kit.Equal(t, "clearing", s.M.Balance(ledger.Clearing), 0)
			kit.Equal(t, "alerts", s.M.Alerts(), []alert.Kind{alert.Mismatch})
		})
	}
}

func TestWhatIsNotOursIsIgnored(t *testing.T) {
	t.Parallel()
	s, event := orphan(t, sim.CardVisa)
	m, other := s.M, s.M.W.AddMarket()
	before := m.Calls() + other.Calls()
	other.Deliver(event) // two markets may share one Stripe account
	m.Deliver(rewrite(t, event, event.Type, "invoice.paid"), rewrite(t, event, `"payment_id"`, `"invoice_id"`))
	kit.Equal(t, "status", s.Payments()[0].Status, payment.Processing)
	kit.Equal(t, "calls", m.Calls()+other.Calls(), before)
	kit.Equal(t, "alerts", append(m.Alerts(), other.Alerts()...), nil)
}

func TestAChargeThatNamesAPaymentWeLackIsFlagged(t *testing.T) {
	t.Parallel()
	s, event := orphan(t, sim.CardVisa)
	s.M.Deliver(rewrite(t, event, string(s.Payments()[0].ID), "pay_unknown"))
	kit.Equal(t, "alerts", s.M.Alerts(), []alert.Kind{alert.UnknownCharge})
	kit.Equal(t, "clearing", s.M.Balance(ledger.Clearing), 0)
}

func TestAFailureReportedOnceTheShopperCanActIsSettledByFetching(t *testing.T) {
	t.Parallel()
	s, failed := orphan(t, sim.CardAuthenticate)
	s.M.Deliver(failed)
	kit.Check(t, s.M.W.Stripe.Authenticate(s.M.Account, s.M.Intents()[0].ID, true))
	s.M.Deliver(rewrite(t, failed, failed.ID, "evt_late"))
	kit.Equal(t, "status", s.Payments()[0].Status, payment.Succeeded)
}

func TestAnIntentCanceledInTheDashboardIsChargedAfresh(t *testing.T) {
	t.Parallel()
	s, failed := orphan(t, sim.CardAuthenticate)
	m := s.M
	m.Deliver(failed)
	first := s.Payments()[0]
	kit.Must(m.W.Gateways.For(m.Market).CancelIntent(m.W.Ctx, first.Intent))(t)
	kit.Check(t, m.W.Stripe.SetDecline(m.Account, string(first.Card), "", ""))
	m.DeliverWebhooks()
	kit.Equal(t, "statuses", []payment.Status{s.Payments()[1].Status, s.Payments()[0].Status}, []payment.Status{payment.Canceled, payment.Succeeded})
}

func TestCardEventsCorrectOurRecord(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	m.W.Work()
	m.DeliverWebhooks()
	saved := string(s.Card().ID)
	kit.Check(t, m.W.Stripe.RenewCard(m.Account, saved, "1111", 3, 2040))
	renewal := m.W.Stripe.TakeEvents(m.Account)[0]
	m.Deliver(renewal)
	kit.Equal(t, "renewed", fmt.Sprint(s.Card().Last4, " ", s.Card().ExpYear), "1111 2040")

	kit.Check(t, m.W.Stripe.RenewCard(m.Account, saved, "1111", 3, 2041))
	edit := m.W.Stripe.TakeEvents(m.Account)[0]
	m.Deliver(rewrite(t, edit, "payment_method.automatically_updated", "payment_method.updated"))
	kit.Equal(t, "edited", s.Card().ExpYear, 2041)

	kit.Check(t, m.W.Stripe.DetachCard(m.Account, saved))
	m.DeliverWebhooks()
	m.Deliver(rewrite(t, renewal, renewal.ID, "evt_late"))
	kit.Equal(t, "has a card", s.Card().Exists(), false)
}

func TestRepeatsAndAnyOrderOfArrivalGiveTheSameResult(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			s, failed := orphan(t, sim.CardAuthenticate)
			m, intent := s.M, s.M.Intents()[0].ID
			m.Deliver(failed)
			// The shopper has been asked to act. All of this follows before we hear of any of it.
			kit.Check(t, m.W.Stripe.Authenticate(m.Account, intent, false))
			kit.Check(t, m.W.Stripe.Authenticate(m.Account, intent, true))
			kit.Must(m.W.Stripe.DashboardRefund(m.Account, intent, 100))(t)
			kit.Check(t, m.W.Stripe.CloseDispute(m.Account, kit.Must(m.W.Stripe.OpenDispute(m.Account, intent, 300))(t), false))
			kit.Check(t, m.W.Stripe.RenewCard(m.Account, string(s.Card().ID), "1111", 3, 2040))

			events := append(m.W.Stripe.TakeEvents(m.Account), failed)
			for _, event := range slices.Clone(events) {
				events = append(events, event, rewrite(t, event, event.ID, event.ID+"twin"))
			}
			rand.New(rand.NewPCG(seed, 1)).Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
			m.Deliver(events...)
			m.W.WorkFor(2*time.Minute, 30*time.Second)

			kept := s.Payments()
			kit.Equal(t, "payments", len(kept), 1)
			kit.Equal(t, "refunded", kept[0].Refunded, 100)
			kit.Equal(t, "charged", m.Charged(), []money.Cents{1000})
			kit.Equal(t, "order", kit.Must(order.Get(m.W.Ctx, m.W.DB, m.ID, kept[0].Shares[0].Order))(t).PaymentStatus(), order.Paid)
			kit.Equal(t, "lost in the dispute", m.Balance(ledger.DisputeLosses), 300)
			kit.Equal(t, "card", s.Card().Last4, "1111")
			kit.Equal(t, "alerts", m.Alerts(), nil)
		})
	}
}
