package cli_test

import (
	"cmp"
	"crypto/ed25519"
	"encoding/hex"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestAnAPIKeyIsPrintedOnceAsJSONAndCanBeRevoked(t *testing.T) {
	t.Parallel()
	o := newOperator(t)
	o.run("market create sample --name Sample --time-zone UTC --manager manager@example.com")
	create := func(flags string) (made map[string]string) {
		kit.Check(t, json.Unmarshal([]byte(o.run("apikey create sample"+flags)), &made))
		return made
	}
	key := create("")
	kit.Equal(t, "fields", slices.Sorted(maps.Keys(key)), []string{"id", "secret"})
	kit.Equal(t, "showings of the secret", strings.Count(o.printed.String(), key["secret"]), 1)
	o.run("apikey revoke sample " + key["id"])
	o.fails("apikey revoke sample "+key["id"], "revoked")
	o.fails("apikey create nowhere", "nowhere")

	file := filepath.Join(t.TempDir(), "key.pub")
	kit.Check(t, os.WriteFile(file, nil, 0o600))
	o.fails("apikey create sample --public-key "+file, "is empty")
	public, _, err := ed25519.GenerateKey(nil)
	kit.Check(t, cmp.Or(err, os.WriteFile(file, []byte(hex.EncodeToString(public)), 0o600)))
	kit.Equal(t, "fields", slices.Collect(maps.Keys(create(" --read-only --public-key "+file))), []string{"id"})
}
