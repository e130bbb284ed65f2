package apikey

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/seal"
)

const (
	// MaxLifetime is the most that a signed request's exp can be after its iat.
	MaxLifetime = 10 * time.Minute
	// clockSkew is how far a client's clock may be ahead of ours.
	clockSkew = 30 * time.Second
)

type claims struct {
	jwt.RegisteredClaims
	Merchant string `json:"merchant_id"`
	BodyHash string `json:"request_body_hash"`
	Nonce    string `json:"nonce"`
	// Method and Path are checked if they are there at all, even empty.
	Method *string `json:"request_method"`
	Path   *string `json:"request_path"`
}

func (s *Service) identifySigned(ctx context.Context, m market.Market, bearer seal.Secret, request Request) (Caller, error) {
	var signed claims
	unverified, _, err := jwt.NewParser().ParseUnverified(bearer.Reveal(), &signed)
	if err != nil || unverified.Header["crit"] != nil {
		return Caller{}, refusal("The bearer token is neither a JWT that we can read nor a token from /oauth/token.")
	}
	kid, _ := unverified.Header["kid"].(string)
	k, err := s.live(ctx, m.ID, kid)
	if err != nil {
		return Caller{}, err
	}
	if err := s.verify(k, bearer); err != nil {
		return Caller{}, err
	}
	if err := cmp.Or(signed.checkTimes(s.DB.Now()), signed.checkRequest(m, request)); err != nil {
		return Caller{}, err
	}
	return Caller{Key: k, Access: k.Access, nonce: seal.NewSecret(signed.Nonce), until: signed.ExpiresAt.Time}, nil
}

// verify lets the key, never the token, say what the algorithm is.
func (s *Service) verify(k Key, bearer seal.Secret) error {
	var method jwt.SigningMethod = jwt.SigningMethodHS256
	if k.PublicKey != "" {
		method = jwt.SigningMethodEdDSA
	}
	var accepted jwt.VerificationKeySet
	for _, p := range k.proofs(s.DB.Now()) {
		key, err := s.verificationKey(k.Market, p)
		if err != nil {
			return err
		}
		accepted.Keys = append(accepted.Keys, key)
	}
	keyOf := func(*jwt.Token) (any, error) { return accepted, nil }
	if _, err := jwt.Parse(bearer.Reveal(), keyOf, jwt.WithValidMethods([]string{method.Alg()}), jwt.WithoutClaimsValidation()); err != nil {
		return errWrongKey
	}
	return nil
}

func (s *Service) verificationKey(market id.Market, p proof) (jwt.VerificationKey, error) {
	if p.publicKey != "" {
		return p.publicKey.bytes()
	}
	secret, err := s.Keyring.Open(market, secretPurpose, p.secret)
	return []byte(secret.Reveal()), err
}

func (c claims) checkTimes(now time.Time) error {
	switch {
	case c.IssuedAt == nil || c.ExpiresAt == nil:
		return refusal("The token needs both iat and exp.")
	case c.ExpiresAt.Sub(c.IssuedAt.Time) > MaxLifetime:
		return refusal("The token's exp can be at most %.0f minutes after its iat.", MaxLifetime.Minutes())
	case c.IssuedAt.After(now.Add(clockSkew)), c.NotBefore != nil && c.NotBefore.After(now.Add(clockSkew)):
		return refusal("The token is not valid yet. Our time is %d.", now.Unix())
	case !c.ExpiresAt.After(now):
		return refusal("The token has expired. Our time is %d.", now.Unix())
	default:
		return nil
	}
}

func (c claims) checkRequest(m market.Market, request Request) error {
	digest := sha256.Sum256(request.Body)
	switch {
	case c.Merchant != string(m.Slug):
		return refusal("The token's merchant_id must be %q.", m.Slug)
	case c.Nonce == "":
		return refusal("The token needs a nonce.")
	case !strings.EqualFold(c.BodyHash, hex.EncodeToString(digest[:])):
		return refusal("The token's request_body_hash is not the SHA-256 of this body, in hex.")
	case c.Method != nil && !strings.EqualFold(*c.Method, request.Method):
		return refusal("The token's request_method is not this request's.")
	case c.Path != nil && *c.Path != request.Path && *c.Path != request.Path+"?"+request.Query:
		return refusal("The token's request_path is not this request's.")
	default:
		return nil
	}
}
