package main

import (
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/stripesim"
)

// stripeLatency keeps a request in flight long enough for a signal to land during it.
const stripeLatency = 25 * time.Millisecond

// faultRates are the chances that a request to the simulator goes wrong in each way.
var faultRates = map[stripesim.Fault]float64{
	stripesim.LoseReply: 0.02, stripesim.CutReply: 0.02, stripesim.DropRequest: 0.01, stripesim.Hang: 0.002,
	stripesim.Stored500: 0.005, stripesim.Stored500AfterWork: 0.01, stripesim.Stored500ThenWork: 0.008,
	stripesim.Transient500: 0.015, stripesim.BadGateway: 0.01, stripesim.Conflict: 0.01, stripesim.RateLimited: 0.015,
}

// webhookFaults are the simulator's names. A delayed event is overtaken by later ones.
var webhookFaults = []string{"drop_webhook", "repeat_webhook", "delay_webhook"}

// cloudOver makes the simulator unreliable.
func (d *drill) cloudOver() {
	d.isStormy.Store(true)
	d.stripe.SetLatency(stripeLatency)
	d.stripe.SetChaos(stripesim.Chaos{Seed: d.plan.seed, Rates: faultRates, DropWebhook: 0.15, RepeatWebhook: 0.1, DelayWebhook: 0.2})
	// So that a small drill leaves nothing to chance, every fault is dealt to some
	// market's first charges, and the likeliest to move money twice to every market's.
	for i, fault := range slices.Sorted(maps.Keys(faultRates)) {
		d.stripe.InjectFault(d.markets[i%len(d.markets)].account(), http.MethodPost, chargesPath, fault)
	}
	for _, m := range d.markets {
		d.stripe.InjectFault(m.account(), http.MethodPost, chargesPath, "", stripesim.LoseReply, "", stripesim.Stored500ThenWork)
		d.stripe.InjectFault(m.account(), http.MethodPost, refundsPath, stripesim.LoseReply, stripesim.Stored500AfterWork, stripesim.CutReply)
	}
}

// clearSkies ends the simulator's faults, and counts them.
func (d *drill) clearSkies() {
	d.isStormy.Store(false)
	d.stripe.SetChaos(stripesim.Chaos{})
	for name, n := range d.stripe.FaultCounts() {
		d.faults.add(name, n)
	}
}
