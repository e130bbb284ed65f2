// Package architecture_test holds imports to their layers, and the threat model to the tests.
package architecture_test

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/stalltab/stalltab/"

// layers run from the top down. A package may import its own row and those below.
var layers = []struct{ name, packages string }{
	{"commands", "cmd/web cmd/worker cmd/stalltab"},
	{"wiring", "app cli doctor demo config"},
	{"doors", "site api inbound jobs"},
	{"oversight", "reconcile backup audit report books export platform privacy rekey metrics retention"},
	{"money flows", "cardguard settle refund desk imports membership payout schedule"},
	{"records", "order payment card"},
	{"foundations", "market account catalog ledger mail alert gateway pricelist roster changelog photo apikey event"},
	{"plumbing", "kv batch db outbox provider provider/stripe sheet seal money fault id clock once logctx limit openapi migrations web"},
}

func layerOf(name string) int {
	return slices.IndexFunc(layers, func(layer struct{ name, packages string }) bool {
		return slices.Contains(strings.Fields(layer.packages), name)
	})
}

func isUnder(name, folder string) bool { return name == folder || strings.HasPrefix(name, folder+"/") }

// productImports reads the source itself, so files for other systems count too.
// It leaves out tests and what only they use, and names packages without "internal/".
func productImports(t *testing.T) map[string][]string {
	t.Helper()
	root, imports := os.DirFS("../.."), map[string][]string{}
	for _, top := range []string{"cmd", "config", "internal", "migrations", "web"} {
		err := fs.WalkDir(root, top, func(file string, _ fs.DirEntry, err error) error {
			if err != nil || path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") || isUnder(file, "internal/testkit") {
				return err
			}
			parsed, err := parser.ParseFile(token.NewFileSet(), path.Join("../..", file), nil, parser.ImportsOnly)
			if err != nil {
				return err
			}
			name := strings.TrimPrefix(path.Dir(file), "internal/")
			found := imports[name]
			for _, spec := range parsed.Imports {
				found = append(found, strings.Trim(spec.Path.Value, `"`))
			}
			slices.Sort(found)
			imports[name] = slices.Compact(found)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return imports
}

// ours keeps the imports that are of this module.
func ours(imports []string) (names []string) {
	for _, imported := range imports {
		if name, ok := strings.CutPrefix(imported, module); ok {
			names = append(names, strings.TrimPrefix(name, "internal/"))
		}
	}
	return names
}

func TestEveryPackageHasALayerAndEveryLayerItsPackages(t *testing.T) {
	t.Parallel()
	imports := productImports(t)
	for name := range imports {
		if layerOf(name) < 0 && name != "stripesim" {
			t.Errorf("%s is in no layer", name)
		}
	}
	for _, layer := range layers {
		for name := range strings.FieldsSeq(layer.packages) {
			if _, ok := imports[name]; !ok {
				t.Errorf("the %s layer lists %s, which does not exist", layer.name, name)
			}
		}
	}
}

func TestImportsNeverPointUp(t *testing.T) {
	t.Parallel()
	for name, imports := range productImports(t) {
		for _, imported := range ours(imports) {
			if imported != "stripesim" && layerOf(imported) < layerOf(name) {
				t.Errorf("%s imports %s, which is not in its layer or below", name, imported)
			}
		}
	}
}

func TestOnlyItsProviderImportsStripeGo(t *testing.T) {
	t.Parallel()
	var importers []string
	for name, imports := range productImports(t) {
		if slices.ContainsFunc(imports, func(imported string) bool { return isUnder(imported, "github.com/stripe/stripe-go") }) {
			importers = append(importers, name)
		}
	}
	if !slices.Equal(importers, []string{"provider/stripe"}) {
		t.Errorf("stripe-go is imported by %q", importers)
	}
}

func TestOnlyTheWiringKnowsTheProviderTheSimulatorAndTheMode(t *testing.T) {
	t.Parallel()
	for name, imports := range productImports(t) {
		for _, imported := range ours(imports) {
			if slices.Contains([]string{"provider/stripe", "stripesim", "config"}, imported) && layerOf(name) > layerOf("app") {
				t.Errorf("%s imports %s", name, imported)
			}
		}
	}
}

func TestTheSimulatorImportsNothingOfOurs(t *testing.T) {
	t.Parallel()
	imports := productImports(t)["stripesim"]
	if len(imports) == 0 || len(ours(imports)) > 0 {
		t.Errorf("stripesim imports %q", imports)
	}
}
