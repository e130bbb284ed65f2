package seal

import (
	"crypto/sha256"
	"encoding/hex"
)

// Digest is the form in which a random token is stored. It is too quick for a password.
func (s Secret) Digest() string {
	digest := sha256.Sum256([]byte(s.Reveal()))
	return hex.EncodeToString(digest[:])
}
