package bench_test

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// settle times a worker from its first call to Stripe until no order is unpaid.
func settle(b *testing.B, worker string, shoppers int) (took time.Duration, megabytes float64) {
	in := newInstall(b)
	in.addShoppers(shoppers, 2)
	firstCall := sync.OnceValue(time.Now)
	in.W.Stripe.OnRequest(func(sim.Request) { firstCall() })
	running := in.start(worker)
	in.awaitSettled()
	took = time.Since(firstCall())
	kit.Equal(b, "charges", len(in.Charged()), shoppers)
	return took, running.stop()
}

func BenchmarkSettling5000ShoppersAgainst500(b *testing.B) {
	worker := build(b, "worker")
	for b.Loop() {
		small, _ := settle(b, worker, 500)
		large, megabytes := settle(b, worker, 5000)
		compare(b, small, large, megabytes, 150)
	}
}

func BenchmarkDelayFromDueToCharge(b *testing.B) {
	const target = 2 * time.Second
	in := newInstall(b, kit.Delay(time.Second))
	var arrivals sync.Map
	in.W.Stripe.OnRequest(func(r sim.Request) { arrivals.LoadOrStore(r.IdempotencyKey, time.Now()) })
	running := in.start(build(b, "worker"))
	in.addShoppers(1, 1)
	in.awaitSettled()
	for b.Loop() {
		var delays []time.Duration
		var orders []*order.Order
		// The pace shares no beat with the worker's polling.
		for range 100 {
			placed := kit.Must(in.addShopper(1))(b)
			orders = append(orders, kit.Must(order.Get(in.W.Ctx, in.W.DB, in.ID, placed[0]))(b))
			time.Sleep(73 * time.Millisecond)
		}
		in.awaitSettled()
		for _, o := range orders {
			arrived, _ := arrivals.Load(string(kit.Must(payment.OfOrder(in.W.Ctx, in.W.DB, in.ID, o.ID))(b)[0].Key))
			delays = append(delays, arrived.(time.Time).Sub(o.DueAt.Time))
		}
		slices.Sort(delays)
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(delays[len(delays)/2].Seconds(), "s-median")
		b.ReportMetric(slices.Max(delays).Seconds(), "s-longest")
		if delays[0] < 0 || slices.Max(delays) > target {
			b.Errorf("charges reached Stripe from %s to %s after falling due; the target is 0 to %s", delays[0], slices.Max(delays), target)
		}
	}
	running.stop()
}

func BenchmarkAuditing100000OrdersAgainst10000(b *testing.B) {
	const ordersEach = 4
	worker, stalltab := build(b, "worker"), build(b, "stalltab")
	for b.Loop() {
		in := newInstall(b)
		in.W.SkipAudit = true // the command exits 1 on a finding
		grow := func(orders int) (took time.Duration, megabytes float64) {
			running := in.start(worker)
			in.addShoppers(orders/ordersEach, ordersEach)
			in.awaitSettled()
			running.stop()
			// The middle one of three runs.
			var times []time.Duration
			for range 3 {
				began := time.Now()
				megabytes = max(megabytes, in.start(stalltab, "audit").wait())
				times = append(times, time.Since(began))
			}
			slices.Sort(times)
			return times[1], megabytes
		}
		small, _ := grow(10_000)
		large, megabytes := grow(90_000)
		compare(b, small, large, megabytes, 150)
	}
}
