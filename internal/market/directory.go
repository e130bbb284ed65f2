package market

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"strings"

	"github.com/stalltab/stalltab/internal/batch"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/seal"
)

const (
	purposeSecretKey     seal.Purpose = "stripe secret key"
	purposeWebhookSecret seal.Purpose = "stripe webhook secret" //nolint:gosec // a label, not a secret
	purposeHistoryKey    seal.Purpose = "payment history key"
)

type row struct {
	Market
	Account        provider.AccountID `db:"stripe_account"`
	Publishable    string             `db:"publishable_key"`
	SealedSecret   seal.Sealed        `db:"sealed_secret_key"`
	SealedWebhook  seal.Sealed        `db:"sealed_webhook_secret"`
	SealedHistory  seal.Sealed        `db:"sealed_history_key"`
	PauseToldCause PauseCause         `db:"pause_told_cause"`
	PauseToldAt    db.Time            `db:"pause_told_at"`
}

var table = db.NewTable[row]("markets")

// Directory finds and changes markets.
type Directory struct {
	DB      *db.DB
	Keyring *seal.Keyring
	// BaseURL is the platform's address. A market's has its slug in front.
	BaseURL *url.URL
	// Override, when it has a secret, replaces every market's Stripe keys.
	Override provider.Keys

	// Every request and every job reads its market.
	reads batch.Group[[2]string, struct{}, Market]
}

// URL returns the address that a slug has.
func (d *Directory) URL(slug Slug) string {
	return d.BaseURL.Scheme + "://" + string(slug) + "." + d.BaseURL.Host
}

// SlugOf reads a Host header. The platform's own host has the empty slug, and
// a host that is not ours is not ok.
func (d *Directory) SlugOf(host string) (slug Slug, ok bool) {
	name := strings.ToLower(strings.TrimSuffix((&url.URL{Host: host}).Hostname(), "."))
	if name == d.BaseURL.Hostname() {
		return "", true
	}
	label, ok := strings.CutSuffix(name, "."+d.BaseURL.Hostname())
	return Slug(label), ok && slugPattern.MatchString(label)
}

// BySlug returns a market, or a not-found fault.
func (d *Directory) BySlug(ctx context.Context, slug Slug) (Market, error) {
	return d.one(ctx, "WHERE slug = ?", string(slug))
}

// ByID returns a market, or a not-found fault.
func (d *Directory) ByID(ctx context.Context, market id.Market) (Market, error) {
	return d.one(ctx, "WHERE id = ?", string(market))
}

// All returns every market, oldest first.
func (d *Directory) All(ctx context.Context) ([]Market, error) {
	return d.many(ctx, "ORDER BY id")
}

// Search returns a page of the markets whose name or slug holds the text, newest first.
func (d *Directory) Search(ctx context.Context, text string, among []Approval, cursor id.Market) (db.Page[Market, id.Market], error) {
	pattern := db.Contains(strings.TrimSpace(text))
	found, err := d.many(ctx, "WHERE approval IN (?) AND id < ? AND (LOWER(name) LIKE ? ESCAPE '!' OR slug LIKE ? ESCAPE '!') ORDER BY id DESC LIMIT ?",
		among, db.Before(cursor), pattern, pattern, db.PageSize+1)
	return db.NewPage(found, func(m Market) id.Market { return m.ID }), err
}

// Census counts the markets of each approval status.
func (d *Directory) Census(ctx context.Context) (map[Approval]int, error) {
	rows, err := db.All[struct {
		Approval Approval `db:"approval"`
		Markets  int      `db:"markets"`
	}](ctx, d.DB, "SELECT approval, COUNT(*) AS markets FROM markets GROUP BY approval")
	census := map[Approval]int{}
	for _, counted := range rows {
		census[counted.Approval] = counted.Markets
	}
	return census, err
}

func lock(ctx context.Context, tx *db.Tx, market id.Market) (row, error) {
	return db.One[row](ctx, tx, "market", table.Select("WHERE id = ?"+tx.ForUpdate()), market)
}

func (d *Directory) many(ctx context.Context, rest string, args ...any) ([]Market, error) {
	rows, err := db.All[row](ctx, d.DB, table.Select(rest), args...)
	if err != nil {
		return nil, err
	}
	markets := make([]Market, len(rows))
	for i, stored := range rows {
		if markets[i], err = d.open(stored); err != nil {
			return nil, err
		}
	}
	return markets, nil
}

func (d *Directory) one(ctx context.Context, where, value string) (Market, error) {
	return d.reads.Do(ctx, [2]string{where, value}, struct{}{}, func(ctx context.Context, _ []struct{}) (Market, error) {
		stored, err := db.One[row](ctx, d.DB, "market", table.Select(where), value)
		if err != nil {
			return Market{}, err
		}
		return d.open(stored)
	})
}

func (d *Directory) open(stored row) (Market, error) {
	m := stored.Market
	m.URL = d.URL(m.Slug)
	var errs [4]error
	m.Zone, errs[0] = loadZone(m.TimeZone)
	m.HistoryKey, errs[1] = d.Keyring.Open(m.ID, purposeHistoryKey, stored.SealedHistory)
	switch {
	case !d.Override.Secret.IsEmpty():
		m.Keys = d.Override
	case stored.SealedSecret != "":
		m.Keys = provider.Keys{Account: stored.Account, Publishable: stored.Publishable}
		m.Keys.Secret, errs[2] = d.Keyring.Open(m.ID, purposeSecretKey, stored.SealedSecret)
		m.Keys.Webhook, errs[3] = d.Keyring.Open(m.ID, purposeWebhookSecret, stored.SealedWebhook)
	}
	if err := errors.Join(errs[:]...); err != nil {
		return Market{}, fmt.Errorf("market %s: %w", m.Slug, err)
	}
	return m, nil
}

// Application is what a new market starts from.
type Application struct {
	Slug     Slug
	Currency money.Currency
	Approved bool
	// IsUnsolicited is set when a stranger asks, and not the operator.
	IsUnsolicited bool
	Settings
}

// Create adds a market.
func (d *Directory) Create(ctx context.Context, tx *db.Tx, application Application) (Market, error) {
	if err := application.Slug.check(); err != nil {
		return Market{}, err
	}
	if err := application.clean(); err != nil {
		return Market{}, err
	}
	currency, err := money.ParseCurrency(string(application.Currency))
	if err != nil {
		return Market{}, fault.Invalid("currency", "The currency %v.", err)
	}
	stored := row{Market: Market{
		ID: id.New[id.Market](), Slug: application.Slug, Settings: application.Settings,
		Approval: Pending, Currency: currency, CreatedAt: db.At(tx.Now),
	}}
	if application.Approved {
		stored.Approval = Approved
	} else if application.IsUnsolicited {
		stored.Approval = Applied
	}
	stored.SealedHistory = d.Keyring.Seal(stored.ID, purposeHistoryKey, seal.RandomSecret())
	err = table.Insert(ctx, tx, stored)
	if db.IsDuplicate(err) {
		return Market{}, fault.Invalid("slug", "There is already a market called %q.", application.Slug)
	}
	if err != nil {
		return Market{}, err
	}
	return d.open(stored)
}
