package market_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/seal"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestTheSubdomainChoosesTheMarket(t *testing.T) {
	t.Parallel()
	d := market.Directory{BaseURL: &url.URL{Scheme: "https", Host: "example.com"}}
	for host, want := range map[string]market.Slug{
		"riverside.example.com": "riverside", "Riverside.Example.com:8443": "riverside", "old-town.example.com.": "old-town", "example.com": "",
	} {
		if got, ok := d.SlugOf(host); !ok || got != want {
			t.Errorf("%s: got %q (%t), want %q", host, got, ok, want)
		}
	}
	for _, host := range []string{
		"", "riverside", "riversideexample.com", "a.riverside.example.com", "riverside.example.com.example.org", ".example.com", "-a.example.com", "[::1]:80",
	} {
		if got, ok := d.SlugOf(host); ok {
			t.Errorf("%q was taken for %q", host, got)
		}
	}
}

func TestAnApplicationIsCheckedFieldByField(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	type application = market.Application
	for field, changes := range map[string][]func(*application){
		"slug": {
			func(a *application) { a.Slug = m.Slug }, func(a *application) { a.Slug = "Old.Town" }, func(a *application) { a.Slug = "www" },
			func(a *application) { a.Slug = market.SimulatorSlug }, func(a *application) { a.Slug = market.Slug(strings.Repeat("a", 41)) },
		},
		"name":      {func(a *application) { a.Name = "" }, func(a *application) { a.Name = "Two\nlines" }},
		"fee_label": {func(a *application) { a.FeeLabel = " " }},
		"time_zone": {
			func(a *application) { a.TimeZone = "" }, func(a *application) { a.TimeZone = "Local" }, func(a *application) { a.TimeZone = "Mars/Base" },
		},
		"fee_percent":  {func(a *application) { a.FeeRate = -1 }, func(a *application) { a.FeeRate = market.MaxFee + 1 }},
		"settle_delay": {func(a *application) { a.SettleDelay = -1 }, func(a *application) { a.SettleDelay = market.MaxSettleDelay + 1 }},
		"currency":     {func(a *application) { a.Currency = "eur" }},
	} {
		for _, change := range changes {
			a := application{Slug: "old-town", Currency: money.CAD, Settings: m.Settings}
			change(&a)
			err := m.W.DB.Transact(m.W.Ctx, func(tx *db.Tx) error {
				_, err := m.W.Markets.Create(m.W.Ctx, tx, a)
				return err
			})
			kit.Refused(t, err, fault.Validation)
			kit.Equal(t, "field", fault.From(err).Field, field)
		}
	}
	kit.Equal(t, "markets", len(kit.Must(m.W.Markets.All(m.W.Ctx))(t)), 1)
}

func TestAMarketTakesCardsOnceApprovedAndConnected(t *testing.T) {
	t.Parallel()
	w, pending := kit.New(t), func(a *market.Application) { a.Approved = false }
	m, other := w.AddUnconnectedMarket(pending), w.AddMarket(pending)
	kit.Contains(t, fault.From(m.CheckTakesCards()).Message, "waiting for approval")

	m.Approve()
	m.Reload()
	kit.Contains(t, fault.From(m.CheckTakesCards()).Message, "has not connected its Stripe account")

	kit.Check(t, m.Connect(m.Account))
	kit.Check(t, m.CheckTakesCards())
	other.Reload()
	kit.Refused(t, other.CheckTakesCards(), fault.CardsUnavailable)
}

func TestSettingsChangeOneMarketOnly(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	other, before := m.W.AddMarket(), m.Settings
	changed := market.Settings{
		Name: "Marché Sample", TimeZone: "America/Vancouver", FeeRate: market.MaxFee, FeeLabel: "Service", SettleDelay: market.MaxSettleDelay, BarsOverdue: true,
	}
	kit.Check(t, m.W.Markets.ChangeSettings(m.W.Ctx, m.ID, m.Manager.Actor(), changed))
	kit.Refused(t, m.W.Markets.ChangeSettings(m.W.Ctx, m.ID, m.Manager.Actor(), market.Settings{}), fault.Validation)
	m.Reload()
	other.Reload()
	kit.Equal(t, "settings", []market.Settings{m.Settings, other.Settings}, []market.Settings{changed, before})

	night := time.Date(2026, time.June, 7, 2, 30, 0, 0, time.UTC)
	kit.Equal(t, "in its zone", []string{m.Market.Day(night), m.Moment(night)}, []string{"Saturday, June 6", "Jun 6, 2026, 7:30 PM PDT"})
}

func TestKeysAreStoredSealedAndOpenNowhereElse(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	kit.Equal(t, "keys", []string{m.Keys.Secret.Reveal(), m.Keys.Webhook.Reveal()}, []string{"sk_test_" + m.Account, m.W.Stripe.WebhookSecret(m.Account)})
	stored := strings.Join(kit.Dumper(t, m.W.DB)(), "\n")
	kit.Contains(t, stored, m.Keys.Publishable)
	kit.Lacks(t, "the database", stored, m.Keys.Secret.Reveal(), m.Keys.Webhook.Reveal(), m.HistoryKey.Reveal())

	sealed := kit.Must(db.One[string](m.W.Ctx, m.W.DB, "market", "SELECT sealed_secret_key FROM markets WHERE id = ?", m.ID))(t)
	for column, into := range map[string]*kit.Market{"sealed_secret_key": m.W.AddMarket(), "sealed_webhook_secret": m} {
		kit.Must(m.W.DB.Update(m.W.Ctx, "UPDATE markets SET "+column+" = ? WHERE id = ?", sealed, into.ID))(t)
		if _, err := m.W.Markets.ByID(m.W.Ctx, into.ID); err == nil {
			t.Errorf("the key opened as the %s of %s", column, into.Slug)
		}
	}
}

func TestTheOverrideReplacesEveryMarketsKeys(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	unconnected, overridden := m.W.AddUnconnectedMarket(), market.Directory{DB: m.W.DB, Keyring: m.W.Markets.Keyring, BaseURL: m.W.Markets.BaseURL}
	overridden.Override = provider.Keys{Publishable: "pk_test_developer", Secret: seal.NewSecret("sk_test_developer")}
	for _, slug := range []market.Slug{m.Slug, unconnected.Slug} {
		kit.Equal(t, "secret key", kit.Must(overridden.BySlug(m.W.Ctx, slug))(t).Keys.Secret.Reveal(), "sk_test_developer")
	}
}

func TestAnAccountThatHasJustChangedCannotBeHeld(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	hold := func(as market.Market) error {
		return m.W.DB.Transact(m.W.Ctx, func(tx *db.Tx) error { return m.W.Markets.HoldAccount(m.W.Ctx, tx, as) })
	}
	stale := m.Market
	kit.Check(t, m.Connect("elsewhere"))
	kit.Refused(t, hold(stale), fault.ConcurrentUpdate)
	kit.Check(t, hold(m.Market))
}

func TestAPauseThatComesAndGoesIsToldOnce(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	pause := func(cause market.PauseCause) (tell bool) {
		kit.Check(t, m.W.DB.Transact(m.W.Ctx, func(tx *db.Tx) (err error) {
			tell, err = market.Pause(m.W.Ctx, tx, m.ID, cause)
			return err
		}))
		m.Reload()
		return tell
	}
	resume := func() {
		kit.Check(t, m.W.DB.Transact(m.W.Ctx, func(tx *db.Tx) error { return market.Resume(m.W.Ctx, tx, m.ID) }))
	}
	kit.Equal(t, "told", []bool{pause(market.Outage), pause(market.Outage)}, []bool{true, false})
	resume()
	kit.Equal(t, "told soon after", pause(market.Outage), false)
	resume()
	m.W.Advance(7 * time.Hour)
	kit.Equal(t, "told", []bool{pause(market.Outage), pause(market.KeyRefused), pause(market.Outage)}, []bool{true, true, false})
	kit.Equal(t, "the cause that needs a person stays", m.Pause, market.KeyRefused)
}
