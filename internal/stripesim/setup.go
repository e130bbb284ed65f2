package stripesim

import "cmp"

// setup is a SetupIntent.
type setup struct {
	header
	attempt
	Usage string
}

type setupJSON struct {
	ID                 string          `json:"id"`
	Object             string          `json:"object"`
	Created            int64           `json:"created"`
	Livemode           bool            `json:"livemode"`
	Status             string          `json:"status"`
	Usage              string          `json:"usage"`
	ClientSecret       string          `json:"client_secret"`
	Customer           link            `json:"customer,omitzero"`
	PaymentMethod      link            `json:"payment_method"`
	PaymentMethodTypes []string        `json:"payment_method_types"`
	LastSetupError     *apiError       `json:"last_setup_error"`
	NextAction         *nextActionJSON `json:"next_action"`
	CancellationReason *string         `json:"cancellation_reason"`
	Description        *string         `json:"description"`
	Metadata           *metadata       `json:"metadata,omitempty"`
}

func (a *account) renderSetup(si *setup, e expansion) *setupJSON {
	return &setupJSON{
		ID: si.ID, Object: "setup_intent", Created: si.Created, Status: si.Status, Usage: si.Usage,
		ClientSecret: clientSecret(si.ID), Customer: a.linkCustomer(si.Customer, e),
		PaymentMethod:      linkTo(&a.methods, si.Method, e, "payment_method", a.renderMethod),
		PaymentMethodTypes: []string{"card"}, LastSetupError: a.renderDecline(si.LastError), NextAction: si.nextAction(),
		CancellationReason: orNull(si.CancelReason), Description: orNull(si.Description), Metadata: new(si.Metadata),
	}
}

// showSetup leaves out what a browser is not told.
func (c *call) showSetup(si *setup) *setupJSON {
	out := c.renderSetup(si, c.expand)
	if c.browser {
		out.Customer, out.Metadata = link{}, nil
	}
	return out
}

// setupOutcome is the reply to a confirmation: the intent, or a 402 that carries it.
func (c *call) setupOutcome(si *setup) (any, error) {
	if si.LastError == nil {
		return c.showSetup(si), nil
	}
	err := c.renderDecline(si.LastError)
	err.SetupIntent = c.showSetup(si)
	return nil, err
}

func (c *call) setupInWrongState(si *setup) error {
	err := wrongState("setup_intent_unexpected_state", "That is not possible for a SetupIntent with the status %s.", si.Status)
	err.SetupIntent = c.showSetup(si)
	return err
}

func (c *call) pathSetup() (*setup, error) {
	si, err := c.setups.find("setupintent", c.id, "id")
	if err != nil {
		return nil, err
	}
	return si, c.checkClientSecret()
}

func (a *account) setupChanged(si *setup, eventType string) {
	touch(&a.changed.Setups, si)
	a.emit(eventType, a.renderSetup(si, nil))
}

// trySetup asks the bank to accept the card for later charges.
func (a *account) trySetup(si *setup, m *method, authenticated bool) {
	if d := m.refusesSaving(); d != nil {
		si.fail(d)
		a.setupChanged(si, "setup_intent.setup_failed")
		return
	}
	if !authenticated && m.needsAuthentication(false) {
		si.moveTo(statusNeedsAction, m)
		a.setupChanged(si, "setup_intent.requires_action")
		return
	}
	a.save(m, si.Customer)
	si.moveTo(statusSucceeded, m)
	a.setupChanged(si, "setup_intent.succeeded")
}

func (c *call) createSetup() (any, error) {
	usage := cmp.Or(c.form.choice("usage", "off_session", "on_session"), "off_session")
	t, confirmWith, err := c.newAttempt()
	if err != nil {
		return nil, err
	}
	si := &setup{header: c.newHeader("seti"), attempt: t, Usage: usage}
	c.setups.add(si)
	c.setupChanged(si, "setup_intent.created")
	if confirmWith != nil {
		c.trySetup(si, confirmWith, false)
	}
	return c.setupOutcome(si)
}

func (c *call) getSetup() (any, error) {
	si, err := c.pathSetup()
	if err != nil {
		return nil, err
	}
	return c.showSetup(si), nil
}

func (c *call) confirmSetup() (any, error) {
	si, err := c.pathSetup()
	if err != nil {
		return nil, err
	}
	if si.closed() {
		return nil, c.setupInWrongState(si)
	}
	m, err := c.methodToConfirm(&si.attempt)
	if err != nil {
		return nil, err
	}
	c.trySetup(si, m, false)
	return c.setupOutcome(si)
}

func (c *call) answerSetupChallenge() (any, error) {
	si, err := c.pathSetup()
	if err != nil {
		return nil, err
	}
	if si.Status != statusNeedsAction {
		return nil, c.setupInWrongState(si)
	}
	approve := c.form.flag("approve")
	m, err := c.methodToConfirm(&si.attempt)
	if err != nil {
		return nil, err
	}
	if approve {
		c.trySetup(si, m, true)
	} else {
		si.fail(&decline{Code: "setup_intent_authentication_failure", Method: m.ID})
		c.setupChanged(si, "setup_intent.setup_failed")
	}
	return c.setupOutcome(si)
}

func (c *call) cancelSetup() (any, error) {
	si, err := c.pathSetup()
	if err != nil {
		return nil, err
	}
	reason := c.form.choice("cancellation_reason", "abandoned", "duplicate", "requested_by_customer")
	if c.form.err != nil {
		return nil, c.form.err
	}
	if si.closed() {
		return nil, c.setupInWrongState(si)
	}
	si.Status, si.CancelReason = statusCanceled, reason
	c.setupChanged(si, "setup_intent.canceled")
	return c.showSetup(si), nil
}
