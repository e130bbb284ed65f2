package gateway_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/seal"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestAConfirmationIsRefusedOnceTheAccountHasChangedAnotherWay(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, by, asSeen := m.W, m.Manager.Actor(), m.Market
	move := kit.Must(w.Gateways.Offer(w.Ctx, m.Market, by, kit.KeysOf("second")))(t)
	w.Stripe.HoldWebhooks("third", true)
	kit.Check(t, m.Connect("third"))
	kit.Refused(t, w.Gateways.ConfirmMove(w.Ctx, m.Market, by, move.Ticket), fault.ConcurrentUpdate)
	kit.Refused(t, w.Gateways.ConfirmMove(w.Ctx, asSeen, by, move.Ticket), fault.ConcurrentUpdate)
	m.Reload()
	kit.Equal(t, "the keys", m.Keys.Publishable, "pk_test_third")
}

func TestWhereverAChangeOfAccountDiesItCanBeMadeAgain(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, by := m.W, m.Manager.Actor()
	for step, interrupted := int64(1), true; interrupted; step++ {
		keys, mailsBefore := kit.KeysOf(fmt.Sprint("next", step)), len(m.MailTo(m.Manager))
		change := func() error {
			move, err := w.Gateways.Offer(w.Ctx, m.Market, by, keys)
			if move == nil {
				return err
			}
			return w.Gateways.ConfirmMove(w.Ctx, m.Market, by, move.Ticket)
		}
		interrupted = w.DB.FailStep(step, func() { _ = change() })
		w.Advance(2 * time.Minute)
		m.Reload()
		kit.Check(t, change())
		m.Reload()
		kit.Equal(t, fmt.Sprint("keys and mails after failing step ", step), []any{m.Keys.Publishable, len(m.MailTo(m.Manager)) - mailsBefore}, []any{keys.Publishable, 1})
	}
}

func TestAManagerIsToldWhatStripeRefused(t *testing.T) {
	t.Parallel()
	m := kit.New(t).AddUnconnectedMarket()
	w := m.W
	offer := func(keys provider.Keys) error {
		_, err := w.Gateways.Offer(w.Ctx, m.Market, m.Manager.Actor(), keys)
		m.Reload()
		return err
	}
	kit.Refused(t, w.Gateways.CheckNow(w.Ctx, m.Market), fault.CardsUnavailable)
	for path, field := range map[string]string{"/v1/webhook_endpoints": "webhook_secret", "/v1/account": "secret_key"} {
		w.Stripe.InjectFault(m.Account, http.MethodGet, path, sim.Rejected)
		kit.Equal(t, "the field at fault", fault.From(offer(kit.KeysOf(m.Account))).Field, field)
		kit.Equal(t, "connected", m.IsConnected(), false)
	}
	kit.Check(t, offer(kit.KeysOf(m.Account)))
	rolled := kit.KeysOf(m.Account)
	rolled.Secret = seal.NewSecret("rk_test_" + m.Account)
	kit.Check(t, offer(rolled))
	kit.Contains(t, m.Changes(changelog.Keys)[0], "Replaced the keys")
}
