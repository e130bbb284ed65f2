package stripesim_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stripe/stripe-go/v79"

	"github.com/stalltab/stalltab/internal/stripesim"
)

func TestKeysReachOnlyTheirOwnAccount(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardVisa)

	account, err := r.client("rk_test_" + market).Accounts.Get()
	check(t, err)
	equal(t, account.ID, stripesim.AccountID(market))
	_, err = r.client("sk_test_hilltop").Customers.Get(ann.customer, nil)
	refused(t, err, 404, "resource_missing")
	_, err = r.client("sk_test_hilltop").PaymentIntents.New(ann.charge(500, ""))
	refused(t, err, 400, "resource_missing")

	for _, key := range []string{"sk_live_" + market, "sk_test_", "nonsense"} {
		_, err = r.client(key).Accounts.Get()
		refused(t, err, 401, "")
	}
	_, err = r.client("pk_test_"+market).Customers.Get(ann.customer, nil)
	refused(t, err, 401, "secret_key_required")
	status, _ := r.fetch(http.MethodPost, "/v1/customers", url.Values{"key": {"sk_test_" + market}})
	equal(t, status, 401)
}

func TestRevokedKeyAndOutageAffectOneAccountUntilUndone(t *testing.T) {
	r := newRig(t)
	r.sim.RevokeKey(market)
	_, err := r.api.Accounts.Get()
	refused(t, err, 401, "api_key_expired")
	r.sim.RestoreKey(market)

	r.sim.SetOutage(market, true)
	status, body := r.fetch(http.MethodPost, "/v1/payment_methods", url.Values{"key": {"pk_test_" + market}})
	equal(t, status, 503)
	equal(t, strings.HasPrefix(body, "<html>"), true)
	_, err = r.client("sk_test_hilltop").Accounts.Get()
	check(t, err)

	r.sim.SetOutage(market, false)
	_, err = r.api.Accounts.Get()
	check(t, err)
}

func TestRateLimitIsPerAccount(t *testing.T) {
	r := newRig(t)
	r.sim.SetRateLimit(1)
	var err error
	eventually(t, func() bool {
		_, err = r.api.Accounts.Get()
		return err != nil
	})
	refused(t, err, 429, "rate_limit")
	_, err = r.client("sk_test_hilltop").Accounts.Get()
	check(t, err)
}

func TestRequestsAreCountedAndShownToTheHook(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardVisa)
	_, err := r.api.Customers.Get(ann.customer, nil)
	check(t, err)

	seen := make(chan stripesim.Request, 1)
	r.sim.OnRequest(func(req stripesim.Request) {
		if len(r.sim.Intents(market)) == 0 {
			seen <- req
		}
	})
	_, err = r.api.PaymentIntents.New(ann.charge(500, "k"))
	check(t, err)
	equal(t, len(seen), 1)
	equal(t, <-seen, stripesim.Request{Account: market, Method: "POST", Path: intentsPath, IdempotencyKey: "k"})
	equal(t, r.sim.CallCounts(market), map[string]int{"GET /v1/customers/:id": 1, "POST /v1/payment_intents": 1})
}

func TestUnknownRouteAndOversizedBody(t *testing.T) {
	r := newRig(t)
	_, err := r.api.Coupons.Get("co_1", nil)
	refused(t, err, 404, "")
	_, err = r.api.Customers.New(&stripe.CustomerParams{Name: new(strings.Repeat("x", 1<<20))})
	refused(t, err, 413, "")
}
