package stripesim_test

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stripe/stripe-go/v79"

	"github.com/stalltab/stalltab/internal/stripesim"
)

func (r *rig) setDefault(customer, card string) error {
	_, err := r.api.Customers.Update(customer, &stripe.CustomerParams{
		InvoiceSettings: &stripe.CustomerInvoiceSettingsParams{DefaultPaymentMethod: new(card)},
	})
	return err
}

func (r *rig) attach(card, customer string) (*stripe.PaymentMethod, error) {
	return r.api.PaymentMethods.Attach(card, &stripe.PaymentMethodAttachParams{Customer: new(customer)})
}

func (r *rig) newSetup(customer string) *stripe.SetupIntent {
	r.t.Helper()
	si, err := r.api.SetupIntents.New(&stripe.SetupIntentParams{Customer: new(customer), PaymentMethodTypes: []*string{new("card")}})
	check(r.t, err)
	return si
}

func TestACardIsAttachedMadeDefaultAndDetachedForGood(t *testing.T) {
	r := newRig(t)
	other := r.shopper(stripesim.CardVisa)
	ann, err := r.api.Customers.New(&stripe.CustomerParams{Email: new("ann@example.com"), Metadata: map[string]string{"shopper": "7"}})
	check(t, err)
	r.events()

	refused(t, r.setDefault(ann.ID, other.card), 400, "")
	card, err := r.attach("pm_card_visa_debit", ann.ID)
	check(t, err)
	equal(t, card.ID == "pm_card_visa_debit", false)
	_, err = r.attach(card.ID, ann.ID)
	check(t, err)
	_, err = r.attach(card.ID, other.customer)
	refused(t, err, 400, "")
	check(t, r.setDefault(ann.ID, card.ID))

	expanded, err := r.api.Customers.Get(ann.ID, &stripe.CustomerParams{Expand: []*string{new("invoice_settings.default_payment_method")}})
	check(t, err)
	saved := expanded.InvoiceSettings.DefaultPaymentMethod.Card
	equal(t, []string{string(saved.Brand), saved.Last4, string(saved.Funding)}, []string{"visa", "5556", "debit"})
	equal(t, len(collect[stripe.PaymentMethod](t, r.api.PaymentMethods.List(&stripe.PaymentMethodListParams{Customer: new(ann.ID)}).Iter)), 1)

	_, err = r.api.PaymentMethods.Detach(card.ID, nil)
	check(t, err)
	_, err = r.attach(card.ID, ann.ID)
	refused(t, err, 400, "")
	_, err = r.api.PaymentMethods.Detach(card.ID, nil)
	refused(t, err, 400, "")
	equal(t, r.sim.Customers(market)[1], stripesim.Customer{ID: ann.ID, Email: "ann@example.com", Metadata: map[string]string{"shopper": "7"}})

	events := r.wantEvents("payment_method.attached", "customer.updated", "payment_method.detached", "customer.updated")
	equal(t, events[2].Data.PreviousAttributes, map[string]any{"customer": ann.ID})
	equal(t, events[3].GetPreviousValue("invoice_settings", "default_payment_method"), card.ID)
}

func TestAnEmptyDefaultUnsetsItAndKeepsTheCard(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardVisa)
	check(t, r.setDefault(ann.customer, ""))
	equal(t, r.sim.Customers(market)[0].DefaultMethod, "")
	cards := collect[stripe.PaymentMethod](t, r.api.Customers.ListPaymentMethods(&stripe.CustomerListPaymentMethodsParams{Customer: new(ann.customer)}).Iter)
	equal(t, cards[0].ID, ann.card)
}

func TestADeletedCustomerLeavesAStubAndItsIntents(t *testing.T) {
	r := newRig(t)
	pi := r.pay(stripesim.CardVisa, 500)
	r.events()
	_, err := r.api.Customers.Del(pi.Customer.ID, nil)
	check(t, err)
	r.wantEvents("customer.deleted", "payment_method.detached")

	stub, err := r.api.Customers.Get(pi.Customer.ID, &stripe.CustomerParams{Expand: []*string{new("invoice_settings.default_payment_method")}})
	check(t, err)
	equal(t, stub.Deleted, true)
	_, err = r.api.PaymentIntents.New(shopper{pi.Customer.ID, pi.PaymentMethod.ID}.charge(500, ""))
	refused(t, err, 400, "resource_missing")
	equal(t, len(collect[stripe.PaymentIntent](t, r.api.PaymentIntents.List(&stripe.PaymentIntentListParams{Customer: new(stub.ID)}).Iter)), 1)
	equal(t, len(collect[stripe.Customer](t, r.api.Customers.List(nil).Iter)), 0)
	fails(t, r.sim.DeleteCustomer(market, stub.ID))
}

func TestCardEditsAndRenewalsSayWhatChanged(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardVisa)
	r.events()
	_, err := r.api.PaymentMethods.Update(ann.card, &stripe.PaymentMethodParams{Card: &stripe.PaymentMethodCardParams{ExpYear: new(int64(2020))}})
	refused(t, err, 402, "invalid_expiry_year")
	_, err = r.api.PaymentMethods.Update(ann.card, &stripe.PaymentMethodParams{BillingDetails: &stripe.PaymentMethodBillingDetailsParams{Name: new("Ann")}})
	check(t, err)
	check(t, r.sim.RenewCard(market, ann.card, "1881", 12, 2029))

	events := r.wantEvents("payment_method.updated", "payment_method.automatically_updated")
	equal(t, events[0].Data.PreviousAttributes, map[string]any{"billing_details": map[string]any{"name": nil}})
	equal(t, []string{events[1].GetPreviousValue("card", "last4"), events[1].GetObjectValue("card", "last4")}, []string{"4242", "1881"})
}

func TestSetupAttachesOnlyCardsThatTheBankAccepts(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardVisa)
	si := r.newSetup(ann.customer)
	for _, number := range []string{stripesim.CardDeclined, stripesim.CardInsufficientFunds} {
		_, err := r.sim.ConfirmSetup(market, si.ClientSecret, number)
		fails(t, err)
		card, err := r.sim.NewCard(market, number)
		check(t, err)
		_, err = r.attach(card, ann.customer)
		refused(t, err, 402, "card_declined")
	}
	_, err := r.sim.ConfirmSetup(market, si.ID+"_secret_wrong", stripesim.CardVisa)
	fails(t, err)

	card, err := r.sim.ConfirmSetup(market, si.ClientSecret, "4000 0025 0000 3155")
	check(t, err)
	equal(t, r.sim.Customers(market)[0].Methods, []string{ann.card, card})
	_, err = r.api.PaymentIntents.New(shopper{ann.customer, card}.charge(500, ""))
	check(t, err)
	_, err = r.api.SetupIntents.Cancel(si.ID, nil)
	refused(t, err, 400, "setup_intent_unexpected_state")

	canceled, err := r.api.SetupIntents.Cancel(r.newSetup(ann.customer).ID, nil)
	check(t, err)
	_, err = r.sim.ConfirmSetup(market, canceled.ClientSecret, stripesim.CardVisa)
	fails(t, err)
}

func TestABrowserSavesACardThroughTheChallenge(t *testing.T) {
	r := newRig(t)
	const key = "pk_test_" + market
	si := r.newSetup(r.shopper(stripesim.CardVisa).customer)
	enter := func(number string) (int, string) {
		return r.fetch(http.MethodPost, "/v1/payment_methods", url.Values{
			"key": {key}, "type": {"card"}, "card[number]": {number}, "card[exp_month]": {"04"}, "card[exp_year]": {"30"}, "card[cvc]": {"123"},
		})
	}
	post := func(action, secret, name, value string) int {
		status, _ := r.fetch(http.MethodPost, "/v1/setup_intents/"+si.ID+action, url.Values{"key": {key}, "client_secret": {secret}, name: {value}})
		return status
	}

	status, _ := enter("4111111111111111")
	equal(t, status, 402)
	_, body := enter(stripesim.CardAuthenticate)
	var card stripe.PaymentMethod
	check(t, json.Unmarshal([]byte(body), &card))
	equal(t, card.Card.ExpYear, 2030)

	equal(t, post("/confirm", "guess", "payment_method", card.ID), 400)
	equal(t, post("/challenge", si.ClientSecret, "approve", "true"), 400)
	equal(t, post("/confirm", si.ClientSecret, "payment_method", card.ID), 200)
	equal(t, post("/challenge", si.ClientSecret, "approve", "false"), 402)
	equal(t, len(r.sim.Customers(market)[0].Methods), 1)
	equal(t, post("/confirm", si.ClientSecret, "payment_method", card.ID), 200)
	equal(t, post("/challenge", si.ClientSecret, "approve", "true"), 200)
	equal(t, r.sim.Customers(market)[0].Methods[1], card.ID)

	seen, err := r.client(key).SetupIntents.Get(si.ID, &stripe.SetupIntentParams{ClientSecret: new(si.ClientSecret)})
	check(t, err)
	equal(t, seen.Status, stripe.SetupIntentStatusSucceeded)
	equal(t, seen.Customer, nil)
}

func TestTheScriptAndItsFramesAreServed(t *testing.T) {
	r := newRig(t)
	for path, want := range map[string]string{
		"/v3": "confirmCardSetup", "/v3/": "confirmCardPayment", "/v3/field.html": stripesim.CardRefundFails, "/v3/challenge.html": `id="approve"`,
	} {
		status, body := r.fetch(http.MethodGet, path, nil)
		if status != http.StatusOK || !strings.Contains(body, want) {
			t.Errorf("%s gave %d without %q", path, status, want)
		}
	}
	status, _ := r.fetch(http.MethodGet, "/v3/missing.js", nil)
	equal(t, status, 404)
}
