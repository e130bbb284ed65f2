package stripesim

import (
	"cmp"
	"slices"
	"strings"
)

// The test card numbers, which are Stripe's own. No other number is accepted.
const (
	CardVisa              = "4242424242424242"
	CardMastercard        = "5555555555554444"
	CardDebit             = "4000056655665556"
	CardDeclined          = "4000000000000002"
	CardInsufficientFunds = "4000000000009995"
	CardChargeFails       = "4000000000000341"
	CardAuthenticateOnce  = "4000002500003155"
	CardAuthenticate      = "4000002760003184"
	CardDisputed          = "4000000000000259"
	CardRefundPending     = "4000000000007726"
	CardRefundFails       = "4000000000005126"
)

const (
	genericDecline         = "generic_decline"
	authenticationRequired = "authentication_required"
)

// authentication is when a card's bank asks for 3-D Secure.
type authentication int

const (
	authenticateNever authentication = iota
	// authenticateUnlessSetUp spares off-session charges once the card was saved with 3-D Secure.
	authenticateUnlessSetUp
	authenticateAlways
)

// testCard is how the bank behind a test number behaves.
type testCard struct {
	number, token  string
	brand, funding string // "visa" and "credit" if empty
	declineCode    string
	unsavable      bool
	authentication authentication
	disputes       bool
	refundStarts   string // the status of a new refund, if not succeeded
	refundBecomes  string // its status after refundDelaySeconds, if it changes
}

//nolint:gosec // these tokens are public names of test cards, not credentials
var testCards = []*testCard{
	{number: CardVisa, token: "pm_card_visa"},
	{number: CardMastercard, token: "pm_card_mastercard", brand: "mastercard"},
	{number: CardDebit, token: "pm_card_visa_debit", funding: "debit"},
	{number: CardDeclined, token: "pm_card_visa_chargeDeclined", declineCode: genericDecline, unsavable: true},
	{number: CardInsufficientFunds, token: "pm_card_visa_chargeDeclinedInsufficientFunds", declineCode: "insufficient_funds", unsavable: true},
	{number: CardChargeFails, token: "pm_card_chargeCustomerFail", declineCode: genericDecline},
	{number: CardAuthenticateOnce, token: "pm_card_authenticationRequiredOnSetup", authentication: authenticateUnlessSetUp},
	{number: CardAuthenticate, token: "pm_card_authenticationRequired", authentication: authenticateAlways},
	{number: CardDisputed, token: "pm_card_createDispute", disputes: true},
	{number: CardRefundPending, token: "pm_card_pendingRefund", refundStarts: statusPending, refundBecomes: statusSucceeded},
	{number: CardRefundFails, token: "pm_card_refundFail", refundBecomes: statusFailed},
}

func findCard(match func(*testCard) bool) *testCard {
	if i := slices.IndexFunc(testCards, match); i >= 0 {
		return testCards[i]
	}
	return nil
}

func cardByToken(token string) *testCard {
	return findCard(func(c *testCard) bool { return c.token == token })
}

func cardByNumber(number string) (*testCard, error) {
	number = strings.ReplaceAll(number, " ", "")
	card := findCard(func(c *testCard) bool { return c.number == number })
	if card == nil {
		err := cardError("card_declined", "number", "Payments are simulated here. Use a test card, such as 4242 4242 4242 4242.")
		err.DeclineCode = "test_mode_live_card"
		return nil, err
	}
	return card, nil
}

// decline is why an attempt to charge or save a card failed.
type decline struct {
	Code        string
	DeclineCode string `json:",omitempty"`
	AdviceCode  string `json:",omitempty"`
	Method      string
	Charge      string `json:",omitempty"`
}

// declineMessages has the declines that a shopper is told more about than "declined".
var declineMessages = map[string]string{
	"insufficient_funds":   "Your card has insufficient funds.",
	"expired_card":         "Your card has expired.",
	"incorrect_cvc":        "Your card's security code is incorrect.",
	"incorrect_number":     "Your card number is incorrect.",
	"processing_error":     "Your card could not be processed. Try again shortly.",
	authenticationRequired: "Your card was declined. This transaction requires authentication.",
}

func newDecline(m *method, declineCode, adviceCode string) *decline {
	d := &decline{Code: "card_declined", DeclineCode: declineCode, AdviceCode: adviceCode, Method: m.ID}
	switch declineCode {
	case authenticationRequired, "expired_card", "incorrect_cvc", "incorrect_number", "processing_error":
		d.Code = declineCode
	}
	return d
}

func (d *decline) message() string {
	if d.DeclineCode == "" {
		return "We could not authenticate your card. Try again, or use another card."
	}
	return cmp.Or(declineMessages[d.DeclineCode], "Your card was declined.")
}

// renderDecline is both the 402's error and the intent's last error.
func (a *account) renderDecline(d *decline) *apiError {
	if d == nil {
		return nil
	}
	e := cardError(d.Code, "", d.message())
	if d.DeclineCode == "" {
		e.Type = "invalid_request_error" // a failed challenge never reached the card's bank
	}
	e.stored = true
	e.DeclineCode, e.AdviceCode, e.Charge = d.DeclineCode, d.AdviceCode, d.Charge
	e.PaymentMethod = a.renderMethod(a.methods.byID[d.Method], nil)
	return e
}
