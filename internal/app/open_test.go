package app_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/stalltab/stalltab/config"
	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/seal"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (in *installation) refuses(c command, cause ...string) {
	in.t.Helper()
	_, _, err := in.start(c)
	kit.Contains(in.t, fmt.Sprint(err), cause...)
}

func TestADatabaseIsRefusedInAnotherMode(t *testing.T) {
	t.Parallel()
	for made, started := range map[string]string{"test": "simulated", "simulated": "test"} {
		t.Run(made, func(t *testing.T) {
			t.Parallel()
			in := newInstallation(t, "PAYMENTS="+made, "DATABASE_URL="+kit.NewMySQLURL(t), "ENCRYPTION_KEYS="+seal.GenerateKey().Reveal())
			kit.Must(in.run(stalltab("migrate")))(t)
			in.set("PAYMENTS=" + started)
			in.chooseFreePort()
			for _, c := range []command{stalltab("audit"), app.RunWeb} {
				in.refuses(c, "STALLTAB_PAYMENTS is "+started, "created for "+made)
			}
			in.set("PAYMENTS=" + made)
			kit.Must(in.run(stalltab("audit")))(t)
		})
	}
}

func TestADatabaseIsRefusedWithoutTheKeyThatSealedIt(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	kit.Must(in.run(stalltab("migrate")))(t)
	keyFile, newKey := filepath.Join(in.dataDir, "encryption.key"), seal.GenerateKey().Reveal()
	if runtime.GOOS != "windows" {
		kit.Equal(t, "who may read the key", kit.Must(os.Stat(keyFile))(t).Mode().Perm(), fs.FileMode(0o600))
	}
	in.set("ENCRYPTION_KEYS=" + newKey)
	in.refuses(stalltab("audit"), "not in STALLTAB_ENCRYPTION_KEYS")
	in.set("ENCRYPTION_KEYS=" + newKey + "," + string(kit.Must(os.ReadFile(keyFile))(t)))
	kit.Must(in.run(stalltab("audit")))(t)
}

func TestCommandsThatStartTogetherInAnEmptyFolderAgree(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	for _, err := range kit.AtOnce(4, func(int) error {
		_, err := in.run(stalltab("migrate"))
		return err
	}) {
		kit.Check(t, err)
	}
}

func TestEachModeAcceptsOnlyItsOwnKeys(t *testing.T) {
	t.Parallel()
	for mode, accepted := range map[config.Mode]string{config.Simulated: "test", config.Test: "test", config.Live: "live"} {
		settings := kit.Must(config.Load(newInstallation(t).environ))(t)
		settings.Mode = mode // Load would want servers for live, which checking a key's form does not need
		a := kit.Must(app.Open(t.Context(), settings, app.NewLogger(t.Output())))(t)
		for _, kind := range []string{"test", "live"} {
			err := a.Provider.CheckKeys(provider.Keys{Secret: seal.NewSecret("sk_" + kind + "_sample"), Publishable: "pk_" + kind + "_sample"})
			kit.Equal(t, fmt.Sprintf("%s mode refuses %s keys", mode, kind), fault.Is(err, fault.Validation), kind != accepted)
		}
		kit.Check(t, a.Close())
	}
}

func TestTheKeyOverrideReachesEveryMarket(t *testing.T) {
	t.Parallel()
	in := newInstallation(t, "PAYMENTS=test", "DEV_STRIPE_SECRET_KEY=sk_test_developer", "DEV_STRIPE_PUBLISHABLE_KEY=pk_test_developer")
	kit.Must(in.run(stalltab(createRiverside)))(t)
	m := kit.Must(in.open().Markets.BySlug(t.Context(), "riverside"))(t)
	kit.Equal(t, "secret key", m.Keys.Secret.Reveal(), "sk_test_developer")
}

func TestACommandThatCannotStartSaysWhichSettingToChange(t *testing.T) {
	t.Parallel()
	in := newInstallation(t)
	in.refuses(app.RunWorker, "STALLTAB_REDIS_URL")
	in.set("ADDR=" + strings.TrimPrefix(in.startSimulator(), "http://"))
	in.refuses(app.RunWeb, "STALLTAB_ADDR cannot be used")
}

func TestTheInProcessRedisHasAPasswordAndExpiresKeys(t *testing.T) {
	t.Parallel()
	client, closeRedis, err := app.OpenRedis(nil)
	kit.Check(t, err)
	stranger := redis.NewClient(&redis.Options{Addr: client.Options().Addr})
	kit.Contains(t, fmt.Sprint(stranger.Get(t.Context(), "key").Err()), "NOAUTH")

	kit.Check(t, client.Set(t.Context(), "key", "value", time.Millisecond).Err())
	kit.Eventually(t, "the key expires", func() bool { return kit.Must(client.Exists(t.Context(), "key").Result())(t) == 0 })
	kit.Check(t, stranger.Close())
	kit.Check(t, closeRedis())
}
