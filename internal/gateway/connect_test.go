package gateway_test

import (
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/seal"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestKeysThatDoNotWorkAreRefusedAndDisturbNothing(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	m.W.Stripe.RevokeKey("revoked")
	for field, pairs := range map[string][][2]string{
		"secret_key":      {{"sk_live_a", "pk_test_a"}, {"pk_test_a", "pk_test_a"}, {"sk_test_revoked", "pk_test_revoked"}},
		"publishable_key": {{"sk_test_a", "pk_live_a"}, {"sk_test_a", "sk_test_a"}, {"sk_test_a", "pk_test_b"}},
	} {
		for _, pair := range pairs {
			_, err := m.W.Gateways.Connect(m.W.Ctx, m.Market, provider.Keys{Secret: seal.NewSecret(pair[0]), Publishable: pair[1]})
			kit.Equal(t, "the field at fault", fault.From(err).Field, field)
		}
	}
	m.Reload()
	kit.Equal(t, "key and pause", []string{m.Keys.Publishable, string(m.Pause)}, []string{"pk_test_" + m.Account, ""})
}

func TestConnectingAgainLeavesOneEndpointWithOurSecret(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	old := m.Keys.Webhook.Reveal()
	kit.Check(t, m.Connect(m.Account))
	kit.Equal(t, "a new secret", m.Keys.Webhook.Reveal() != old, true)
	kit.Equal(t, "secret", m.Keys.Webhook.Reveal(), m.W.Stripe.WebhookSecret(m.Account))
	kit.Equal(t, "endpoints removed", m.W.Stripe.CallCounts(m.Account)["DELETE /v1/webhook_endpoints/:id"], 1)
}

func TestAMarketCannotChangeAccountWhileAnythingIsOpen(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardAuthenticate)
	o := s.Buy(1000)
	m.W.Work()
	kit.Refused(t, m.Connect("another"), fault.ProviderMismatch)
	kit.Check(t, m.Connect(m.Account))

	kit.Check(t, m.TakeCash(o, 1000))
	kit.Check(t, m.Connect("another"))
	kit.Equal(t, "shows a card", s.Card().Exists(), false)
	next := s.Buy(500)
	m.W.WorkFor(time.Minute, time.Minute)
	kit.Equal(t, "a card of the old account", m.Order(next).Problem, order.NoCard)
}

func TestAnAccountChangeDuringTheCardCheckFreezesNoPayment(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	s.Buy(1000)
	m.W.Interpose("GET", "/v1/customers/", func() { kit.Check(t, m.Connect("another")) })
	_, err := m.W.Settle.Settle(m.W.Ctx, m.Market, s.ID)
	kit.Refused(t, err, fault.ConcurrentUpdate)
	kit.Equal(t, "payments", len(s.Payments()), 0)
}
