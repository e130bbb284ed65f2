package apikey

import (
	"cmp"
	"context"
	"crypto/hmac"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/seal"
)

const (
	// TokenLifetime is how long a token from Issue works, if its key does.
	TokenLifetime = 15 * time.Minute

	tokenPrefix = "stalltab_token_" //nolint:gosec // only how a token starts
)

// token is a bearer token, of which we keep only a digest.
type token struct {
	Market     id.Market `db:"market_id"`
	Hash       string    `db:"token_hash"`
	Key        id.APIKey `db:"key_id"`
	Generation int       `db:"generation"`
	Access     Access    `db:"access"`
	ExpiresAt  db.Time   `db:"expires_at"`
}

var tokens = db.NewTable[token]("api_tokens")

// Client is a key whose secret was presented.
type Client struct {
	Key        Key
	generation int
}

// IdentifyClient checks a key's id and secret. It changes nothing.
func (s *Service) IdentifyClient(ctx context.Context, market id.Market, keyID string, given seal.Secret) (Client, error) {
	k, err := s.live(ctx, market, keyID)
	if err != nil || k.PublicKey != "" {
		return Client{}, cmp.Or(err, errWrongKey)
	}
	for _, p := range k.proofs(s.DB.Now()) {
		secret, err := s.Keyring.Open(market, secretPurpose, p.secret)
		if err != nil {
			return Client{}, err
		}
		if hmac.Equal([]byte(secret.Digest()), []byte(given.Digest())) {
			return Client{k, p.generation}, nil
		}
	}
	return Client{}, errWrongKey
}

// Issue returns a bearer token. It dies with the secret that it was given for.
func (s *Service) Issue(ctx context.Context, c Client, access Access) (seal.Secret, error) {
	if access != ReadOnly && access != c.Key.Access {
		return seal.Secret{}, fault.New(fault.Forbidden, "This key is read-only.")
	}
	bearer := seal.NewSecret(tokenPrefix + seal.RandomSecret().Reveal())
	return bearer, s.DB.Transact(ctx, func(tx *db.Tx) error {
		err := tokens.Insert(ctx, tx, token{c.Key.Market, bearer.Digest(), c.Key.ID, c.generation, access, db.At(tx.Now.Add(TokenLifetime))})
		return cmp.Or(err, c.Key.noteUse(ctx, tx))
	})
}

func (s *Service) identifyToken(ctx context.Context, market id.Market, bearer seal.Secret) (Caller, error) {
	now := s.DB.Now()
	t, found, err := db.Find[token](ctx, s.DB, tokens.Select("WHERE market_id = ? AND token_hash = ? AND expires_at > ?"), market, bearer.Digest(), db.At(now))
	if err != nil || !found {
		return Caller{}, cmp.Or(err, refusal("The token has expired, or is not one of this market's. Get another from /oauth/token."))
	}
	k, err := s.live(ctx, market, string(t.Key))
	if err != nil || !slices.ContainsFunc(k.proofs(now), func(p proof) bool { return p.generation == t.Generation }) {
		return Caller{}, cmp.Or(err, errWrongKey)
	}
	return Caller{Key: k, Access: t.Access}, nil
}
