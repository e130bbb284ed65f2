package seal_test

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/seal"
)

const text = "a-sample-secret"

func keyring(t *testing.T, keys ...string) *seal.Keyring {
	t.Helper()
	ring, err := seal.NewKeyring(seal.NewSecret(strings.Join(keys, ", ")))
	if err != nil {
		t.Fatal(err)
	}
	return ring
}

func newKey() string { return seal.GenerateKey().Reveal() }

func TestASealedValueOpensOnlyForItsMarketAndPurpose(t *testing.T) {
	t.Parallel()
	ring := keyring(t, newKey())
	sealed := ring.Seal("mkt_a", "key", seal.NewSecret(text))
	if opened, err := ring.Open("mkt_a", "key", sealed); err != nil || opened.Reveal() != text {
		t.Fatalf("opened as %q: %v", opened.Reveal(), err)
	}
	if _, err := ring.Open("mkt_b", "key", sealed); err == nil {
		t.Error("it opened for another market")
	}
	if _, err := ring.Open("mkt_a", "mail", sealed); err == nil {
		t.Error("it opened for another purpose")
	}
	if _, err := ring.Open("mkt_ak", "ey", sealed); err == nil {
		t.Error("it opened with the border between market and purpose moved")
	}
	if sealed == ring.Seal("mkt_a", "key", seal.NewSecret(text)) {
		t.Error("equal secrets look equal when sealed")
	}
}

func TestADamagedValueDoesNotOpen(t *testing.T) {
	t.Parallel()
	ring := keyring(t, newKey())
	sealed := ring.Seal("mkt_a", "key", seal.NewSecret(text))
	head := sealed[:strings.LastIndex(string(sealed), ".")+1]
	box, err := base64.RawStdEncoding.DecodeString(string(sealed[len(head):]))
	if err != nil || bytes.Contains(box, []byte(text)) {
		t.Fatalf("%s is not an encrypted box: %v", sealed, err)
	}
	damaged := []seal.Sealed{"", text, head, head + "!", "v2" + sealed[2:], sealed[:len(sealed)-4], sealed + ".more"}
	for i := range box {
		flipped := bytes.Clone(box)
		flipped[i] ^= 1
		damaged = append(damaged, head+seal.Sealed(base64.RawStdEncoding.EncodeToString(flipped)))
	}
	for _, value := range damaged {
		if opened, err := ring.Open("mkt_a", "key", value); err == nil || !opened.IsEmpty() {
			t.Errorf("%q opened", value)
		}
	}
}

func TestTheFirstKeySealsAndAnyKeyOpens(t *testing.T) {
	t.Parallel()
	older, newer := newKey(), newKey()
	before := keyring(t, older).Seal("mkt_a", "key", seal.NewSecret(text))
	both := keyring(t, newer, older)
	if _, err := both.Open("mkt_a", "key", before); err != nil {
		t.Errorf("the second key does not open: %v", err)
	}
	if _, err := keyring(t, newer).Open("mkt_a", "key", both.Seal("mkt_a", "key", seal.NewSecret(text))); err != nil {
		t.Errorf("the first key did not seal: %v", err)
	}
	keyID := strings.Split(string(before), ".")[1]
	if _, err := keyring(t, newer).Open("mkt_a", "key", before); err == nil || !strings.Contains(err.Error(), keyID) {
		t.Errorf("want the missing key's id %s, got: %v", keyID, err)
	}
}

func TestABadKeyIsNamedByItsPlace(t *testing.T) {
	t.Parallel()
	for _, bad := range []string{"", "not base64", base64.StdEncoding.EncodeToString(make([]byte, 16))} {
		if _, err := seal.NewKeyring(seal.NewSecret(newKey() + "," + bad)); err == nil || !strings.HasPrefix(err.Error(), "key 2 is not 32 bytes") {
			t.Errorf("%q: got %v", bad, err)
		}
	}
}

func TestASecretPrintsAsRedacted(t *testing.T) {
	t.Parallel()
	secret := seal.NewSecret(text)
	holder := struct{ Open, hidden seal.Secret }{secret, secret}
	for _, value := range []any{secret, &secret, holder, &holder, []seal.Secret{secret}, map[string]seal.Secret{"key": secret}} {
		encoded, err := json.Marshal(value)
		if err != nil {
			t.Fatal(err)
		}
		var asText, asJSON bytes.Buffer
		slog.New(slog.NewTextHandler(&asText, nil)).Info("sample", "value", value)
		slog.New(slog.NewJSONHandler(&asJSON, nil)).Info("sample", "value", value)
		outputs := []string{string(encoded), asText.String(), asJSON.String()}
		for _, verb := range []string{"%v", "%+v", "%#v", "%s", "%q"} {
			outputs = append(outputs, fmt.Sprintf(verb, value))
		}
		for _, output := range outputs {
			if strings.Contains(output, text) || !strings.Contains(output, "[redacted]") {
				t.Errorf("a %T printed as %s", value, output)
			}
		}
	}
}
