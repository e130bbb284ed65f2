package refund

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
)

// fail settles a refund that the card will never get. It becomes account
// credit, unless the bank may be returning the same money through a dispute.
func (w *work) fail(ctx context.Context, r *CardRefund) error {
	if r.Status == Succeeded {
		w.payment.Refunded -= r.Amount
		if err := payment.Save(ctx, w.tx, w.payment); err != nil {
			return err
		}
		if err := w.post(ctx, "Refund came back on", ledger.Clearing, ledger.RefundsDue, r.Amount); err != nil {
			return err
		}
	}
	disputes, err := DisputesOfPayment(ctx, w.tx, r.Market, r.Payment)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(disputes, Dispute.holdsMoney) {
		r.LastError = "The charge is disputed, so the bank may return this money itself. " + r.LastError
		return w.hold(ctx, r)
	}
	if err := w.close(ctx, r, r.Amount-min(r.Amount, w.surplus())); err != nil || r.Credited == 0 {
		return err
	}
	return w.raise(ctx, alert.RefundFailed, string(r.ID),
		"A refund of %s to %s did not reach their card. %s They have been given %s as account credit instead, and told so.",
		r.Amount, w.shopper.Name, r.LastError, r.Credited)
}

// surplus is how much more the shopper has been given on this payment than they were due.
func (w *work) surplus() (total money.Cents) {
	for _, r := range w.refunds {
		total += r.Surplus
		if r.Status == Failed {
			total -= r.Amount - r.Credited
		}
	}
	return max(0, total)
}

// close gives part of a refund as credit. The rest reached the shopper another way.
func (w *work) close(ctx context.Context, r *CardRefund, credit money.Cents) error {
	r.Credited = credit
	if err := r.end(ctx, w.tx, Failed); err != nil {
		return err
	}
	if err := w.post(ctx, "Refund made another way on", ledger.RefundsDue, ledger.Refunds, r.Amount-credit); err != nil || credit == 0 {
		return err
	}
	if err := w.post(ctx, "Refund that did not reach the card, on", ledger.RefundsDue, ledger.Credit, credit); err != nil {
		return err
	}
	if err := outbox.Schedule(ctx, w.tx, r.Market, outbox.Settle, r.Shopper, w.tx.Now); err != nil {
		return err
	}
	return w.Mail.Queue(ctx, w.tx, w.market, w.shopper.Recipient(), mail.Letter{
		Subject: fmt.Sprintf("Your refund of %s is now account credit", credit),
		Body: fmt.Sprintf("We could not send your refund to your %s, so %s is in your account credit instead. It pays for your next pickup first.",
			w.payment.CardLabel(), credit),
	})
}

func (w *work) hold(ctx context.Context, r *CardRefund) error {
	r.Status, r.SetAsideAt, r.LastError = Held, db.At(w.tx.Now), fault.Clip(r.LastError, 500)
	if err := r.save(ctx, w.tx); err != nil {
		return err
	}
	return w.Alerts.TellManagers(ctx, w.tx, w.market, mail.Letter{
		Subject: "A refund needs your decision",
		Body:    fmt.Sprintf("A refund of %s to %s has not been seen to reach their card. %s", r.Amount, w.shopper.Name, r.LastError),
	})
}

// Decision is a manager's word on a held refund.
type Decision string

// The decisions.
const (
	SendAgain    Decision = "send_again"
	GiveAsCredit Decision = "give_as_credit"
	// AlreadyReturned closes a refund whose money the shopper got through a dispute.
	AlreadyReturned Decision = "already_returned"
)

// CanSendAgain reports whether the refund is held and the provider never had it.
func (r *CardRefund) CanSendAgain() bool { return r.Status == Held && !r.ProviderID.Valid }

// Decide settles a held refund, after one last look at the provider.
func (s *Service) Decide(ctx context.Context, m market.Market, by account.Person, refundID id.CardRefund, decision Decision) error {
	if decision != SendAgain && decision != GiveAsCredit && decision != AlreadyReturned {
		return fault.Invalid("decision", "Choose what becomes of the refund.")
	}
	r, err := getCardRefund(ctx, s.DB, m.ID, refundID)
	if err != nil {
		return err
	}
	if r.Status == Held {
		if err := s.look(ctx, m, r); err != nil {
			return provider.Explain(err)
		}
	}
	return s.update(ctx, m, r, payment.FromManager, func(w *work, r *CardRefund) error {
		r.LastError = fault.Clip("Decided by "+by.Name+". "+r.LastError, 500)
		err := changelog.Record(ctx, w.tx, m.ID, by.Actor(), changelog.Money, "Decided on a held refund of %s: %s", r.Amount, strings.ReplaceAll(string(decision), "_", " "))
		switch {
		case err != nil:
			return err
		case r.Status != Held:
			return fault.New(fault.AlreadyDone, "That refund no longer waits for a decision. It is now: %s.", r.Status.Label())
		case decision == GiveAsCredit:
			return w.close(ctx, r, r.Amount)
		case decision == AlreadyReturned:
			return w.close(ctx, r, 0)
		case r.CanSendAgain():
			return w.startAfresh(ctx, r)
		default:
			return fault.New(fault.InvalidTransition, "The card turned this refund down, so it cannot be sent again.")
		}
	})
}
