package stripesim_test

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v79"

	"github.com/stalltab/stalltab/internal/stripesim"
)

func TestAChargeIsRecordedWithItsFee(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardMastercard)
	r.events()
	params := ann.charge(5150, "key-1")
	params.Description, params.StatementDescriptorSuffix = new("Saturday"), new("MARKET")
	params.Metadata = map[string]string{"orders": "1,2"}
	params.AddExpand("latest_charge.balance_transaction")
	pi, err := r.api.PaymentIntents.New(params)
	check(t, err)

	fee := pi.LatestCharge.BalanceTransaction
	equal(t, []int64{pi.AmountReceived, fee.Fee, fee.Net}, []int64{5150, 179, 4971})
	equal(t, pi.LatestCharge.CalculatedStatementDescriptor, "RIVERSIDE* MARKET")
	equal(t, r.sim.Intents(market), []stripesim.Intent{{
		ID: pi.ID, Customer: ann.customer, PaymentMethod: ann.card, Status: "succeeded", Currency: "usd", Amount: 5150,
		Description: "Saturday", StatementSuffix: "MARKET", IdempotencyKey: "key-1", Metadata: params.Metadata,
	}})
	events := r.wantEvents("payment_intent.created", "charge.succeeded", "payment_intent.succeeded")
	equal(t, events[2].Request.IdempotencyKey, "key-1")

	_, err = r.api.PaymentIntents.Cancel(pi.ID, nil)
	equal(t, refusalOf(t, err, 400, "payment_intent_unexpected_state").PaymentIntent.Status, "succeeded")
}

func TestInvalidChargesMakeNothingAndLeaveTheKeyUnused(t *testing.T) {
	r := newRig(t)
	ann, other := r.shopper(stripesim.CardVisa), r.shopper(stripesim.CardVisa)
	type params = stripe.PaymentIntentParams
	for _, tc := range []struct {
		param  string
		code   stripe.ErrorCode
		change func(*params)
	}{
		{"amount", "amount_too_small", func(p *params) { *p.Amount = 49 }},
		{"amount", "amount_too_large", func(p *params) { *p.Amount = 100_000_000 }},
		{"amount", "parameter_missing", func(p *params) { p.Amount = nil }},
		{"currency", "", func(p *params) { *p.Currency = "xyz" }},
		{"colour", "parameter_unknown", func(p *params) { p.AddExtra("colour", "red") }},
		{"expand", "", func(p *params) { p.AddExpand("latest_charge.colour") }},
		{"statement_descriptor", "", func(p *params) { p.StatementDescriptor = new("MARKET") }},
		{"statement_descriptor_suffix", "", func(p *params) { p.StatementDescriptorSuffix = new("1234") }},
		{"statement_descriptor_suffix", "", func(p *params) { p.StatementDescriptorSuffix = new("ANN'S") }},
		{"return_url", "", func(p *params) { p.PaymentMethodTypes = nil }},
		{"off_session", "", func(p *params) { p.Confirm = nil }},
		{"payment_method", "", func(p *params) { *p.PaymentMethod = other.card }},
		{"metadata", "", func(p *params) { p.AddMetadata(strings.Repeat("k", 41), "v") }},
		{"metadata", "", func(p *params) { p.AddMetadata("k", strings.Repeat("v", 501)) }},
		{"metadata", "", func(p *params) {
			for i := range 51 {
				p.AddMetadata(strconv.Itoa(i), "v")
			}
		}},
	} {
		p := ann.charge(500, "key")
		tc.change(p)
		_, err := r.api.PaymentIntents.New(p)
		equal(t, refusalOf(t, err, 400, tc.code).Param, tc.param)
	}
	equal(t, len(r.sim.Intents(market)), 0)

	atTheLimits := ann.charge(50, "key")
	for i := range 50 {
		atTheLimits.AddMetadata(strings.Repeat("k", 38)+strconv.Itoa(i), strings.Repeat("é", 500))
	}
	_, err := r.api.PaymentIntents.New(atTheLimits)
	check(t, err)
}

func TestADeclineCarriesItsIntentAndTheBanksAdvice(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardChargeFails)
	_, err := r.api.PaymentIntents.New(ann.charge(500, ""))
	first := refusalOf(t, err, 402, "card_declined").PaymentIntent
	equal(t, first.Status, "requires_payment_method")
	equal(t, first.PaymentMethod, nil)
	equal(t, first.LastPaymentError.PaymentMethod.ID, ann.card)

	check(t, r.sim.SetDecline(market, ann.card, "stolen_card", "do_not_try_again"))
	_, err = r.api.PaymentIntents.New(ann.charge(500, ""))
	second := refusalOf(t, err, 402, "card_declined")
	equal(t, second.DeclineCode, "stolen_card")
	equal(t, strings.Contains(string(second.LastResponse.RawJSON), `"advice_code":"do_not_try_again"`), true)

	check(t, r.sim.ForceSucceed(market, first.ID))
	equal(t, r.sim.Intents(market)[0].Status, "succeeded")
	charges := collect[stripe.Charge](t, r.api.Charges.List(&stripe.ChargeListParams{PaymentIntent: new(first.ID)}).Iter)
	equal(t, []stripe.ChargeStatus{charges[0].Status, charges[1].Status}, []stripe.ChargeStatus{"succeeded", "failed"})

	_, err = r.api.PaymentIntents.Cancel(second.PaymentIntent.ID, nil)
	check(t, err)
	fails(t, r.sim.ForceSucceed(market, second.PaymentIntent.ID))
	_, err = r.api.PaymentIntents.Cancel(second.PaymentIntent.ID, nil)
	equal(t, refusalOf(t, err, 400, "payment_intent_unexpected_state").PaymentIntent.Status, "canceled")

	check(t, r.sim.SetDecline(market, ann.card, "", ""))
	_, err = r.api.PaymentIntents.New(ann.charge(500, ""))
	check(t, err)
	equal(t, len(collect[stripe.Charge](t, r.api.Charges.List(&stripe.ChargeListParams{Customer: new(ann.customer)}).Iter)), 4)
}

func TestAuthenticationIsFinishedOnTheSameIntent(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardAuthenticate)
	_, err := r.api.PaymentIntents.New(ann.charge(500, ""))
	pi := refusalOf(t, err, 402, "authentication_required").PaymentIntent
	equal(t, pi.Status, "requires_payment_method")
	r.events()

	check(t, r.sim.Authenticate(market, pi.ID, false))
	events := r.wantEvents("payment_intent.requires_action", "payment_intent.payment_failed")
	equal(t, events[1].GetObjectValue("last_payment_error", "code"), "payment_intent_authentication_failure")

	form := url.Values{"key": {"pk_test_" + market}, "client_secret": {pi.ClientSecret}, "payment_method": {ann.card}}
	_, body := r.fetch(http.MethodPost, intentsPath+"/"+pi.ID+"/confirm", form)
	equal(t, strings.Contains(body, `"status":"requires_action"`), true)
	form.Del("payment_method")
	form.Set("approve", "true")
	status, _ := r.fetch(http.MethodPost, intentsPath+"/"+pi.ID+"/challenge", form)
	equal(t, status, 200)
	equal(t, r.sim.Intents(market)[0].Status, "succeeded")
	fails(t, r.sim.Authenticate(market, pi.ID, true))
}

func TestACardThatWasNeverSetUpNeedsAuthentication(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardVisa)
	card, err := r.attach("pm_card_authenticationRequiredOnSetup", ann.customer)
	check(t, err)
	_, err = r.api.PaymentIntents.New(shopper{ann.customer, card.ID}.charge(500, ""))
	pi := refusalOf(t, err, 402, "authentication_required").PaymentIntent

	check(t, r.sim.DetachCard(market, card.ID))
	fails(t, r.sim.Authenticate(market, pi.ID, true))
}

func TestAnUnattachedCardPaysOnce(t *testing.T) {
	r := newRig(t)
	card, err := r.api.PaymentMethods.Get("pm_card_visa", nil)
	check(t, err)
	ann := shopper{r.shopper(stripesim.CardVisa).customer, card.ID}
	_, err = r.api.PaymentIntents.New(ann.charge(500, ""))
	check(t, err)
	_, err = r.api.PaymentIntents.New(ann.charge(500, ""))
	refused(t, err, 400, "")
}

func TestListsPageNewestFirst(t *testing.T) {
	r := newRig(t)
	ann, bob := r.shopper(stripesim.CardVisa), r.shopper(stripesim.CardVisa)
	for i, who := range []shopper{ann, ann, bob, ann, ann, bob, ann} {
		_, err := r.api.PaymentIntents.New(who.charge(int64(100+i), ""))
		check(t, err)
		r.sim.Advance(time.Duration(i%2) * time.Second) // two to a second
	}
	amounts := func(params *stripe.PaymentIntentListParams) (got []int64) {
		params.Limit = new(int64(2))
		params.AddExpand("data.latest_charge.balance_transaction")
		for _, pi := range collect[stripe.PaymentIntent](t, r.api.PaymentIntents.List(params).Iter) {
			got = append(got, pi.LatestCharge.BalanceTransaction.Amount)
		}
		return got
	}

	equal(t, amounts(&stripe.PaymentIntentListParams{}), []int64{106, 105, 104, 103, 102, 101, 100})
	equal(t, amounts(&stripe.PaymentIntentListParams{Customer: new(ann.customer)}), []int64{106, 104, 103, 101, 100})
	window := &stripe.RangeQueryParams{GreaterThanOrEqual: opening.Unix() + 1, LesserThanOrEqual: opening.Unix() + 2}
	equal(t, amounts(&stripe.PaymentIntentListParams{CreatedRange: window}), []int64{105, 104, 103, 102})
	newer := &stripe.PaymentIntentListParams{}
	newer.EndingBefore = new(r.sim.Intents(market)[3].ID)
	equal(t, amounts(newer), []int64{104, 105, 106})

	tooMany := &stripe.PaymentIntentListParams{}
	tooMany.Limit = new(int64(101))
	refused(t, r.api.PaymentIntents.List(tooMany).Err(), 400, "")
}

func TestHeldFeesArriveWithChargeUpdated(t *testing.T) {
	r := newRig(t)
	r.sim.HoldFees(market, true)
	pi := r.pay(stripesim.CardVisa, 500)
	ch, err := r.api.Charges.Get(pi.LatestCharge.ID, &stripe.ChargeParams{Expand: []*string{new("balance_transaction")}})
	check(t, err)
	equal(t, ch.BalanceTransaction, nil)
	r.events()

	r.sim.HoldFees(market, false)
	posted, err := r.api.BalanceTransactions.Get(r.wantEvents("charge.updated")[0].GetObjectValue("balance_transaction"), nil)
	check(t, err)
	equal(t, posted.Fee, 45) // 14.5 rounds up
}
