package stripesim

import "cmp"

const (
	statusNeedsMethod       = "requires_payment_method"
	statusNeedsConfirmation = "requires_confirmation"
	statusNeedsAction       = "requires_action"
	statusSucceeded         = "succeeded"
	statusCanceled          = "canceled"
	statusPending           = "pending"
	statusFailed            = "failed"
)

// attempt is what a SetupIntent and a PaymentIntent share: one customer trying one card at a time.
type attempt struct {
	Status       string
	Customer     string   `json:",omitempty"`
	Method       string   `json:",omitempty"`
	Description  string   `json:",omitempty"`
	Metadata     metadata `json:",omitempty"`
	LastError    *decline `json:",omitempty"`
	CancelReason string   `json:",omitempty"`
	MayRedirect  bool     `json:",omitempty"` // its method types were left to the dashboard
}

type nextActionJSON struct {
	Type string `json:"type"`
	SDK  struct {
		Type string `json:"type"`
	} `json:"use_stripe_sdk"`
}

func (t *attempt) closed() bool { return t.Status == statusSucceeded || t.Status == statusCanceled }

func (t *attempt) nextAction() *nextActionJSON {
	if t.Status != statusNeedsAction {
		return nil
	}
	out := &nextActionJSON{Type: "use_stripe_sdk"}
	out.SDK.Type = "stripe_3ds2_fingerprint"
	return out
}

// lastMethod is the card being tried, or the one that last failed.
func (t *attempt) lastMethod() string {
	if t.Method == "" && t.LastError != nil {
		return t.LastError.Method
	}
	return t.Method
}

func (t *attempt) fail(d *decline) {
	t.Status, t.Method, t.LastError = statusNeedsMethod, "", d
}

func (t *attempt) moveTo(status string, m *method) {
	t.Status, t.Method, t.LastError = status, m.ID, nil
}

// newAttempt reads the parameters that both kinds of intent are created with. It returns the card
// to try at once, if the request asks to confirm. Call it after reading every other parameter.
func (c *call) newAttempt() (t attempt, confirmWith *method, err error) {
	t = attempt{
		Status: statusNeedsMethod, Customer: c.customerParam(), Description: c.form.text("description"),
		Metadata: c.form.metadata(""), MayRedirect: c.form.mayRedirect(),
	}
	confirm := c.form.flag("confirm")
	for _, param := range []string{"off_session", "return_url"} {
		if c.form.has(param) && !confirm {
			c.form.fail(invalid(param, "%s can be sent only with confirm=true.", param))
		}
	}
	if c.form.err != nil {
		return t, nil, c.form.err
	}
	if confirm {
		confirmWith, err = c.methodToConfirm(&t)
		if err != nil {
			return t, nil, err
		}
		t.moveTo(statusNeedsConfirmation, confirmWith)
	} else if c.form.has("payment_method") {
		m, err := c.usableMethod(c.form.text("payment_method"), t.Customer, "payment_method")
		if err != nil {
			return t, nil, err
		}
		t.moveTo(statusNeedsConfirmation, m)
	}
	return t, confirmWith, nil
}

func (p *params) mayRedirect() bool {
	types := p.list("payment_method_types")
	for _, kind := range types {
		if kind != "card" {
			p.fail(invalid("payment_method_types", "The payment method type %q is invalid: the simulator has only card.", kind))
		}
	}
	if p.flag("automatic_payment_methods[enabled]") && len(types) > 0 {
		p.fail(invalid("automatic_payment_methods", "Send automatic_payment_methods or payment_method_types, not both."))
	}
	return p.choice("automatic_payment_methods[allow_redirects]", "always", "never") != "never" && len(types) == 0
}

// methodToConfirm checks a confirmation and returns its card.
func (c *call) methodToConfirm(t *attempt) (*method, error) {
	id := cmp.Or(c.form.text("payment_method"), t.Method)
	switch {
	case c.form.err != nil:
		return nil, c.form.err
	case id == "":
		return nil, missingParam("payment_method")
	case t.MayRedirect && !c.browser && !c.form.has("return_url"):
		return nil, invalid("return_url", "This intent accepts payment methods that redirect, so confirming it needs a return_url. "+
			"Send payment_method_types to accept only cards.")
	}
	return c.methodFor(t, id)
}

// methodFor checks that the customer and the card are both still there.
func (a *account) methodFor(t *attempt, id string) (*method, error) {
	if t.Customer != "" {
		if _, err := a.liveCustomer(t.Customer, "customer"); err != nil {
			return nil, err
		}
	}
	return a.usableMethod(id, t.Customer, "payment_method")
}

// save keeps a card for later charges.
func (a *account) save(m *method, customerID string) {
	m.SetUp = true
	touch(&a.changed.Methods, m)
	if cus, ok := a.customers.byID[customerID]; ok && !cus.Deleted && !m.Spent && m.Customer == "" {
		a.attach(m, cus)
	}
}
