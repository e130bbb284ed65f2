package main

import (
	"cmp"
	"errors"
	"flag"
	"io"
	"math/rand/v2"
	"time"
)

// plan is the size of a drill.
type plan struct {
	seed            uint64
	orders, markets int
	// faults and kills are the least that must happen.
	faults, kills int
	// day is how long the shoppers and the faults are spread over. A slow machine takes longer.
	day       time.Duration
	deadline  time.Duration
	freshKeys bool
	// logs is the folder to keep the logs in, if any.
	logs string
}

var (
	fullPlan  = plan{orders: 10_000, markets: 20, faults: 1000, kills: 100, day: 240 * time.Second, deadline: 25 * time.Minute}
	shortPlan = plan{orders: 500, markets: 6, faults: 100, kills: 10, day: 36 * time.Second, deadline: 8 * time.Minute}
)

func parsePlan(args []string, usage io.Writer) (p plan, err error) {
	flags := flag.NewFlagSet("drill", flag.ContinueOnError)
	flags.SetOutput(usage)
	short := flags.Bool("short", false, "a small drill, for CI")
	flags.Uint64Var(&p.seed, "seed", 1, "chooses the markets, the shoppers and the faults")
	flags.BoolVar(&p.freshKeys, "fresh-keys", false, "give every request a new idempotency key, so that the drill must fail")
	flags.StringVar(&p.logs, "logs", "", "keep the logs in this `folder`")
	flags.IntVar(&p.orders, "orders", 0, "orders to place")
	flags.IntVar(&p.markets, "markets", 0, "markets to place them in")
	flags.IntVar(&p.faults, "faults", 0, "fail with fewer faults than this")
	flags.IntVar(&p.kills, "kills", 0, "kill web and worker processes at least this often")
	flags.DurationVar(&p.day, "day", 0, "how long the market day lasts")
	flags.DurationVar(&p.deadline, "deadline", 0, "give up after this long")
	if err := flags.Parse(args); err != nil {
		return plan{}, err
	}
	if flags.NArg() > 0 {
		return plan{}, errors.New("it takes flags only")
	}
	if min(p.orders, p.markets, p.faults, p.kills) < 0 || min(p.day, p.deadline) < 0 {
		return plan{}, errors.New("no size can be negative")
	}
	sizes := fullPlan
	if *short {
		sizes = shortPlan
	}
	p.orders, p.markets = cmp.Or(p.orders, sizes.orders), cmp.Or(p.markets, sizes.markets)
	p.faults, p.kills = cmp.Or(p.faults, sizes.faults), cmp.Or(p.kills, sizes.kills)
	p.day, p.deadline = cmp.Or(p.day, sizes.day), cmp.Or(p.deadline, sizes.deadline)
	return p, nil
}

// dice is one actor's own stream of choices, so that no other's timing disturbs it.
type dice struct{ *rand.Rand }

// actor keeps the streams of one seed apart.
type actor uint64

const (
	forCast actor = iota << 32
	forMarket
	forShopper
	forFault
)

func (p plan) dice(kind actor, number int) dice {
	return dice{rand.New(rand.NewPCG(p.seed, uint64(kind)+uint64(number)))}
}

func (d dice) chance(percent int) bool { return d.IntN(100) < percent }

// between includes both ends.
func between[N ~int | ~int64](d dice, low, high N) N { return low + N(d.Int64N(int64(high-low)+1)) }

func oneOf[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }
