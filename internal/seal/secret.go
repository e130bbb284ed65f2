package seal

import (
	"crypto/rand"
	"log/slog"
)

const redacted = "[redacted]"

// Secret is text that prints, logs and marshals as "[redacted]".
type Secret struct {
	// A pointer, so that fmt shows an address when it reaches this field
	// through another struct's unexported one.
	text *string
}

// NewSecret wraps text.
func NewSecret(text string) Secret { return Secret{text: &text} }

// RandomSecret returns 256 random bits as text.
func RandomSecret() Secret { return NewSecret(rand.Text() + rand.Text()) }

// Reveal returns the text. Each call is a place where a secret could leak.
func (s Secret) Reveal() string {
	if s.text == nil {
		return ""
	}
	return *s.text
}

// IsEmpty reports whether there is no secret.
func (s Secret) IsEmpty() bool { return s.Reveal() == "" }

func (Secret) String() string { return redacted }

// GoString hides the text from %#v.
func (Secret) GoString() string { return redacted }

// LogValue hides the text from slog.
func (Secret) LogValue() slog.Value { return slog.StringValue(redacted) }

// MarshalText hides the text from encoders.
func (Secret) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// UnmarshalText reads a secret from a setting.
func (s *Secret) UnmarshalText(text []byte) error {
	*s = NewSecret(string(text))
	return nil
}
