package site_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/fault"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const webhookPath = "/api/webhooks/stripe"

func postWebhook(m *kit.Market, body []byte, signature string) kit.Reply {
	v := kit.Visit(m.W.T, m.URL)
	v.Header.Set("Stripe-Signature", signature)
	return v.PostJSON(webhookPath, string(body))
}

// cardDetached returns a shopper, and the event that says their card is gone.
func cardDetached(t *testing.T) (*kit.Shopper, []byte) {
	m := served(t)
	s := m.AddShopper(sim.CardVisa)
	m.W.Work()
	kit.Check(t, m.W.Stripe.DetachCard(m.Account, string(s.Card().ID)))
	events := m.W.Stripe.TakeEvents(m.Account)
	return s, events[slices.IndexFunc(events, func(e sim.Event) bool { return e.Type == "payment_method.detached" })].Body
}

func TestASignedWebhookIsReceivedAnyNumberOfTimesAndApplied(t *testing.T) {
	t.Parallel()
	s, event := cardDetached(t)
	m := s.M
	for _, off := range []time.Duration{0, -4 * time.Minute, 4 * time.Minute} {
		reply := postWebhook(m, event, sim.Sign(event, m.Keys.Webhook.Reveal(), m.W.DB.Now().Add(off)))
		kit.Equal(t, "reply", kit.Decode[object](reply.Expect(http.StatusOK)), object{"received": true})
	}
	m.W.Work()
	kit.Equal(t, "has a card", s.Card().Exists(), false)
}

func TestAWebhookWithoutAGoodSignatureIsRefusedAndNotStored(t *testing.T) {
	t.Parallel()
	s, event := cardDetached(t)
	m, now := s.M, s.M.W.DB.Now()
	secret, other, unconnected := m.Keys.Webhook.Reveal(), m.W.AddMarket(), m.W.AddUnconnectedMarket()
	unchangedBy := watch(t, kit.Dumper(t, m.W.DB))
	for _, malformed := range []string{"", "signed", "t=now,v1=00", "t=1", "v1=00"} {
		expectFailure(t, postWebhook(m, event, malformed), http.StatusBadRequest, fault.Validation)
	}
	for _, reply := range []kit.Reply{
		postWebhook(m, event, sim.Sign(event, other.Keys.Webhook.Reveal(), now)),
		postWebhook(other, event, sim.Sign(event, secret, now)),
		postWebhook(m, append(slices.Clone(event), ' '), sim.Sign(event, secret, now)),
		postWebhook(unconnected, event, sim.Sign(event, "", now)),
	} {
		expectFailure(t, reply, http.StatusUnauthorized, fault.WebhookSignature)
	}
	for _, off := range []time.Duration{-6 * time.Minute, 6 * time.Minute} {
		expectFailure(t, postWebhook(m, event, sim.Sign(event, secret, now.Add(off))), http.StatusUnauthorized, fault.WebhookReplay)
	}
	expectFailure(t, postWebhook(m, []byte("not an event"), sim.Sign([]byte("not an event"), secret, now)), http.StatusBadRequest, fault.Validation)
	unchangedBy("a refused webhook")
}
