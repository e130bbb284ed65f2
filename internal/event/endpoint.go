package event

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/url"
	"slices"

	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/seal"
)

const (
	// MaxEndpoints is how many a market can have.
	MaxEndpoints = 10

	secretPurpose seal.Purpose = "webhook endpoint secret"
	secretPrefix  string       = "whsec_"
)

// Service keeps endpoints and delivers to them.
type Service struct {
	DB      *db.DB
	Keyring *seal.Keyring
	Mail    *mail.Office
	Courier *Courier
}

// EndpointStatus says whether an endpoint gets events.
type EndpointStatus string

// The statuses. A removed endpoint is never shown.
const (
	Enabled  EndpointStatus = "enabled"
	Disabled EndpointStatus = "disabled"
	removed  EndpointStatus = "removed"
)

// Endpoint is an address that wants events.
type Endpoint struct {
	Market id.Market      `db:"market_id"`
	ID     id.Endpoint    `db:"id"`
	URL    string         `db:"url"`
	Types  db.Words[Type] `db:"event_types"`
	Secret seal.Sealed    `db:"sealed_secret"`
	Status EndpointStatus `db:"status"`
	// StatusNote says who or what disabled it.
	StatusNote string `db:"status_note"`
	// FailingSince is the first failed try since the last that succeeded.
	FailingSince db.Time `db:"failing_since"`
	// RestingUntil keeps a backlog from being thrown at an endpoint that is down.
	RestingUntil db.Time `db:"resting_until"`
	CreatedAt    db.Time `db:"created_at"`
}

var endpoints = db.NewTable[Endpoint]("webhook_endpoints")

// Host names the endpoint in logs and mail, as the rest of its address can hold a token.
func (e Endpoint) Host() string {
	address, err := url.Parse(e.URL)
	if err != nil {
		return ""
	}
	return address.Host
}

// Wants reports whether the endpoint has asked for a type of event.
func (e Endpoint) Wants(kind Type) bool { return slices.Contains(e.Types, kind) }

func (s *Service) clean(e *Endpoint) (err error) {
	if e.URL, err = s.Courier.CheckURL(e.URL); err != nil {
		return err
	}
	if len(e.Types) == 0 {
		return fault.Invalid("events", "Choose at least one type of event.")
	}
	for _, kind := range e.Types {
		if !slices.Contains(Types, kind) {
			return fault.Invalid("events", "There is no event called %q.", fault.Clip(string(kind), 40))
		}
	}
	e.Types = slices.DeleteFunc(slices.Clone(Types), func(kind Type) bool { return !e.Wants(kind) })
	return nil
}

// AddEndpoint stores an endpoint under the id that it carries, and returns its secret. If that id
// exists, the request is a repeat: it returns the same secret with an AlreadyDone fault.
func (s *Service) AddEndpoint(ctx context.Context, by changelog.Actor, e Endpoint) (secret seal.Secret, err error) {
	if err := s.clean(&e); err != nil {
		return secret, err
	}
	key := make([]byte, sha256.Size)
	rand.Read(key)
	secret = seal.NewSecret(secretPrefix + base64.StdEncoding.EncodeToString(key))
	e.Secret, e.Status = s.Keyring.Seal(e.Market, secretPurpose, secret), Enabled
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		if err := tx.TakeTurn(ctx, "endpoints "+string(e.Market)); err != nil {
			return err
		}
		all, err := Endpoints(ctx, tx, e.Market)
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(all, func(other Endpoint) bool { return other.ID == e.ID }); i >= 0 {
			secret, err = s.Keyring.Open(e.Market, secretPurpose, all[i].Secret)
			return cmp.Or(err, fault.New(fault.AlreadyDone, "That endpoint was already added."))
		}
		if len(all) >= MaxEndpoints {
			return fault.Invalid("url", "A market can have %d endpoints. Remove one first.", MaxEndpoints)
		}
		e.CreatedAt = db.At(tx.Now)
		if err := endpoints.Insert(ctx, tx, e); db.IsDuplicate(err) {
			return fault.New(fault.Conflict, "That endpoint was added, and has since been removed.")
		} else if err != nil {
			return err
		}
		return changelog.Record(ctx, tx, e.Market, by, changelog.Keys, "Added a webhook endpoint at %s", e.Host())
	})
	return secret, err
}

// ChangeEndpoint edits an endpoint's address, types or status, as it stands under its lock.
func (s *Service) ChangeEndpoint(ctx context.Context, by changelog.Actor, market id.Market, endpoint id.Endpoint, edit func(*Endpoint)) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		was, err := lockEndpoint(ctx, tx, market, endpoint)
		if err != nil {
			return err
		}
		e := was
		edit(&e)
		if err := s.clean(&e); err != nil || e.URL == was.URL && e.Status == was.Status && slices.Equal(e.Types, was.Types) {
			return err
		}
		if e.URL != was.URL || e.Status != was.Status {
			e.FailingSince, e.RestingUntil, e.StatusNote = db.Time{}, db.Time{}, ""
		}
		if e.Status == Disabled && e.StatusNote == "" {
			e.StatusNote = by.Name + " switched it off."
		}
		if err := e.save(ctx, tx); err != nil {
			return err
		}
		return changelog.Record(ctx, tx, market, by, changelog.Keys, "Changed the webhook endpoint at %s, which is now %s at %s for %d types of event",
			was.Host(), e.Status, e.Host(), len(e.Types))
	})
}

// RemoveEndpoint ends an endpoint's deliveries and forgets its address and secret.
func (s *Service) RemoveEndpoint(ctx context.Context, by changelog.Actor, market id.Market, endpoint id.Endpoint) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		e, err := lockEndpoint(ctx, tx, market, endpoint)
		if err != nil {
			return err
		}
		if err := (Endpoint{Market: market, ID: endpoint, Status: removed}).save(ctx, tx); err != nil {
			return err
		}
		return changelog.Record(ctx, tx, market, by, changelog.Keys, "Removed the webhook endpoint at %s", e.Host())
	})
}

// save also has the worker look at the endpoint again.
func (e Endpoint) save(ctx context.Context, tx *db.Tx) error {
	if err := endpoints.Save(ctx, tx, e, "url", "event_types", "sealed_secret", "status", "status_note", "failing_since", "resting_until"); err != nil {
		return err
	}
	return wake(ctx, tx, e.Market, e.ID)
}

func wake(ctx context.Context, tx *db.Tx, market id.Market, endpoint id.Endpoint) error {
	return outbox.Schedule(ctx, tx, market, outbox.Deliver, endpoint, tx.Now)
}

const oneEndpoint = "WHERE market_id = ? AND id = ? AND status <> ?"

// GetEndpoint returns an endpoint of the market.
func GetEndpoint(ctx context.Context, r db.Reader, market id.Market, endpoint id.Endpoint) (Endpoint, error) {
	return db.One[Endpoint](ctx, r, "webhook endpoint", endpoints.Select(oneEndpoint), market, endpoint, removed)
}

func lockEndpoint(ctx context.Context, tx *db.Tx, market id.Market, endpoint id.Endpoint) (Endpoint, error) {
	return db.One[Endpoint](ctx, tx, "webhook endpoint", endpoints.Select(oneEndpoint+tx.ForUpdate()), market, endpoint, removed)
}

// Endpoints returns all of the market's, newest first.
func Endpoints(ctx context.Context, r db.Reader, market id.Market) ([]Endpoint, error) {
	return db.All[Endpoint](ctx, r, endpoints.Select("WHERE market_id = ? AND status <> ? ORDER BY id DESC"), market, removed)
}

func enabledEndpoints(ctx context.Context, r db.Reader, market id.Market) ([]Endpoint, error) {
	return db.All[Endpoint](ctx, r, "SELECT id, event_types FROM webhook_endpoints WHERE market_id = ? AND status = ? ORDER BY id", market, Enabled)
}
