package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"time"

	"github.com/stalltab/stalltab/config"
	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/seal"
)

const (
	commands = "github.com/stalltab/stalltab/cmd/"
	replicas = 2
	ownLog   = "drill"
)

// worker is a worker process with a door of its own to the simulator, so that a
// fault can strike while that very process is moving money.
type worker struct {
	*process
	door *door
}

func (d *drill) start(ctx context.Context) error {
	if err := runTool(ctx, "go", "build", "-o", d.folder.work(""), commands+"web", commands+"worker"); err != nil {
		return err
	}
	environ, err := d.startSurroundings(ctx)
	if err != nil {
		return err
	}
	if err := d.openApp(ctx, environ); err != nil {
		return err
	}
	for n := 1; n <= replicas; n++ {
		if err := errors.Join(d.startWeb(ctx, n, environ), d.startWorker(ctx, n, environ)); err != nil {
			return err
		}
	}
	return nil
}

// startSurroundings starts all that the product talks to, and returns the settings
// that name it. They are a process's whole environment, so that none of the
// user's own can point it at anything real.
func (d *drill) startSurroundings(ctx context.Context) ([]string, error) {
	databaseURL, err := d.startDatabase(ctx)
	if err != nil {
		return nil, err
	}
	redisURL, err := d.startRedis(ctx)
	if err != nil {
		return nil, err
	}
	d.front = newFront()
	frontAddr, err := d.serve(ctx, d.front.proxy())
	if err != nil {
		return nil, err
	}
	if d.stripe, err = newStripe(d.plan.freshKeys); err != nil {
		return nil, err
	}
	d.onClose(d.stripe.Close)
	stripeAddr, err := d.serve(ctx, d.stripe.newDoor())
	if err != nil {
		return nil, err
	}
	return []string{
		"STALLTAB_PAYMENTS=simulated",
		"STALLTAB_DATA_DIR=" + d.folder.work("data"),
		"STALLTAB_DATABASE_URL=" + databaseURL,
		"STALLTAB_REDIS_URL=" + redisURL,
		"STALLTAB_ENCRYPTION_KEYS=" + seal.GenerateKey().Reveal(),
		fmt.Sprintf("STALLTAB_BASE_URL=http://localhost:%d", frontAddr.Port),
		"STALLTAB_STRIPE_API_BASE=http://" + stripeAddr.String(),
		"STALLTAB_TRUSTED_PROXIES=" + loopback,
	}, nil
}

func (d *drill) openApp(ctx context.Context, environ []string) error {
	// Setting up and the following days are not timed, so they skip the request budget.
	settings, err := config.Load(with(environ, "STALLTAB_STRIPE_RATE=100000"))
	if err != nil {
		return err
	}
	log, err := d.folder.newLog(ownLog)
	if err != nil {
		return err
	}
	d.onClose(log.Close)
	if d.app, err = app.Open(ctx, settings, app.NewLogger(log)); err != nil {
		return err
	}
	d.onClose(d.app.Close)
	return nil
}

func (d *drill) startWeb(ctx context.Context, n int, environ []string) error {
	port, err := freePort(ctx)
	if err != nil {
		return err
	}
	addr := net.JoinHostPort(loopback, port)
	web := &process{
		name: fmt.Sprintf("web%d", n), command: []string{d.folder.work("web")}, environ: with(environ, "STALLTAB_ADDR="+addr),
		isUp: func(ctx context.Context, _ string) bool { return d.front.isAlive(ctx, addr) },
	}
	d.webs = append(d.webs, web)
	d.front.add(addr)
	return d.supervise(ctx, web)
}

func (d *drill) startWorker(ctx context.Context, n int, environ []string) error {
	w := worker{door: d.stripe.newDoor()}
	addr, err := d.serve(ctx, w.door)
	if err != nil {
		return err
	}
	w.process = &process{
		name: fmt.Sprintf("worker%d", n), command: []string{d.folder.work("worker")},
		environ: with(environ, "STALLTAB_STRIPE_API_BASE=http://"+addr.String()), isUp: hasLogged("the worker is running"),
	}
	d.workers = append(d.workers, w)
	return d.supervise(ctx, w.process)
}

// with adds a setting, which replaces an earlier one of the same name.
func with(environ []string, setting string) []string { return append(slices.Clone(environ), setting) }

// serve answers on a loopback port until the drill closes.
func (d *drill) serve(ctx context.Context, handler http.Handler) (*net.TCPAddr, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", net.JoinHostPort(loopback, "0"))
	if err != nil {
		return nil, err
	}
	server := &http.Server{Handler: handler, ReadHeaderTimeout: time.Minute}
	served := make(chan error, 1)
	go func() { served <- server.Serve(listener) }()
	d.onClose(func() error {
		closeErr := server.Close()
		if err := <-served; !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return closeErr
	})
	return net.ResolveTCPAddr("tcp", listener.Addr().String())
}
