package stripesim

import (
	"cmp"
	"regexp"
)

var last4Pattern = regexp.MustCompile(`^[0-9]{4}$`)

// SetDecline makes the bank decline a card with these codes. The code "authentication_required"
// makes it ask for 3-D Secure instead, and an empty one mends the card, whatever its test number.
func (s *Server) SetDecline(name, methodID, declineCode, adviceCode string) error {
	return s.transact(name, func(a *account) error {
		m, err := a.methods.find("PaymentMethod", methodID, "id")
		if err != nil {
			return err
		}
		m.Ruling = &ruling{DeclineCode: declineCode, AdviceCode: adviceCode}
		touch(&a.changed.Methods, m)
		return nil
	})
}

// RenewCard is the card network updating an attached card: payment_method.automatically_updated.
func (s *Server) RenewCard(name, methodID, last4 string, expMonth, expYear int) error {
	if !last4Pattern.MatchString(last4) || expMonth < 1 || expMonth > 12 || expYear < 2000 {
		return invalid("", "A card needs four digits, a month and a four-digit year.")
	}
	return s.transact(name, func(a *account) error {
		m, err := a.attachedMethod(methodID)
		if err != nil {
			return err
		}
		before := a.renderMethod(m, nil)
		m.Last4, m.ExpMonth, m.ExpYear = last4, int64(expMonth), int64(expYear)
		touch(&a.changed.Methods, m)
		a.emitChange("payment_method.automatically_updated", before, a.renderMethod(m, nil))
		return nil
	})
}

// HoldRefunds leaves the account's new refunds pending, each until SettleRefund or FailRefund.
func (s *Server) HoldRefunds(name string, hold bool) {
	s.with(name, func(a *account) { a.holdRefunds = hold })
}

// SettleRefund makes a pending refund succeed.
func (s *Server) SettleRefund(name, refundID string) error {
	return s.decideRefund(name, refundID, statusSucceeded)
}

// FailRefund fails a pending or succeeded refund, which makes its amount refundable again.
func (s *Server) FailRefund(name, refundID string) error {
	return s.decideRefund(name, refundID, statusFailed)
}

func (s *Server) decideRefund(name, refundID, status string) error {
	return s.transact(name, func(a *account) error {
		re, err := a.refunds.find("refund", refundID, "id")
		if err != nil {
			return err
		}
		if re.Status == status || re.Status == statusFailed {
			return invalid("", "The refund %s has already %s.", refundID, re.Status)
		}
		a.moveRefund(re, status)
		return nil
	})
}

// OpenDispute disputes a paid intent, and withdraws the amount and a fee of $15. An amount of zero
// means the whole charge. Refunds do not lower what can be disputed.
func (s *Server) OpenDispute(name, intentID string, amount Cents) (disputeID string, err error) {
	err = s.transact(name, func(a *account) error {
		ch, err := a.paidCharge(intentID)
		switch {
		case err != nil:
			return err
		case amount < 0 || amount > maxAmount:
			return invalid("amount", "%d cents cannot be disputed.", amount)
		case ch.contested():
			return invalid("", "The charge %s is already disputed.", ch.ID)
		}
		disputeID = a.openDispute(ch, cmp.Or(amount, a.intents.byID[intentID].Amount)).ID
		return nil
	})
	return disputeID, err
}

// CloseDispute decides a dispute. Winning reinstates its amount, but not its fee.
func (s *Server) CloseDispute(name, disputeID string, won bool) error {
	return s.transact(name, func(a *account) error {
		dp, err := a.undecidedDispute(disputeID)
		if err == nil {
			a.closeDispute(dp, won)
		}
		return err
	})
}

// HoldFees leaves new charges without a balance transaction. Releasing the hold gives each its
// transaction and sends charge.updated.
func (s *Server) HoldFees(name string, hold bool) {
	s.with(name, func(a *account) {
		if a.holdFees = hold; !hold {
			a.releaseFees()
			s.commit(a)
		}
	})
}
