package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/stalltab/stalltab/internal/app"
)

// maxBreachesShown is for each kind of breach.
const maxBreachesShown = 10

// drill is one run.
type drill struct {
	plan   plan
	folder folder

	database, redis *process
	webs            []*process
	workers         []worker
	front           *front
	stripe          *stripe
	// app is the product in the drill's own process: for setting up, reading ids, and the following days.
	app     *app.App
	closers []func() error

	markets  []*town
	shoppers []*shopper

	closingTime     time.Time
	isStormy        atomic.Bool
	faults, actions tally
	breaches        []breach
}

func (d *drill) play(ctx context.Context) error {
	for _, phase := range []struct {
		name string
		run  func(context.Context) error
	}{
		{"Build and start", d.start},
		{"Set up the markets", d.setUp},
		{"Market day", d.playDay},
		{"Settle after the last fault", d.measureSettling},
		{"Following days", d.playFollowingDays},
		{"Judge and audit", d.judge},
	} {
		began := time.Now()
		if err := phase.run(ctx); err != nil {
			return fmt.Errorf("%s: %w", strings.ToLower(phase.name), err)
		}
		fmt.Printf("%-28s %6.1f s\n", phase.name, time.Since(began).Seconds())
	}
	return nil
}

func (d *drill) onClose(closeOne func() error) { d.closers = append(d.closers, closeOne) }

// close ends everything that the drill started, in the reverse order.
func (d *drill) close() error {
	var errs []error
	for _, closeOne := range slices.Backward(d.closers) {
		errs = append(errs, closeOne())
	}
	return errors.Join(errs...)
}

func (d *drill) breach(kind breachKind, format string, args ...any) {
	d.breaches = append(d.breaches, breach{kind, fmt.Sprintf(format, args...)})
}

func (d *drill) report() {
	fmt.Printf("Actions: %s\n", &d.actions)
	fmt.Printf("Faults: %d, %d of them kills: %s\n", d.faults.total(), d.kills(), &d.faults)
	var kinds tally
	for _, b := range d.breaches {
		if kinds.add(string(b.kind), 1); kinds.count(string(b.kind)) <= maxBreachesShown {
			fmt.Printf("BREACH %s: %s\n", b.kind, b.detail)
		}
	}
	if len(d.breaches) > 0 {
		fmt.Printf("Breaches: %s\n", &kinds)
	}
}
