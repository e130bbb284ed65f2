package reconcile

import (
	"context"
	"fmt"
	"time"

	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/refund"
	"github.com/stalltab/stalltab/internal/settle"
)

// feePatience is how long a payment is asked about until its fee appears.
const feePatience = 30 * 24 * time.Hour

// newCharges goes from the provider's side to ours.
func (r *run) newCharges(ctx context.Context) error {
	return r.gateway.EachIntent(ctx, r.since, func(intent provider.Intent) error {
		if !settle.IsOurs(r.market, intent.Tags) {
			r.summary.Ignored++
			return nil
		}
		r.summary.Charges++
		if intent.Status != provider.IntentSucceeded {
			return nil // a page of a list can be old, so open payments are fetched one by one
		}
		return r.applyPaid(ctx, intent)
	})
}

// oldCharge books an intent that succeeded lately but is too old for the list,
// such as a decline that someone confirmed in the dashboard.
func (r *run) oldCharge(ctx context.Context, event provider.Event) error {
	if !settle.IsOurs(r.market, event.Tags) {
		return nil
	}
	if booked, err := payment.PaidByIntent(ctx, r.DB, r.market.ID, event.Intent); booked != nil || err != nil {
		return err
	}
	intent, err := r.gateway.Intent(ctx, event.Intent)
	if err != nil {
		return err
	}
	return r.applyPaid(ctx, intent)
}

func (r *run) applyPaid(ctx context.Context, intent provider.Intent) error {
	before, err := payment.PaidByIntent(ctx, r.DB, r.market.ID, intent.ID)
	if err != nil {
		return err
	}
	if err := r.Settle.Apply(ctx, r.market, intent, payment.FromReconciler); err != nil {
		return err
	}
	after, err := payment.PaidByIntent(ctx, r.DB, r.market.ID, intent.ID)
	if after == nil {
		return err
	}
	if before == nil {
		r.repaired("Booked %s from %s as payment %s.", after.Amount, intent.ID, after.Number())
	}
	if before == nil || !before.ProviderFeeKnown {
		r.summary.FeesBooked += after.ProviderFee
	}
	return nil
}

func (r *run) openPayments(ctx context.Context) error {
	open, err := payment.Open(ctx, r.DB, r.market.ID, maxOpen)
	if err != nil {
		return err
	}
	for _, before := range open {
		if before.Status == payment.Processing && before.SendDeadline.After(r.DB.Now()) {
			continue // a worker is sending it now
		}
		if err := r.Settle.Look(ctx, r.market, before, payment.FromReconciler); err != nil {
			return err
		}
		after, err := payment.Get(ctx, r.DB, r.market.ID, before.ID)
		if err != nil {
			return err
		}
		if after.Status != before.Status {
			r.summary.FeesBooked += after.ProviderFee
			r.repaired("Payment %s is now: %s.", after.Number(), after.Status.Label())
		}
	}
	return nil
}

// unconfirmedCharges goes from our side to the provider's. A payment gets its fee
// only from a list or a fetch that shows it succeeded, so those without one are
// exactly those that the provider has not confirmed.
func (r *run) unconfirmedCharges(ctx context.Context) error {
	unconfirmed, err := payment.WithoutProviderFee(ctx, r.DB, r.market.ID, r.since.Add(-feePatience), maxOpen)
	if err != nil {
		return err
	}
	for _, p := range unconfirmed {
		if p.Account != r.market.Keys.Account {
			continue
		}
		intent, err := r.gateway.Intent(ctx, p.Intent)
		switch {
		case err == nil && intent.Status == provider.IntentSucceeded:
			err = r.applyPaid(ctx, intent)
		case err == nil || provider.KindOf(err) == provider.NotFound:
			err = r.DB.Transact(ctx, func(tx *db.Tx) error {
				return r.Alerts.Raise(ctx, tx, r.market, alert.Alert{
					Kind: alert.Mismatch, Subject: "unconfirmed " + string(p.Intent), Payment: p.ID,
					Message: fmt.Sprintf("We have payment %s of %s as paid, but Stripe shows no successful charge %s. Look it up in Stripe's dashboard.",
						p.Number(), p.Amount, p.Intent),
				})
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// wakeUnfinished gives a job to every tab and refund that should have one. A job
// that has nothing to do yet goes back to sleep.
func (r *run) wakeUnfinished(ctx context.Context) error {
	shoppers, err := order.UnsettledShoppers(ctx, r.DB, r.market.ID)
	if err != nil {
		return err
	}
	refunds, err := refund.WithStatus(ctx, r.DB, r.market.ID, maxOpen, refund.Sending, refund.Pending)
	if err != nil {
		return err
	}
	for _, shopper := range shoppers {
		if err := r.wake(ctx, outbox.Settle, string(shopper)); err != nil {
			return err
		}
	}
	for _, one := range refunds {
		if err := r.wake(ctx, outbox.Refund, string(one.ID)); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) wake(ctx context.Context, kind outbox.Kind, subject string) error {
	return r.DB.Transact(ctx, func(tx *db.Tx) error { return outbox.Schedule(ctx, tx, r.market.ID, kind, subject, tx.Now) })
}
