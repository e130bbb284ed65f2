// Package apikey owns the credentials of a market's programs, and says which key a request comes
// from. Everything that it checks is in the database, so every replica judges alike.
package apikey

import (
	"context"
	"time"

	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/seal"
)

const (
	// MaxKeys is how many a market can have that are not revoked.
	MaxKeys = 25
	// Overlap is how long a rotation can leave the old secret working.
	Overlap = 24 * time.Hour

	secretPurpose seal.Purpose = "API secret"
	secretPrefix  string       = "stalltab_secret_"
)

// Service keeps keys and checks credentials.
type Service struct {
	DB      *db.DB
	Keyring *seal.Keyring
}

// Access is what a key may do.
type Access string

// The kinds of access.
const (
	ReadOnly  Access = "read"
	ReadWrite Access = "write"
)

// Key is one program's way into one market.
type Key struct {
	Market id.Market `db:"market_id"`
	ID     id.APIKey `db:"id"`
	Name   string    `db:"name"`
	Access Access    `db:"access"`
	// Generation counts rotations.
	Generation int `db:"generation"`
	// A key has either a Secret or a PublicKey.
	Secret    seal.Sealed `db:"sealed_secret"`
	PublicKey PublicKey   `db:"public_key"`
	// The generation before still works until PreviousUntil.
	PreviousSecret    seal.Sealed `db:"previous_sealed_secret"`
	PreviousPublicKey PublicKey   `db:"previous_public_key"`
	PreviousUntil     db.Time     `db:"previous_until"`
	ActorName         string      `db:"actor_name"`
	CreatedAt         db.Time     `db:"created_at"`
	LastUsedAt        db.Time     `db:"last_used_at"`
	RevokedAt         db.Time     `db:"revoked_at"`
}

var keys = db.NewTable[Key]("api_keys")

// IsRevoked reports whether the key is dead for good.
func (k Key) IsRevoked() bool { return !k.RevokedAt.IsZero() }

// Label names the key wherever a change records who made it.
func (k Key) Label() string { return "API key “" + k.Name + "”" }

func cleanName(name string) (string, error) { return fault.RequireText("name", "A name", name, 60) }

// Create stores a key under the id that it carries. It returns the secret, which nothing shows
// again, or none if the key has a public key. A repeat gets an AlreadyDone fault.
func (s *Service) Create(ctx context.Context, by changelog.Actor, k Key) (secret seal.Secret, err error) {
	if k.Name, err = cleanName(k.Name); err != nil {
		return secret, err
	}
	if k.Access != ReadOnly && k.Access != ReadWrite {
		return secret, fault.Invalid("access", "Choose whether the key may make changes.")
	}
	if k.PublicKey == "" {
		secret, k.Secret = s.newSecret(k.Market)
	}
	return secret, s.DB.Transact(ctx, func(tx *db.Tx) error {
		if err := tx.TakeTurn(ctx, "api keys "+string(k.Market)); err != nil {
			return err
		}
		var live int
		if err := tx.Get(ctx, &live, "SELECT COUNT(*) FROM api_keys WHERE market_id = ? AND revoked_at = 0 AND id <> ?", k.Market, k.ID); err != nil {
			return err
		}
		if live >= MaxKeys {
			return fault.Invalid("name", "A market can have %d keys. Revoke one first.", MaxKeys)
		}
		k.ActorName, k.CreatedAt = by.Name, db.At(tx.Now)
		if err := keys.Insert(ctx, tx, k); db.IsDuplicate(err) {
			return fault.New(fault.AlreadyDone, "That key was already made. If its secret is lost, rotate it.")
		} else if err != nil {
			return err
		}
		return changelog.Record(ctx, tx, k.Market, by, changelog.Keys, "Made the %s, with %s access", k.Label(), k.Access)
	})
}

func (s *Service) newSecret(market id.Market) (seal.Secret, seal.Sealed) {
	secret := seal.NewSecret(secretPrefix + seal.RandomSecret().Reveal())
	return secret, s.Keyring.Seal(market, secretPurpose, secret)
}

// Rotation replaces what proves a key, and keeps its id.
type Rotation struct {
	// Generation is the one that the manager saw, so that a repeat does not rotate twice.
	Generation int
	// PublicKey is the new one, for a key that has such.
	PublicKey PublicKey
	// Overlaps leaves the old one working for a day. Otherwise it and its tokens die at once.
	Overlaps bool
}

// Rotate returns the new secret, or none if the key has a public key.
func (s *Service) Rotate(ctx context.Context, by changelog.Actor, market id.Market, keyID id.APIKey, r Rotation) (secret seal.Secret, err error) {
	err = s.change(ctx, by, market, keyID, func(k *Key, now time.Time) (string, error) {
		switch {
		case k.Generation != r.Generation:
			return "", fault.New(fault.AlreadyDone, "That key was already rotated. If its new secret is lost, rotate it again.")
		case k.PublicKey != "" && (r.PublicKey == "" || r.PublicKey == k.PublicKey):
			return "", fault.Invalid("public_key", "Paste the new public key.")
		}
		k.forgetPrevious()
		if r.Overlaps {
			k.PreviousSecret, k.PreviousPublicKey, k.PreviousUntil = k.Secret, k.PublicKey, db.At(now.Add(Overlap))
		}
		if k.Generation++; k.PublicKey != "" {
			k.PublicKey = r.PublicKey
		} else {
			secret, k.Secret = s.newSecret(market)
		}
		return "Rotated the " + k.Label(), nil
	})
	return secret, err
}

func (k *Key) forgetPrevious() {
	k.PreviousSecret, k.PreviousPublicKey, k.PreviousUntil = "", "", db.Time{}
}

// Rename gives a key another name.
func (s *Service) Rename(ctx context.Context, by changelog.Actor, market id.Market, keyID id.APIKey, name string) (err error) {
	if name, err = cleanName(name); err != nil {
		return err
	}
	return s.change(ctx, by, market, keyID, func(k *Key, _ time.Time) (string, error) {
		if k.Name == name {
			return "", fault.New(fault.AlreadyDone, "The key already has that name.")
		}
		note := "Renamed the " + k.Label() + " to “" + name + "”"
		k.Name = name
		return note, nil
	})
}

// Revoke ends a key and its tokens at once.
func (s *Service) Revoke(ctx context.Context, by changelog.Actor, market id.Market, keyID id.APIKey) error {
	return s.change(ctx, by, market, keyID, func(k *Key, now time.Time) (string, error) {
		k.RevokedAt, k.Secret = db.At(now), ""
		k.forgetPrevious()
		return "Revoked the " + k.Label(), nil
	})
}

// change edits a key that is not revoked, and logs the note that edit returns.
func (s *Service) change(ctx context.Context, by changelog.Actor, market id.Market, keyID id.APIKey, edit func(*Key, time.Time) (note string, err error)) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		k, err := db.One[Key](ctx, tx, "API key", keys.Select("WHERE market_id = ? AND id = ?"+tx.ForUpdate()), market, keyID)
		if err != nil {
			return err
		}
		if k.IsRevoked() {
			return fault.New(fault.AlreadyDone, "That key is revoked.")
		}
		note, err := edit(&k, tx.Now)
		if err != nil {
			return err
		}
		err = keys.Save(ctx, tx, k, "name", "generation", "sealed_secret", "public_key", "previous_sealed_secret", "previous_public_key", "previous_until", "revoked_at")
		if err != nil {
			return err
		}
		return changelog.Record(ctx, tx, market, by, changelog.Keys, "%s", note)
	})
}

// Get returns a key of the market, revoked or not.
func Get(ctx context.Context, r db.Reader, market id.Market, keyID id.APIKey) (Key, error) {
	return db.One[Key](ctx, r, "API key", keys.Select("WHERE market_id = ? AND id = ?"), market, keyID)
}

// List returns the market's keys that work, newest first, and then the latest that were revoked.
func List(ctx context.Context, r db.Reader, market id.Market) ([]Key, error) {
	return db.All[Key](ctx, r, keys.Select("WHERE market_id = ? ORDER BY revoked_at > 0, revoked_at DESC, id DESC LIMIT ?"), market, db.PageSize)
}
