package config_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/config"
	"github.com/stalltab/stalltab/internal/seal"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// load takes settings without their prefix. Of two with one name, the later stands.
func load(settings ...string) (config.Config, error) {
	environ := make([]string, len(settings))
	for i, setting := range settings {
		environ[i] = "STALLTAB_" + setting
	}
	return config.Load(environ)
}

func refusalOf(t *testing.T, settings ...string) string {
	t.Helper()
	_, err := load(settings...)
	if err == nil {
		t.Fatalf("%q was accepted", settings)
	}
	return err.Error()
}

func live(changes ...string) []string {
	return append([]string{
		"PAYMENTS=live", "BASE_URL=https://markets.example.com", "ENCRYPTION_KEYS=" + seal.GenerateKey().Reveal(),
		"DATABASE_URL=mysql://app:sample-password@db.example.com/stalltab", "REDIS_URL=redis://redis.example.com:6379/0",
		"SMTP_URL=smtps://app:sample-password@mail.example.com",
	}, changes...)
}

func TestWithNoSettingsEverythingIsEmbedded(t *testing.T) {
	t.Parallel()
	c := kit.Must(config.Load([]string{"PAYMENTS=live", "ADDR=:1"}))(t) // other programs' variables
	kit.Equal(t, "defaults", []string{c.Addr, c.BaseURL.String(), string(c.Mode), c.DataDir},
		[]string{"127.0.0.1:8080", "http://localhost:8080", "simulated", "data"})
	kit.Equal(t, "embedded", []bool{c.DatabaseURL.IsEmpty(), c.Redis == nil, c.SMTP == nil, c.Keyring == nil, c.EmbedsSimulator()},
		slices.Repeat([]bool{true}, 5))
	kit.Equal(t, "trusted proxies", len(c.TrustedProxies), 0)
}

func TestAddressesAreTidied(t *testing.T) {
	t.Parallel()
	kit.Equal(t, "base URL", kit.Must(load("ADDR=:9000"))(t).BaseURL.String(), "http://localhost:9000")
	c := kit.Must(load("BASE_URL=HTTPS://Markets.Example.com/", "TRUSTED_PROXIES=10.0.0.0/8, 192.0.2.1,2001:db8::1"))(t)
	kit.Equal(t, "base URL", c.BaseURL.String(), "https://markets.example.com")
	kit.Equal(t, "proxies", fmt.Sprint(c.TrustedProxies), "[10.0.0.0/8 192.0.2.1/32 2001:db8::1/128]")
}

func TestABadValueIsRefusedWithItsNameAndCause(t *testing.T) {
	t.Parallel()
	for setting, cause := range map[string]string{
		"ADDR=8080":                                   "must look like",
		"ADDR=localhost:0":                            "must look like",
		"ADDR=localhost:70000":                        "must look like",
		"BASE_URL=markets.example.com":                "must look like",
		"BASE_URL=ftp://example.com":                  "must look like",
		"BASE_URL=https://example.com/markets":        "no path",
		"BASE_URL=https://user@example.com":           "must look like",
		"BASE_URL=https://example.com:70000":          "must look like",
		"BASE_URL=http://192.0.2.1":                   "not an IP address",
		"PAYMENTS=Live":                               "simulated, test or live",
		"DATABASE_URL=postgres://db.example.com/name": "mysql://",
		"DATABASE_URL=mysql://db.example.com":         "mysql://",
		"REDIS_URL=redis.example.com:6379":            "redis://",
		"ENCRYPTION_KEYS=c2hvcnQ=":                    "32 bytes",
		"SMTP_URL=mail.example.com":                   "smtp://",
		"SMTP_URL=smtp://mail.example.com:70000":      "port",
		"MAIL_FROM=Market <market@example.com>":       "plain address",
		"STRIPE_API_BASE=http://localhost:1/v1":       "no path",
		"STRIPE_RATE=0":                               "at least 1",
		"STRIPE_RATE=2.5":                             "whole number",
		"TRUSTED_PROXIES=10.0.0.0/8,proxy":            "networks",
	} {
		name, _, _ := strings.Cut(setting, "=")
		kit.Contains(t, refusalOf(t, setting), "STALLTAB_"+name+" ", cause)
	}
	kit.Contains(t, refusalOf(t, "DATABASE_URL=mysql://db.example.com/name"), "STALLTAB_ENCRYPTION_KEYS", "needed with MySQL")
}

func TestARefusalNeverQuotesASecret(t *testing.T) {
	t.Parallel()
	for _, setting := range []string{
		"DATABASE_URL=mysql://app:sample-password@db.example.com:port/name", "REDIS_URL=redis://:sample-password@redis.example.com:port",
		"SMTP_URL=smtp://app:sample-password@mail.example.com:port", "ENCRYPTION_KEYS=sample-password",
		"DEV_STRIPE_SECRET_KEY=sample-password",
	} {
		if refusal := refusalOf(t, "PAYMENTS=test", setting); strings.Contains(refusal, "sample-password") {
			t.Errorf("the refusal quotes the value: %s", refusal)
		}
	}
}

func TestLiveModeRefusesEveryStandIn(t *testing.T) {
	t.Parallel()
	c := kit.Must(load(live()...))(t)
	kit.Equal(t, "embeds the simulator", c.EmbedsSimulator(), false)
	kit.Equal(t, "API base", c.StripeAPIBase, "")
	for change, refusal := range map[string]string{
		"DATABASE_URL=":                       "STALLTAB_DATABASE_URL is needed in live mode",
		"REDIS_URL=":                          "STALLTAB_REDIS_URL is needed in live mode",
		"SMTP_URL=":                           "STALLTAB_SMTP_URL is needed in live mode",
		"ENCRYPTION_KEYS=":                    "STALLTAB_ENCRYPTION_KEYS is needed",
		"BASE_URL=http://markets.example.com": "STALLTAB_BASE_URL must be https",
		"STRIPE_API_BASE=http://localhost:1":  "STALLTAB_STRIPE_API_BASE is refused in live mode",
	} {
		kit.Contains(t, refusalOf(t, live(change)...), refusal)
	}
}

func TestOnlySimulatedModeFallsBackToTheSimulator(t *testing.T) {
	t.Parallel()
	const redis = "REDIS_URL=redis://redis.example.com"
	for _, c := range []struct {
		settings []string
		want     string
	}{
		{[]string{redis}, "http://" + config.SimulatorAddr},
		{[]string{"STRIPE_API_BASE=http://localhost:1/"}, "http://localhost:1"},
		{[]string{"PAYMENTS=test"}, ""},
		{[]string{"PAYMENTS=test", redis}, ""},
	} {
		loaded := kit.Must(load(c.settings...))(t)
		kit.Equal(t, fmt.Sprint("API base of ", c.settings), loaded.StripeAPIBase, c.want)
		kit.Equal(t, fmt.Sprint("embedded simulator with ", c.settings), loaded.EmbedsSimulator(), false)
	}
}

func TestTheRequestBudgetFollowsTheModeUnlessItIsSet(t *testing.T) {
	t.Parallel()
	rate := func(settings ...string) int { return kit.Must(load(settings...))(t).StripeRate }
	kit.Equal(t, "rates", []int{rate(), rate("PAYMENTS=test"), rate(live()...), rate(live("STRIPE_RATE=7")...)}, []int{20, 20, 40, 7})
}

func TestTheKeyOverrideIsForTestModeAndTestKeysOnly(t *testing.T) {
	t.Parallel()
	override := []string{
		"PAYMENTS=test", "DEV_STRIPE_SECRET_KEY=sk_test_sample", "DEV_STRIPE_PUBLISHABLE_KEY=pk_test_sample", "DEV_STRIPE_WEBHOOK_SECRET=whsec_sample",
	}
	keys := kit.Must(load(override...))(t).DevKeys
	kit.Equal(t, "keys", []string{keys.Secret.Reveal(), keys.Publishable, keys.Webhook.Reveal()}, []string{"sk_test_sample", "pk_test_sample", "whsec_sample"})

	for _, one := range override[1:] {
		kit.Contains(t, refusalOf(t, one), "STALLTAB_DEV_STRIPE_SECRET_KEY", "only with STALLTAB_PAYMENTS=test")
		kit.Contains(t, refusalOf(t, live(one)...), "only with STALLTAB_PAYMENTS=test")
	}
	for change, cause := range map[string]string{
		"DEV_STRIPE_SECRET_KEY=sk_live_sample":      "secret key must be a test key",
		"DEV_STRIPE_PUBLISHABLE_KEY=pk_live_sample": "publishable key must be a test key",
		"DEV_STRIPE_PUBLISHABLE_KEY=":               "publishable key",
		"DEV_STRIPE_WEBHOOK_SECRET=sample":          "whsec_",
	} {
		kit.Contains(t, refusalOf(t, append(slices.Clone(override), change)...), "STALLTAB_DEV_STRIPE_SECRET_KEY", cause)
	}
}
