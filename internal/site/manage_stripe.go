package site

import (
	"strings"

	"github.com/stalltab/stalltab/internal/gateway"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/seal"
)

const stripePath = settingsPath + "/stripe"

type stripePage struct {
	overseen
	WebhookURL, PauseText string
	// IsOverridden reports whether the installation's own keys stand in for every market's.
	IsOverridden bool
	Move         *gateway.Move
}

func showStripe(v *visit) error { return v.renderStripe("manage_stripe", "Stripe", nil) }

func (v *visit) renderStripe(name, title string, move *gateway.Move) error {
	seen, err := v.oversee(v.market)
	if err != nil {
		return err
	}
	page := stripePage{overseen: seen[0], WebhookURL: v.market.URL + gateway.WebhookPath, IsOverridden: !v.Markets.Override.Secret.IsEmpty(), Move: move}
	if v.market.Pause != "" {
		page.PauseText = gateway.ExplainPause(v.market.Pause)
	}
	return v.render(name, title, page)
}

func pastedKeys(v *visit) provider.Keys {
	read := func(field string) string { return strings.TrimSpace(v.input.Get(field)) }
	keys := provider.Keys{Publishable: read("publishable_key"), Secret: seal.NewSecret(read("secret_key")), Webhook: seal.NewSecret(read("webhook_secret"))}
	// A secret that was pasted into the wrong field must not come back with the form.
	if !strings.HasPrefix(keys.Publishable, "pk_") || strings.Count(keys.Publishable, "_") != 2 {
		v.input.Del("publishable_key")
	}
	return keys
}

// sampleKeys name an account at the simulator, which makes it on first use.
func sampleKeys(v *visit) provider.Keys {
	return provider.Keys{Publishable: "pk_test_" + string(v.market.Slug), Secret: seal.NewSecret("sk_test_" + string(v.market.Slug))}
}

// offerKeys connects the keys, or asks first if they are of another account.
func offerKeys(read func(*visit) provider.Keys) handler {
	return func(v *visit) error {
		move, err := v.Gateways.Offer(v.ctx, v.market, v.person.Actor(), read(v))
		switch {
		case err != nil:
			v.failure = v.explain(err)
			return showStripe(v)
		case move != nil:
			return v.renderStripe("manage_stripe_move", "Change Stripe account?", move)
		default:
			return v.redirect(outcome{stripePath, "The keys work, and Stripe is connected."})
		}
	}
}

func confirmMove(v *visit) (outcome, error) {
	done := outcome{stripePath, "The market now uses the new Stripe account. Ask your shoppers to save their cards again."}
	return done, v.Gateways.ConfirmMove(v.ctx, v.market, v.person.Actor(), seal.Sealed(v.input.Get("ticket")))
}

func checkStripe(v *visit) (outcome, error) {
	refusal := v.Gateways.CheckNow(v.ctx, v.market)
	// A failed check can pause the market, and the page must show that.
	checked, err := v.Markets.ByID(v.ctx, v.market.ID)
	if err != nil {
		return outcome{}, err
	}
	v.market = checked
	return outcome{stripePath, "Stripe answered, and accepts the key."}, refusal
}
