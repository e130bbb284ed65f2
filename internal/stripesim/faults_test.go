package stripesim_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v79"

	"github.com/stalltab/stalltab/internal/stripesim"
)

func TestAKeyReplaysItsReplyForADay(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardVisa)
	first, err := r.api.PaymentIntents.New(ann.charge(500, "k"))
	check(t, err)

	r.sim.Advance(24*time.Hour - time.Second)
	again, err := r.api.PaymentIntents.New(ann.charge(500, "k"))
	check(t, err)
	equal(t, again.LastResponse.RawJSON, first.LastResponse.RawJSON)
	equal(t, again.LastResponse.Header.Get("Idempotent-Replayed"), "true")
	_, err = r.api.PaymentIntents.New(ann.charge(501, "k"))
	equal(t, refusalOf(t, err, 400, "").Type, "idempotency_error")
	_, err = r.api.PaymentIntents.New(ann.charge(500, strings.Repeat("k", 256)))
	fails(t, err)

	r.sim.Advance(time.Second)
	_, err = r.api.PaymentIntents.New(ann.charge(500, "k"))
	check(t, err)
	equal(t, len(r.sim.Intents(market)), 2)
}

func TestADeclineIsReplayedEvenOnceTheCardIsMended(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardChargeFails)
	for range 2 {
		_, err := r.api.PaymentIntents.New(ann.charge(500, "k"))
		refused(t, err, 402, "card_declined")
		check(t, r.sim.SetDecline(market, ann.card, "", ""))
	}
	equal(t, len(r.sim.Intents(market)), 1)
}

func TestAKeyInFlightConflicts(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardVisa)
	r.sim.SetLatency(time.Second)
	results := make(chan error)
	for range 2 {
		go func() {
			_, err := r.api.PaymentIntents.New(ann.charge(500, "k"))
			results <- err
		}()
	}
	refused(t, errors.Join(<-results, <-results), 409, "idempotency_key_in_use")
	equal(t, len(r.sim.Intents(market)), 1)
}

func TestWhatEachFaultLeavesBehind(t *testing.T) {
	t.Parallel()
	const noAPIError = 0
	for fault, want := range map[stripesim.Fault]struct {
		status, intents int
		stored500       bool
		intentsInTheEnd int
	}{
		stripesim.LoseReply:          {noAPIError, 1, false, 1},
		stripesim.CutReply:           {noAPIError, 1, false, 1},
		stripesim.DropRequest:        {noAPIError, 0, false, 1},
		stripesim.BadGateway:         {noAPIError, 0, false, 1},
		stripesim.Transient500:       {500, 0, false, 1},
		stripesim.Conflict:           {409, 0, false, 1},
		stripesim.RateLimited:        {429, 0, false, 1},
		stripesim.Rejected:           {400, 0, false, 1},
		stripesim.Stored500:          {500, 0, true, 0},
		stripesim.Stored500AfterWork: {500, 1, true, 1},
		stripesim.Stored500ThenWork:  {500, 0, true, 1},
	} {
		t.Run(string(fault), func(t *testing.T) {
			r := newRig(t)
			ann := r.shopper(stripesim.CardVisa)
			r.sim.InjectFault(market, "POST", intentsPath, fault)
			check(t, r.api.PaymentIntents.List(nil).Err())

			_, err := r.api.PaymentIntents.New(ann.charge(500, "k"))
			fails(t, err)
			status := noAPIError
			if failure, ok := errors.AsType[*stripe.Error](err); ok {
				status = failure.HTTPStatusCode
			}
			equal(t, []int{status, len(r.sim.Intents(market))}, []int{want.status, want.intents})

			for range 2 {
				check(t, r.sim.CompleteDelayed(market))
				_, err = r.api.PaymentIntents.New(ann.charge(500, "k"))
				equal(t, err != nil, want.stored500)
			}
			equal(t, len(r.sim.Intents(market)), want.intentsInTheEnd)
			equal(t, r.sim.FaultCounts(), map[string]int{string(fault): 1})
		})
	}
}

func TestAHangingReplyHasAlreadyCharged(t *testing.T) {
	r := newRig(t)
	r.sim.InjectFault(market, "POST", intentsPath, stripesim.Hang)
	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	params := r.shopper(stripesim.CardVisa).charge(500, "k")
	params.Context = ctx
	result := make(chan error, 1)
	go func() {
		_, err := r.api.PaymentIntents.New(params)
		result <- err
	}()
	eventually(t, func() bool { return len(r.sim.Intents(market)) == 1 })
	giveUp()
	equal(t, errors.Is(<-result, context.Canceled), true)
}

func TestChaosRepeatsFromItsSeed(t *testing.T) {
	r := newRig(t)
	play := func(chaos stripesim.Chaos) (outcomes string) {
		r.sim.SetChaos(chaos)
		for range 40 {
			_, err := r.api.Accounts.Get()
			if failure, ok := errors.AsType[*stripe.Error](err); ok {
				outcomes += failure.Msg
			}
			outcomes += "|"
		}
		return outcomes
	}
	rates := map[stripesim.Fault]float64{stripesim.RateLimited: 0.2, stripesim.Stored500: 0.2, stripesim.Conflict: 0.2}
	first := play(stripesim.Chaos{Seed: 1, Rates: rates})
	equal(t, len(r.sim.FaultCounts()), 3)
	equal(t, play(stripesim.Chaos{Seed: 1, Rates: rates}), first)
	equal(t, play(stripesim.Chaos{Seed: 2, Rates: rates}) == first, false)
	equal(t, play(stripesim.Chaos{}), strings.Repeat("|", 40))
}
