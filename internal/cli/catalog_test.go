package cli_test

import (
	"os"
	"strings"
	"testing"

	kit "github.com/stalltab/stalltab/internal/testkit"
)

const lists = "../../testdata/catalog-files/"

func TestCheckPrintsJSONAndNeedsNoInstallation(t *testing.T) {
	t.Parallel()
	o := newOperator(t)
	o.set("STALLTAB_PAYMENTS=nonsense")
	printed := strings.Join(strings.Fields(o.run("catalog check "+lists+"plain.csv")), "")
	kit.Contains(t, printed,
		`[{"name":"Jalapeños","grower":"PeñaFarm","unit":"pint","price_cents":350,"stock":"24","by_weight":false},`,
		`"price_cents":600,"stock":null,"by_weight":false}]`)
	kit.Contains(t, o.run("catalog check "+lists+"ambiguous-price.csv --decimal-mark , --column unit="), `"price_cents": 125,`, `"unit": "each"`)
	kit.Equal(t, "files made", len(kit.Must(os.ReadDir(o.dataDir))(t)), 0)
}

func TestImportTakesAWholeListOrNoneOfIt(t *testing.T) {
	t.Parallel()
	o := newOperator(t)
	o.run("market create oak --name Oak --time-zone UTC --manager manager@example.com")
	kit.Equal(t, "printed", o.fails("catalog import oak "+lists+"bad-rows.csv", "Line 3", "Line 4"), "")
	kit.Contains(t, o.run("catalog import oak "+lists+"plain.csv"), "4 added", "Peña Farm, Oak Hollow")
	kit.Contains(t, o.run("catalog import oak "+lists+"windows-semicolons.csv --json"), `"added": 0`, `"unchanged": 4`)
	o.fails("catalog import elm "+lists+"plain.csv", `market "elm"`)
}
