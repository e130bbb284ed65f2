package stripesim_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v79"
	"github.com/stripe/stripe-go/v79/webhook"

	"github.com/stalltab/stalltab/internal/stripesim"
)

// inbox is an endpoint on a market's subdomain, which records what it is sent.
type inbox struct {
	url, id, secret string
	status          atomic.Int32

	mu      sync.Mutex
	letters []letter
}

type letter struct {
	host, path, signature string
	body                  []byte
}

func (r *rig) inbox(types ...string) *inbox {
	r.t.Helper()
	in := &inbox{}
	in.status.Store(http.StatusOK)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		status := int(in.status.Load())
		if body, err := io.ReadAll(req.Body); err == nil {
			in.mu.Lock()
			in.letters = append(in.letters, letter{req.Host, req.URL.Path, req.Header.Get("Stripe-Signature"), body})
			in.mu.Unlock()
		}
		w.Header().Set("Location", "/elsewhere")
		w.WriteHeader(status)
	}))
	r.t.Cleanup(server.Close)
	in.url = strings.Replace(server.URL, "127.0.0.1", "riverside.localhost", 1) + "/hook"
	endpoint, err := r.api.WebhookEndpoints.New(&stripe.WebhookEndpointParams{
		URL: new(in.url), EnabledEvents: stripe.StringSlice(types), APIVersion: new(stripe.APIVersion),
	})
	check(r.t, err)
	in.id, in.secret = endpoint.ID, endpoint.Secret
	return in
}

func (in *inbox) received() []letter {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.letters
}

func (in *inbox) open(t *testing.T, l letter) stripe.Event {
	t.Helper()
	ev, err := webhook.ConstructEventWithOptions(l.body, l.signature, in.secret, webhook.ConstructEventOptions{IgnoreTolerance: true})
	check(t, err)
	return ev
}

func (r *rig) awaitDeliveries() {
	r.t.Helper()
	eventually(r.t, func() bool { return r.sim.PendingWebhooks() == 0 })
}

func TestEndpointsGetTheEventsTheyEnabledSigned(t *testing.T) {
	r := newRig(t)
	all, paid := r.inbox("*"), r.inbox("payment_intent.succeeded")
	pi := r.pay(stripesim.CardVisa, 500)
	r.awaitDeliveries()

	equal(t, []int{len(all.received()), len(paid.received())}, []int{5, 1})
	got := paid.received()[0]
	equal(t, paid.open(t, got).Data.Object["id"], any(pi.ID))
	equal(t, "http://"+got.host+got.path, paid.url)
	equal(t, got.signature, stripesim.Sign(got.body, r.sim.WebhookSecret(market), opening))
	for _, listed := range collect[stripe.WebhookEndpoint](t, r.api.WebhookEndpoints.List(nil).Iter) {
		equal(t, listed.Secret, "")
	}
}

func TestARedirectIsAFailureAndIsRetried(t *testing.T) {
	r := newRig(t)
	in := r.inbox("customer.created")
	in.status.Store(http.StatusTemporaryRedirect)
	r.shopper(stripesim.CardVisa)
	eventually(t, func() bool { return len(in.received()) > 0 })
	in.status.Store(http.StatusOK)
	r.awaitDeliveries()

	first, second := in.received()[0], in.received()[1]
	equal(t, second.path, "/hook")
	equal(t, second.body, first.body)
}

func TestRetriesEndAfterThreeDays(t *testing.T) {
	r := newRig(t)
	in := r.inbox("customer.created")
	in.status.Store(http.StatusInternalServerError)
	r.sim.HoldWebhooks(market, true)
	r.shopper(stripesim.CardVisa)
	r.sim.Advance(71 * time.Hour)
	r.sim.HoldWebhooks(market, false)
	eventually(t, func() bool { return len(in.received()) >= 2 })
	r.sim.Advance(time.Hour)
	r.awaitDeliveries()
}

func TestTakenEventsAndThoseOfADeletedEndpointAreNotDelivered(t *testing.T) {
	r := newRig(t)
	in := r.inbox("customer.created", "payment_intent.succeeded")
	r.sim.HoldWebhooks(market, true)
	r.pay(stripesim.CardVisa, 500)
	equal(t, r.sim.PendingWebhooks(), 2)
	r.wantEvents("customer.created", "payment_intent.succeeded")
	r.wantEvents()

	r.shopper(stripesim.CardVisa)
	_, err := r.api.WebhookEndpoints.Del(in.id, nil)
	check(t, err)
	equal(t, r.sim.PendingWebhooks(), 0)

	next := r.inbox("customer.created")
	r.sim.HoldWebhooks(market, false)
	r.shopper(stripesim.CardVisa)
	r.awaitDeliveries()
	equal(t, []int{len(in.received()), len(next.received())}, []int{0, 1})
}

func TestChaosDropsRepeatsAndDelaysWebhooks(t *testing.T) {
	r := newRig(t)
	in := r.inbox("customer.created")
	r.sim.SetChaos(stripesim.Chaos{Seed: 7, DropWebhook: 0.2, RepeatWebhook: 0.5, DelayWebhook: 0.3})
	const shoppers = 40
	for range shoppers {
		r.shopper(stripesim.CardVisa)
	}
	r.sim.Advance(time.Minute)
	r.awaitDeliveries()

	ids, customers := map[string]bool{}, map[string]bool{}
	for _, l := range in.received() {
		ev := in.open(t, l)
		ids[ev.ID], customers[ev.GetObjectValue("id")] = true, true
	}
	counts := r.sim.FaultCounts()
	equal(t, len(counts), 3)
	equal(t, len(customers), shoppers-counts["drop_webhook"])
	equal(t, len(in.received()), len(customers)+counts["repeat_webhook"])
	equal(t, len(customers) < len(ids) && len(ids) < len(in.received()), true)
}

func TestTheEventListIsBoundedButDeliveryIsNot(t *testing.T) {
	t.Parallel()
	r := startRig(t, stripesim.Options{EventRetention: 4})
	in := r.inbox("customer.created")
	r.sim.HoldWebhooks(market, true)
	for range 5 {
		r.shopper(stripesim.CardVisa)
	}
	listed := func(types ...string) int {
		return len(collect[stripe.Event](t, r.api.Events.List(&stripe.EventListParams{Types: stripe.StringSlice(types)}).Iter))
	}
	equal(t, []int{listed("customer.created", "payment_method.attached"), listed("customer.created")}, []int{4, 2})
	r.sim.HoldWebhooks(market, false)
	r.awaitDeliveries()
	equal(t, len(in.received()), 5)

	r.sim.Advance(30*24*time.Hour + time.Second)
	equal(t, listed("customer.created"), 0)
}
