package stripesim

import "strings"

// NewCard enters a test card, as a browser would, and returns its unattached payment method.
func (s *Server) NewCard(name, number string) (methodID string, err error) {
	card, err := cardByNumber(number)
	if err != nil {
		return "", err
	}
	err = s.transact(name, func(a *account) error {
		methodID = a.addMethod(card).ID
		return nil
	})
	return methodID, err
}

// ConfirmSetup saves a test card through a SetupIntent, approving any 3-D Secure prompt. A card
// that the bank refuses is an error.
func (s *Server) ConfirmSetup(name, secret, number string) (methodID string, err error) {
	card, err := cardByNumber(number)
	if err != nil {
		return "", err
	}
	err = s.transact(name, func(a *account) error {
		id, _, _ := strings.Cut(secret, "_secret_")
		si, ok := a.setups.byID[id]
		if !ok || secret != clientSecret(id) {
			return invalid("client_secret", "No SetupIntent has this client secret.")
		}
		if si.closed() {
			return invalid("", "The SetupIntent %s has the status %s.", id, si.Status)
		}
		m, err := a.methodFor(&si.attempt, card.token)
		if err != nil {
			return err
		}
		if a.trySetup(si, m, true); si.LastError != nil {
			return a.renderDecline(si.LastError)
		}
		methodID = m.ID
		return nil
	})
	return methodID, err
}

// Authenticate is the shopper confirming an intent on-session with its last card, and approving or
// failing the 3-D Secure prompt. The outcome, a decline included, is left in the intent: an error
// means that it could not be tried, because it is closed or its card is gone.
func (s *Server) Authenticate(name, intentID string, approve bool) error {
	return s.transact(name, func(a *account) error {
		pi, err := a.retryableIntent(intentID)
		if err != nil {
			return err
		}
		m, err := a.methodFor(&pi.attempt, pi.lastMethod())
		if err != nil {
			return err
		}
		if pi.Status != statusNeedsAction {
			a.tryPayment(pi, m, false)
		}
		if pi.Status == statusNeedsAction {
			a.finishChallenge(pi, m, approve)
		}
		return nil
	})
}

// retryableIntent returns an open intent that has had a card.
func (a *account) retryableIntent(id string) (*intent, error) {
	pi, err := a.intents.find("payment_intent", id, "id")
	switch {
	case err != nil:
		return nil, err
	case pi.closed():
		return nil, invalid("", "The PaymentIntent %s has the status %s.", id, pi.Status)
	case pi.lastMethod() == "":
		return nil, invalid("", "The PaymentIntent %s has never had a card.", id)
	}
	return pi, nil
}
