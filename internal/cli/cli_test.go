package cli_test

import (
	"encoding/json"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/config"
	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/cli"
	"github.com/stalltab/stalltab/internal/seal"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// operator runs commands on a new installation that has a simulator of its own.
type operator struct {
	t       *testing.T
	dataDir string
	environ []string
	stripe  *sim.Server
	// printed is all that the commands have written, to either stream.
	printed strings.Builder
}

func newOperator(t *testing.T) *operator {
	t.Helper()
	o := &operator{t: t, dataDir: t.TempDir(), stripe: kit.Must(sim.New(sim.Options{}))(t)}
	server := httptest.NewServer(o.stripe)
	t.Cleanup(func() {
		kit.Check(t, o.stripe.Close())
		server.Close()
	})
	o.stripe.HoldWebhooks("sample", true)
	o.set("STALLTAB_DATA_DIR="+o.dataDir, "STALLTAB_BASE_URL=http://localhost:1", "STALLTAB_STRIPE_API_BASE="+server.URL, "STALLTAB_STRIPE_RATE=100000",
		"STALLTAB_DATABASE_URL="+kit.NewMySQLURL(t), "STALLTAB_REDIS_URL="+kit.RedisURL(), "STALLTAB_ENCRYPTION_KEYS="+seal.GenerateKey().Reveal())
	return o
}

func (o *operator) set(variables ...string) { o.environ = append(o.environ, variables...) }

func (o *operator) try(line string) (string, error) {
	var out, logs kit.Buffer
	err := cli.Run(o.t.Context(), strings.Fields(line), o.environ, &out, &logs)
	o.printed.WriteString(out.String() + logs.String())
	return out.String(), err
}

func (o *operator) run(line string) string {
	o.t.Helper()
	return kit.Must(o.try(line))(o.t)
}

// fails returns what the command printed before it failed with the cause.
func (o *operator) fails(line string, cause ...string) string {
	o.t.Helper()
	out, err := o.try(line)
	if err == nil {
		o.t.Fatalf("%q succeeded:\n%s", line, out)
	}
	o.printed.WriteString(err.Error())
	kit.Contains(o.t, err.Error(), cause...)
	return out
}

// open looks into the installation, beside the commands.
func (o *operator) open() *app.App {
	o.t.Helper()
	a := kit.Must(app.Open(o.t.Context(), kit.Must(config.Load(o.environ))(o.t), app.NewLogger(o.t.Output())))(o.t)
	o.t.Cleanup(func() { kit.Check(o.t, a.Close()) })
	return a
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	kit.Check(t, json.Unmarshal([]byte(text), &value))
	return value
}

type fields = map[string]string

func TestKeysAndVersionNeedNoInstallation(t *testing.T) {
	t.Parallel()
	o := &operator{t: t, dataDir: t.TempDir()}
	o.set("STALLTAB_DATA_DIR=" + o.dataDir)
	plain, asJSON := strings.TrimSpace(o.run("keys generate")), decode[fields](t, o.run("keys generate --json"))["key"]
	kit.Must(config.Load([]string{"STALLTAB_ENCRYPTION_KEYS=" + plain + "," + asJSON}))(t)
	kit.Equal(t, "the same key twice", plain == asJSON, false)
	kit.Equal(t, "version", o.run("version"), "stalltab "+decode[fields](t, o.run("version --json"))["version"]+"\n")
	kit.Equal(t, "files made", len(kit.Must(os.ReadDir(o.dataDir))(t)), 0)
}

func TestMigrateCanBeRepeatedAndMakesNoDemo(t *testing.T) {
	t.Parallel()
	o := newOperator(t)
	kit.Contains(t, o.run("migrate"), "The database is at schema")
	kit.Equal(t, "schema", decode[map[string]int64](t, o.run("migrate --json"))["schema"], o.open().Schema)
	kit.Equal(t, "audit", o.run("audit"), "There are no markets.\n")
	kit.Equal(t, "as JSON", o.run("audit --json")+o.run("reconcile --json"), "[]\n[]\n")
}

func TestAMistakeFailsWithItsCauseAndPrintsNoResult(t *testing.T) {
	t.Parallel()
	o := newOperator(t)
	for line, cause := range map[string]string{
		"audits": `unknown command "audits"`, "market delete": `unknown command "delete"`, "migrate --force": "unknown flag",
		"market approve": "accepts 1 arg", "market create old-town": "required flag",
		"market approve nowhere --json": `market "nowhere"`, "audit nowhere": `market "nowhere"`, "reconcile nowhere": `market "nowhere"`,
		"simulator --addr 127.0.0.1:70000": "--addr cannot be used",
	} {
		kit.Equal(t, "output of "+line, o.fails(line, cause), "")
	}
	o.set("STALLTAB_STRIPE_RATE=fast")
	o.fails("migrate", "STALLTAB_STRIPE_RATE")
}
