package app_test

import (
	"context"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/stalltab/stalltab/config"
	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/cli"
	"github.com/stalltab/stalltab/internal/demo"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/payment"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

type command func(ctx context.Context, environ []string, out, logs io.Writer) error

func stalltab(line string) command {
	return func(ctx context.Context, environ []string, out, logs io.Writer) error {
		return cli.Run(ctx, strings.Fields(line), environ, out, logs)
	}
}

// installation runs the commands as an operator would, starting from an empty folder.
type installation struct {
	t             *testing.T
	dataDir, port string
	environ       []string
}

func newInstallation(t *testing.T, settings ...string) *installation {
	in := &installation{t: t, dataDir: t.TempDir()}
	in.set("DATA_DIR=" + in.dataDir)
	in.set(settings...)
	return in
}

func (in *installation) set(settings ...string) {
	for _, setting := range settings {
		in.environ = append(in.environ, "STALLTAB_"+setting)
	}
}

func (in *installation) run(c command) (string, error) {
	var out kit.Buffer
	err := c(in.t.Context(), in.environ, &out, in.t.Output())
	return out.String(), err
}

// start returns once the command says that it is running, with all it said and a way to stop it.
func (in *installation) start(c command) (said string, stop func(), err error) {
	ctx, cancel := context.WithCancel(in.t.Context())
	var out kit.Buffer
	ended, environ := make(chan error, 1), in.environ
	go func() { ended <- c(ctx, environ, &out, io.MultiWriter(&out, in.t.Output())) }()
	kit.Eventually(in.t, "the command runs", func() bool { return len(ended) > 0 || strings.Contains(out.String(), "is running") })
	if len(ended) > 0 {
		cancel()
		return out.String(), nil, <-ended
	}
	stop = sync.OnceFunc(func() {
		cancel()
		kit.Check(in.t, <-ended)
	})
	in.t.Cleanup(stop)
	return out.String(), stop, nil
}

func (in *installation) chooseFreePort() {
	listener := kit.Must(new(net.ListenConfig).Listen(in.t.Context(), "tcp", "127.0.0.1:0"))(in.t)
	in.set("ADDR=" + listener.Addr().String())
	in.port = strings.TrimPrefix(listener.Addr().String(), "127.0.0.1:")
	kit.Check(in.t, listener.Close())
}

// startWeb takes a new port each time, and another if something else was quicker.
func (in *installation) startWeb() (greeting string, stop func()) {
	in.t.Helper()
	for try := 1; ; try++ {
		in.chooseFreePort()
		greeting, stop, err := in.start(app.RunWeb)
		if err == nil || try == 3 || !strings.Contains(err.Error(), "STALLTAB_ADDR") {
			kit.Check(in.t, err)
			return greeting, stop
		}
	}
}

// startSimulator runs `stalltab simulator`, and points the installation at it.
func (in *installation) startSimulator() (origin string) {
	in.t.Helper()
	said, _, err := in.start(stalltab("simulator --addr 127.0.0.1:0"))
	kit.Check(in.t, err)
	_, rest, _ := strings.Cut(said, "running at ")
	origin, _, _ = strings.Cut(rest, ". ")
	in.set("STRIPE_API_BASE=" + origin)
	return origin
}

// open looks into the installation, beside whatever runs.
func (in *installation) open() *app.App {
	in.t.Helper()
	a := kit.Must(app.Open(in.t.Context(), kit.Must(config.Load(in.environ))(in.t), app.NewLogger(in.t.Output())))(in.t)
	in.t.Cleanup(func() { kit.Check(in.t, a.Close()) })
	return a
}

func (in *installation) visit(host string) *kit.Visitor {
	return kit.Visit(in.t, "http://"+host+":"+in.port)
}

func (in *installation) signIn(slug, role string) *kit.Visitor {
	in.t.Helper()
	v := in.visit(slug + ".localhost")
	v.Post("/login", "email", role+"@example.com", "password", demo.Password).Expect(http.StatusSeeOther)
	return v
}

// buy orders one of a product through the pages, and has the manager hand it over.
func buy(t *testing.T, a *app.App, shopper, manager *kit.Visitor, product catalog.Product) {
	t.Helper()
	day, _, err := catalog.NextDay(t.Context(), a.DB, product.Market, a.DB.Now())
	kit.Check(t, err)
	shopper.Post("/cart", "product", string(product.ID), "quantity", "1").Expect(http.StatusSeeOther)
	placed := shopper.Post("/checkout", "day", string(day.ID), "key", string(once.NewKey())).Expect(http.StatusSeeOther)
	manager.Post("/manage/pickups", "order", strings.TrimPrefix(placed.Location(), "/orders/"), "as_ordered", "1").Expect(http.StatusSeeOther)
}

func addTenDollarProduct(t *testing.T, a *app.App, m market.Market) catalog.Product {
	t.Helper()
	farm := kit.Must(a.Catalog.SaveGrower(t.Context(), catalog.Grower{Market: m.ID, Name: "Sample Farm"}))(t)
	return kit.Must(a.Catalog.AddProducts(t.Context(), catalog.Product{Market: m.ID, Grower: farm.ID, Name: "Box", Unit: "box", Price: 1000, Active: true}))(t)[0]
}

func awaitPayment(t *testing.T, a *app.App, m market.Market, amount money.Cents) {
	t.Helper()
	kit.Eventually(t, "the latest payment is "+amount.String(), func() bool {
		payments := kit.Must(payment.List(t.Context(), a.DB, m.ID, "", ""))(t).Rows
		return len(payments) > 0 && payments[0].Amount == amount && payments[0].Status == payment.Succeeded
	})
}

// chargesAt returns the amounts that took money, newest first, by the simulator's own list.
func chargesAt(simulator *kit.Visitor, account string) (amounts []money.Cents) {
	simulator.Header.Set("Authorization", "Bearer sk_test_"+account)
	type intent struct {
		Amount money.Cents
		Status string
	}
	for _, one := range kit.Decode[struct{ Data []intent }](simulator.Get("/v1/payment_intents?limit=100").Expect(http.StatusOK)).Data {
		if one.Status == "succeeded" {
			amounts = append(amounts, one.Amount)
		}
	}
	return amounts
}
