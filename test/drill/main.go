// Command drill plays a market day through real web and worker processes while
// it kills, freezes and lies to them, then checks that every shopper paid exactly
// once for exactly what they took. It judges by the simulator's records and by a
// model of its own, and exits 1 on any breach. See docs/drill.md.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	p, err := parsePlan(os.Args[1:], os.Stderr)
	if errors.Is(err, flag.ErrHelp) {
		return
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "drill:", err)
		os.Exit(2)
	}
	if err := run(p); err != nil {
		if p.logs == "" {
			fmt.Println("Run it with -logs FOLDER to keep the logs and the evidence.")
		}
		fmt.Printf("FAIL with seed %d: %v\n", p.seed, err)
		os.Exit(1)
	}
	fmt.Println("PASS")
}

func run(p plan) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	// Otherwise a reader that has gone, as with `| head`, would end the drill before it cleans up.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	ctx, cancel := context.WithTimeoutCause(ctx, p.deadline, fmt.Errorf("the drill did not finish in %s", p.deadline))
	defer cancel()

	folder, err := newFolder(p.logs)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, folder.remove()) }()
	d := &drill{plan: p, folder: folder}
	defer func() { err = errors.Join(err, d.close()) }()

	fmt.Printf("Seed %d: %d orders in %d markets\n", p.seed, p.orders, p.markets)
	err = d.play(ctx)
	d.report()
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case err == nil && len(d.breaches) > 0:
		return fmt.Errorf("%d breaches", len(d.breaches))
	default:
		return err
	}
}
