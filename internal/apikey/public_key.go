package apikey

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"strings"

	"filippo.io/edwards25519"

	"github.com/stalltab/stalltab/internal/fault"
)

// PublicKey is the 32 bytes of an Ed25519 public key, in base64.
type PublicKey string

// ParsePublicKey reads PEM as OpenSSL writes it, or the bare bytes in base64 or hex. The empty text is no key.
func ParsePublicKey(text string) (PublicKey, error) {
	if text = strings.TrimSpace(text); text == "" {
		return "", nil
	}
	if strings.Contains(text, "PRIVATE KEY") {
		return "", fault.Invalid("public_key", "That is a private key, which must stay with you. Make a new pair, and paste its public key.")
	}
	key := decodePublicKey(text)
	if len(key) != ed25519.PublicKeySize || hasSmallOrder(key) {
		return "", fault.Invalid("public_key", "That is not an Ed25519 public key. Paste it as PEM, or as 32 bytes in base64 or hex.")
	}
	return PublicKey(base64.StdEncoding.EncodeToString(key)), nil
}

func decodePublicKey(text string) ed25519.PublicKey {
	if block, _ := pem.Decode([]byte(text)); block != nil {
		parsed, _ := x509.ParsePKIXPublicKey(block.Bytes)
		key, _ := parsed.(ed25519.PublicKey)
		return key
	}
	for _, decode := range []func(string) ([]byte, error){hex.DecodeString, base64.RawStdEncoding.DecodeString, base64.RawURLEncoding.DecodeString} {
		if key, err := decode(strings.TrimRight(text, "=")); err == nil {
			return key
		}
	}
	return nil
}

// hasSmallOrder is true of placeholders such as all zeros, for which anyone can sign, and of what is no key at all.
func hasSmallOrder(key []byte) bool {
	point, err := new(edwards25519.Point).SetBytes(key)
	return err != nil || point.MultByCofactor(point).Equal(edwards25519.NewIdentityPoint()) == 1
}

func (k PublicKey) bytes() (ed25519.PublicKey, error) {
	return base64.StdEncoding.DecodeString(string(k))
}
