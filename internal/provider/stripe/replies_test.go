package stripe_test

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/provider/stripe"
	"github.com/stalltab/stalltab/internal/seal"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

var sampleKeys = provider.Keys{Secret: seal.NewSecret("sk_test_sample"), Publishable: "pk_test_sample"}

type openGate struct{ seen []provider.Kind }

func (*openGate) Enter(context.Context) error { return nil }

func (g *openGate) Leave(_ context.Context, failure provider.Kind, _ bool) {
	g.seen = append(g.seen, failure)
}

// reply answers every request alike, without a network. It stands for answers that the simulator never gives.
type reply struct {
	status   int
	body     string
	replayed bool
}

func (r reply) RoundTrip(*http.Request) (*http.Response, error) {
	header := http.Header{"Content-Type": {"text/html"}, "Idempotent-Replayed": {fmt.Sprint(r.replayed)}}
	if strings.HasPrefix(r.body, "{") {
		header.Set("Content-Type", "application/json")
	}
	return &http.Response{StatusCode: r.status, Header: header, Body: io.NopCloser(strings.NewReader(r.body))}, nil
}

func (r reply) gateway(gate provider.Gate) provider.Gateway {
	return stripe.Provider{APIBase: "http://stripe.invalid", Transport: r}.Gateway(sampleKeys, gate)
}

func ok(body string) provider.Gateway {
	return reply{status: http.StatusOK, body: body}.gateway(&openGate{})
}

func TestEachFailureHasItsKindIsSentOnceAndLeaksNothing(t *testing.T) {
	t.Parallel()
	const body = `{"error": {"type": "api_error", "message": "Key sk_test_sample and pi_1_secret_abc",
		"payment_intent": {"id": "pi_1", "client_secret": "pi_1_secret_abc"}}}`
	for answer, want := range map[reply]provider.Kind{
		{400, body, false}: provider.Rejected, {401, body, false}: provider.Unauthorized, {402, body, false}: provider.CardRefused,
		{403, body, false}: provider.Forbidden, {404, body, false}: provider.NotFound, {409, body, false}: provider.InFlight,
		{429, body, false}: provider.Throttled, {500, body, false}: provider.ServerError, {500, body, true}: provider.StoredError,
		{400, `{"error": {"code": "rate_limit"}}`, false}: provider.Throttled,
		// What a proxy says is not Stripe's refusal.
		{502, "<html>", false}: provider.Unreachable, {404, "<html>", false}: provider.Unreachable,
		{302, "", false}: provider.Unreachable, {200, `{"id": "pi_`, false}: provider.Unreachable,
	} {
		gate := &openGate{}
		_, err := answer.gateway(gate).Charge(t.Context(), provider.ChargeRequest{}, "key")
		kit.Equal(t, fmt.Sprint(answer), provider.KindOf(err), want)
		kit.Equal(t, "requests", len(gate.seen), 1)
		if text := err.Error(); strings.Contains(text, "sk_test_sample") || strings.Contains(text, "secret_abc") {
			t.Errorf("a secret is in %q", text)
		}
	}
}

func TestAnIntentIsReadInOurOwnTerms(t *testing.T) {
	t.Parallel()
	for fields, want := range map[string]provider.IntentStatus{
		`"succeeded"`: provider.IntentSucceeded, `"canceled"`: provider.IntentCanceled,
		`"processing"`: provider.IntentProcessing, `"requires_capture"`: provider.IntentProcessing, `"something_new"`: provider.IntentProcessing,
		`"requires_action"`: provider.IntentNeedsAuthentication, `"requires_confirmation"`: provider.IntentUnconfirmed,
		`"requires_payment_method"`: provider.IntentUnconfirmed,
		`"requires_payment_method", "last_payment_error": {"code": "authentication_required"}`: provider.IntentNeedsAuthentication,
		`"requires_payment_method", "last_payment_error": {"code": "card_declined"}`:           provider.IntentDeclined,
	} {
		kit.Equal(t, fields, kit.Must(ok(`{"id": "pi_1", "status": `+fields+`}`).Intent(t.Context(), "pi_1"))(t).Status, want)
	}
}

func TestADeclineIsHardByItsCodeOrTheBanksAdvice(t *testing.T) {
	t.Parallel()
	for refusal, want := range map[string]provider.Decline{
		`"decline_code": "insufficient_funds"`:                              {Code: "insufficient_funds", Message: "The card was declined for lack of funds."},
		`"code": "expired_card"`:                                            {Code: "expired_card", Message: "The card has expired."},
		`"decline_code": "stolen_card"`:                                     {Code: "stolen_card", Message: "The card was declined.", Hard: true},
		`"decline_code": "do_not_honor", "advice_code": "do_not_try_again"`: {Code: "do_not_honor", Message: "The card was declined.", Hard: true},
	} {
		intent := `{"id": "pi_1", "status": "requires_payment_method", "last_payment_error": {` + refusal + `}}`
		refused := reply{status: http.StatusPaymentRequired, body: `{"error": {"type": "card_error", ` + refusal + `, "payment_intent": ` + intent + `}}`}
		kit.Equal(t, "in the reply", kit.Must(refused.gateway(&openGate{}).Charge(t.Context(), provider.ChargeRequest{}, "key"))(t).Decline, want)
		kit.Equal(t, "fetched", kit.Must(ok(intent).Intent(t.Context(), "pi_1"))(t).Decline, want)
		kit.Equal(t, "listed", kit.Must(ok(`{"data": [`+intent+`]}`).CustomerIntents(t.Context(), "cus_1", time.Now()))(t)[0].Decline, want)
	}
}

func TestAnAccountPaidOutInAnotherCurrencyIsBookedInTheMarkets(t *testing.T) {
	t.Parallel()
	intent := kit.Must(ok(`{"id": "pi_1", "amount": 1000, "currency": "cad",
		"latest_charge": {"balance_transaction": {"amount": 750, "fee": 60, "currency": "usd"}}}`).Intent(t.Context(), "pi_1"))(t)
	kit.Equal(t, "fee", intent.Fee, 80)
	dispute := kit.Must(ok(`{"data": [{"id": "dp_1", "amount": 1000, "currency": "cad", "status": "under_review",
		"balance_transactions": [{"amount": -750, "fee": 1500, "currency": "usd"}]}]}`).Disputes(t.Context(), "pi_1"))(t)[0]
	kit.Equal(t, "withdrawn and fee", []money.Cents{dispute.Withdrawn, dispute.Fee}, []money.Cents{1000, 2000})
}

func TestAPaymentMethodThatIsNoCardIsRefused(t *testing.T) {
	t.Parallel()
	_, err := ok(`{"id": "pm_1", "type": "us_bank_account"}`).Card(t.Context(), "pm_1")
	kit.Equal(t, "kind", provider.KindOf(err), provider.Rejected)
}

func TestEachModeAcceptsOnlyItsOwnKeys(t *testing.T) {
	t.Parallel()
	for keys, fitsLive := range map[[2]string]bool{{"sk_live_a", "pk_live_a"}: true, {"rk_live_a", "pk_live_a"}: true, {"sk_test_a", "pk_test_a"}: false} {
		pair := provider.Keys{Secret: seal.NewSecret(keys[0]), Publishable: keys[1]}
		kit.Check(t, stripe.Provider{Live: fitsLive}.CheckKeys(pair))
		kit.Refused(t, stripe.Provider{Live: !fitsLive}.CheckKeys(pair), fault.Validation)
		pair.Webhook = seal.NewSecret("sk_test_pasted_here")
		kit.Refused(t, stripe.Provider{Live: fitsLive}.CheckKeys(pair), fault.Validation)
	}
}
