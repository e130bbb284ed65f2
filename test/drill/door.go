package main

import (
	"context"
	"crypto/rand"
	"net/http"
	"time"

	"github.com/stalltab/stalltab/internal/provider"
)

const (
	chargesPath = "/v1/payment_intents"
	refundsPath = "/v1/refunds"
	keyHeader   = "Idempotency-Key"
)

// door is one way in to the simulator.
type door struct {
	stripe *stripe
	// arrivals offers each charge and refund to a fault, if one is waiting.
	arrivals chan arrival
}

// arrival is a request that is not answered until release is closed.
type arrival struct {
	isCharge bool
	release  chan struct{}
}

func (s *stripe) newDoor() *door { return &door{stripe: s, arrivals: make(chan arrival)} }

func (d *door) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	key := provider.IdempotencyKey(r.Header.Get(keyHeader))
	if r.Method == http.MethodPost && (r.URL.Path == chargesPath || r.URL.Path == refundsPath) {
		if d.stripe.freshKeys {
			r.Header.Set(keyHeader, rand.Text())
		}
		a := arrival{isCharge: r.URL.Path == chargesPath, release: make(chan struct{})}
		select {
		case d.arrivals <- a:
			<-a.release
		default:
		}
	}
	reply := &watchedReply{ResponseWriter: w}
	d.stripe.ServeHTTP(reply, r)
	if reply.status == http.StatusInternalServerError && w.Header().Get("Stripe-Should-Retry") == "false" {
		d.stripe.noteStored500(key)
	}
}

// ambush holds the next charge or refund, so that its sender is sure to be in the
// middle of it until letGo is called. If none comes in time, nothing is held.
func (d *door) ambush(ctx context.Context, patience time.Duration) (isCharge bool, letGo func()) {
	select {
	case a := <-d.arrivals:
		return a.isCharge, func() { close(a.release) }
	case <-time.After(patience):
	case <-ctx.Done():
	}
	return false, func() {}
}

type watchedReply struct {
	http.ResponseWriter
	status int
}

func (w *watchedReply) WriteHeader(status int) {
	w.status = status
	w.ResponseWriter.WriteHeader(status)
}

// Unwrap lets the simulator drop the connection.
func (w *watchedReply) Unwrap() http.ResponseWriter { return w.ResponseWriter }
