package apikey

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/seal"
)

// useIsNotedEvery keeps a busy key's requests from queueing on its row.
const useIsNotedEvery = time.Minute

// Caller is a request whose credentials hold.
type Caller struct {
	Key Key
	// Access is the key's, or less if its token asked for less.
	Access Access
	// nonce is set for a signed request.
	nonce seal.Secret
	until time.Time
}

// Request is what a signature covers.
type Request struct {
	Method, Path, Query string
	Body                []byte
}

func refusal(format string, args ...any) error {
	return fault.New(fault.Unauthenticated, format, args...)
}

// errWrongKey does not say whether the key exists.
var errWrongKey = refusal("The credentials are not those of a key of this market, or the key is revoked.")

// Identify checks a bearer token, which is a signed JWT or one from Issue. It changes nothing, and
// the request may not be acted on until Admit.
func (s *Service) Identify(ctx context.Context, m market.Market, bearer seal.Secret, request Request) (Caller, error) {
	if strings.HasPrefix(bearer.Reveal(), tokenPrefix) {
		return s.identifyToken(ctx, m.ID, bearer)
	}
	return s.identifySigned(ctx, m, bearer, request)
}

// Admit spends the request's nonce, and notes that the key was used.
func (s *Service) Admit(ctx context.Context, c Caller) error {
	isStale := s.DB.Now().Sub(c.Key.LastUsedAt.Time) >= useIsNotedEvery
	if c.nonce.IsEmpty() && !isStale {
		return nil
	}
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		if err := c.spendNonce(ctx, tx); err != nil || !isStale {
			return err
		}
		return c.Key.noteUse(ctx, tx)
	})
}

func (c Caller) spendNonce(ctx context.Context, tx *db.Tx) error {
	if c.nonce.IsEmpty() {
		return nil
	}
	err := tx.Exec(ctx, "INSERT INTO api_nonces (market_id, key_id, nonce_hash, expires_at) VALUES (?, ?, ?, ?)",
		c.Key.Market, c.Key.ID, c.nonce.Digest(), db.At(c.until))
	if db.IsDuplicate(err) {
		return refusal("That nonce was already used. Sign each request afresh, a retry too.")
	}
	return err
}

func (k Key) noteUse(ctx context.Context, tx *db.Tx) error {
	k.LastUsedAt = db.At(tx.Now)
	return keys.Save(ctx, tx, k, "last_used_at")
}

// live returns a key of the market that is not revoked.
func (s *Service) live(ctx context.Context, market id.Market, text string) (Key, error) {
	keyID, ok := id.Parse[id.APIKey](text)
	if !ok {
		return Key{}, errWrongKey
	}
	k, err := Get(ctx, s.DB, market, keyID)
	if fault.Is(err, fault.NotFound) || k.IsRevoked() {
		return Key{}, errWrongKey
	}
	return k, err
}

// proof is one generation of what proves a key.
type proof struct {
	generation int
	secret     seal.Sealed
	publicKey  PublicKey
}

// proofs returns those that work now.
func (k Key) proofs(now time.Time) []proof {
	all := []proof{{k.Generation, k.Secret, k.PublicKey}}
	if k.PreviousUntil.After(now) {
		all = append(all, proof{k.Generation - 1, k.PreviousSecret, k.PreviousPublicKey})
	}
	return all
}

// Prune deletes the nonces and tokens that could no longer be used. The hour allows for replicas whose clocks are behind.
func Prune(ctx context.Context, database *db.DB) error {
	before := database.Now().Add(-time.Hour)
	return errors.Join(database.Prune(ctx, "api_nonces", "expires_at", before), database.Prune(ctx, "api_tokens", "expires_at", before))
}
