package config

import (
	"cmp"
	netmail "net/mail"
	"strconv"

	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/provider/stripe"
)

// Requests a second for each market. Stripe allows 100 live and 25 in test mode,
// and the market may use its account for other things.
const (
	liveRate = 40
	testRate = 20
)

func (c *Config) readMail(typed raw) (err error) {
	from := cmp.Or(typed.MailFrom, "no-reply@"+c.BaseURL.Hostname())
	if address, err := netmail.ParseAddress(from); err != nil || address.Address != from {
		return bad("MAIL_FROM", "must be a plain address such as no-reply@example.com")
	}
	if typed.SMTPURL.IsEmpty() {
		return nil
	}
	if c.SMTP, err = mail.NewSMTP(typed.SMTPURL.Reveal(), from); err != nil {
		return bad("SMTP_URL", err.Error())
	}
	return nil
}

func (c *Config) readStripe(typed raw) (err error) {
	if c.StripeRate = testRate; c.Mode == Live {
		c.StripeRate = liveRate
	}
	if typed.StripeRate != "" {
		if c.StripeRate, err = strconv.Atoi(typed.StripeRate); err != nil || c.StripeRate < 1 {
			return bad("STRIPE_RATE", "must be a whole number of requests a second, at least 1")
		}
	}
	switch {
	case typed.StripeAPIBase != "":
		base, ok := parseOrigin(typed.StripeAPIBase)
		if !ok {
			return bad("STRIPE_API_BASE", "must look like http://"+SimulatorAddr+", with no path")
		}
		c.StripeAPIBase = base.String()
	case c.Mode == Simulated && c.Redis != nil:
		// Separate processes need one simulator between them.
		c.StripeAPIBase = "http://" + SimulatorAddr
	}
	return nil
}

func (c *Config) readDevKeys(typed raw) error {
	if typed.DevSecretKey.IsEmpty() && typed.DevPublishableKey == "" && typed.DevWebhookSecret.IsEmpty() {
		return nil
	}
	const names = "DEV_STRIPE_SECRET_KEY, _PUBLISHABLE_KEY and _WEBHOOK_SECRET"
	if c.Mode != Test {
		return bad(names, "are allowed only with "+prefix+"PAYMENTS=test")
	}
	c.DevKeys = provider.Keys{
		// Cards saved under the override must not be taken for those of a market's own account.
		Account:     provider.AccountID("override:" + typed.DevPublishableKey),
		Publishable: typed.DevPublishableKey, Secret: typed.DevSecretKey, Webhook: typed.DevWebhookSecret,
	}
	if err := (stripe.Provider{}).CheckKeys(c.DevKeys); err != nil {
		return bad(names, "are not usable: "+err.Error())
	}
	return nil
}

// checkMode keeps real money away from every stand-in.
func (c *Config) checkMode(raw) error {
	const needed = "is needed in live mode"
	switch {
	case c.Mode == Simulated || c.Mode == Test:
		return nil
	case c.Mode != Live:
		return bad("PAYMENTS", "must be simulated, test or live")
	case c.StripeAPIBase != "":
		return bad("STRIPE_API_BASE", "is refused in live mode")
	case c.DatabaseURL.IsEmpty():
		return bad("DATABASE_URL", needed)
	case c.Redis == nil:
		return bad("REDIS_URL", needed)
	case c.SMTP == nil:
		return bad("SMTP_URL", needed)
	case c.BaseURL.Scheme != "https":
		return bad("BASE_URL", "must be https in live mode")
	default:
		return nil
	}
}
