package apikey_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/pem"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/apikey"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestAPublicKeyIsReadInEachUsualFormAndNothingElseIs(t *testing.T) {
	t.Parallel()
	private := ed25519.NewKeyFromSeed(bytes.Repeat([]byte{7}, 32))
	public := private.Public().(ed25519.PublicKey)
	asPEM := func(kind string, der []byte) string {
		return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
	}
	want := apikey.PublicKey(base64.StdEncoding.EncodeToString(public))
	inPEM := asPEM("PUBLIC KEY", kit.Must(x509.MarshalPKIXPublicKey(public))(t))
	for _, text := range []string{string(want), " " + hex.EncodeToString(public) + "\n", base64.RawURLEncoding.EncodeToString(public), inPEM, strings.ReplaceAll(inPEM, "\n", "\r\n")} {
		kit.Equal(t, text, kit.Must(apikey.ParsePublicKey(text))(t), want)
	}
	for _, text := range []string{
		"a key", hex.EncodeToString(private), strings.Repeat("00", 32), "01" + strings.Repeat("00", 31),
		asPEM("PRIVATE KEY", kit.Must(x509.MarshalPKCS8PrivateKey(private))(t)), asPEM("PUBLIC KEY", public),
	} {
		_, err := apikey.ParsePublicKey(text)
		kit.Refused(t, err, fault.Validation)
	}
}

func TestAMarketHasOnlySoManyKeysThatWork(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	var last apikey.Key
	for range apikey.MaxKeys {
		last, _ = m.AddKey(apikey.ReadOnly)
	}
	_, err := m.W.APIKeys.Create(m.W.Ctx, m.Manager.Actor(), apikey.Key{Market: m.ID, ID: id.New[id.APIKey](), Name: "One more", Access: apikey.ReadOnly})
	kit.Refused(t, err, fault.Validation)
	kit.Check(t, m.W.APIKeys.Revoke(m.W.Ctx, m.Manager.Actor(), m.ID, last.ID))
	_, err = m.W.APIKeys.Rotate(m.W.Ctx, m.Manager.Actor(), m.ID, last.ID, apikey.Rotation{})
	kit.Refused(t, err, fault.AlreadyDone)
	m.AddKey(apikey.ReadOnly)
}
