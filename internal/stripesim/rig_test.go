package stripesim_test

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/stripe/stripe-go/v79"
	"github.com/stripe/stripe-go/v79/client"

	"github.com/stalltab/stalltab/internal/stripesim"
)

const (
	market      = "riverside"
	intentsPath = "/v1/payment_intents"
	patience    = 20 * time.Second
)

var opening = time.Date(2026, time.June, 6, 9, 0, 0, 0, time.UTC)

// rig is a simulator on a stopped clock, with stripe-go pointed at it.
type rig struct {
	t   *testing.T
	sim *stripesim.Server
	web *httptest.Server
	api *client.API
}

func newRig(t *testing.T) *rig {
	t.Helper()
	t.Parallel()
	return startRig(t, stripesim.Options{})
}

func startRig(t *testing.T, opts stripesim.Options) *rig {
	t.Helper()
	opts.Now = func() time.Time { return opening }
	sim, err := stripesim.New(opts)
	check(t, err)
	r := &rig{t: t, sim: sim, web: httptest.NewUnstartedServer(sim)}
	// On a reused connection Go resends a dropped request, which would hide the faults.
	r.web.Config.SetKeepAlivesEnabled(false)
	r.web.Start()
	t.Cleanup(func() {
		check(t, sim.Close())
		r.web.Close()
	})
	r.api = r.client("sk_test_" + market)
	return r
}

func (r *rig) client(key string) *client.API {
	return client.New(key, stripe.NewBackendsWithConfig(&stripe.BackendConfig{
		URL: new(r.web.URL), HTTPClient: r.web.Client(), MaxNetworkRetries: new(int64(0)),
		LeveledLogger: &stripe.LeveledLogger{Level: stripe.LevelNull},
	}))
}

// shopper is a customer with a saved card.
type shopper struct{ customer, card string }

func (r *rig) shopper(number string) shopper {
	r.t.Helper()
	customer, card, err := r.sim.NewCustomer(market, "ann@example.com", number)
	check(r.t, err)
	return shopper{customer, card}
}

// charge is the request that Stalltab's worker sends. An empty key leaves it to stripe-go.
func (s shopper) charge(amount int64, key string) *stripe.PaymentIntentParams {
	params := &stripe.PaymentIntentParams{
		Amount: new(amount), Currency: new("usd"), Customer: new(s.customer), PaymentMethod: new(s.card),
		Confirm: new(true), OffSession: new(true), PaymentMethodTypes: []*string{new("card")},
	}
	if key != "" {
		params.SetIdempotencyKey(key)
	}
	return params
}

func (r *rig) pay(number string, amount int64) *stripe.PaymentIntent {
	r.t.Helper()
	pi, err := r.api.PaymentIntents.New(r.shopper(number).charge(amount, ""))
	check(r.t, err)
	return pi
}

func (r *rig) events() (events []stripe.Event) {
	r.t.Helper()
	for _, taken := range r.sim.TakeEvents(market) {
		var ev stripe.Event
		check(r.t, json.Unmarshal(taken.Body, &ev))
		events = append(events, ev)
	}
	return events
}

// wantEvents takes the events so far and compares their types.
func (r *rig) wantEvents(types ...string) []stripe.Event {
	r.t.Helper()
	events := r.events()
	var got []string
	for _, ev := range events {
		got = append(got, string(ev.Type))
	}
	equal(r.t, got, types)
	return events
}

// fetch sends a request with no key in its headers, as a browser does.
func (r *rig) fetch(method, path string, form url.Values) (status int, body string) {
	r.t.Helper()
	req, err := http.NewRequestWithContext(r.t.Context(), method, r.web.URL+path, strings.NewReader(form.Encode()))
	check(r.t, err)
	res, err := r.web.Client().Do(req)
	check(r.t, err)
	text, err := io.ReadAll(res.Body)
	check(r.t, errors.Join(err, res.Body.Close()))
	return res.StatusCode, string(text)
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fails(t *testing.T, err error) {
	t.Helper()
	if err == nil {
		t.Fatal("got no error")
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("(-want +got):\n%s", diff)
	}
}

func refused(t *testing.T, err error, status int, code stripe.ErrorCode) {
	t.Helper()
	equal(t, refusalOf(t, err, status, code).Msg == "", false)
}

func refusalOf(t *testing.T, err error, status int, code stripe.ErrorCode) *stripe.Error {
	t.Helper()
	failure, ok := errors.AsType[*stripe.Error](err)
	if !ok || failure.HTTPStatusCode != status || failure.Code != code {
		t.Fatalf("got %v, want a %d with the code %q", err, status, code)
	}
	return failure
}

func eventually(t *testing.T, condition func() bool) {
	t.Helper()
	ticker, deadline := time.NewTicker(2*time.Millisecond), time.After(patience)
	defer ticker.Stop()
	for !condition() {
		select {
		case <-ticker.C:
		case <-deadline:
			t.Fatal("the condition never held")
		}
	}
}

// collect reads every page of a stripe-go list.
func collect[T any](t *testing.T, list *stripe.Iter) (items []*T) {
	t.Helper()
	for list.Next() {
		item, ok := list.Current().(*T)
		equal(t, ok, true)
		items = append(items, item)
	}
	check(t, list.Err())
	return items
}
