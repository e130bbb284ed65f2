package stripesim_test

import (
	"testing"
	"time"

	"github.com/stripe/stripe-go/v79"

	"github.com/stalltab/stalltab/internal/stripesim"
)

func (r *rig) refund(intentID string, amount int64) (*stripe.Refund, error) {
	return r.api.Refunds.New(&stripe.RefundParams{PaymentIntent: new(intentID), Amount: new(amount)})
}

func TestRefundsNeverExceedTheCharge(t *testing.T) {
	r := newRig(t)
	pi := r.pay(stripesim.CardVisa, 1000)
	_, err := r.refund(r.pay(stripesim.CardVisa, 700).ID, 700)
	check(t, err)
	r.events()

	first, err := r.api.Refunds.New(&stripe.RefundParams{Charge: new(pi.LatestCharge.ID), Amount: new(int64(300)), Metadata: map[string]string{"refund": "9"}})
	check(t, err)
	for _, amount := range []int64{701, 0, -1} {
		_, err = r.refund(pi.ID, amount)
		fails(t, err)
	}
	rest, err := r.sim.DashboardRefund(market, pi.ID, 0)
	check(t, err)
	_, err = r.refund(pi.ID, 1)
	refused(t, err, 400, "charge_already_refunded")

	equal(t, r.sim.Refunds(market)[1:], []stripesim.Refund{
		{ID: first.ID, Intent: pi.ID, Status: "succeeded", Amount: 300, Metadata: map[string]string{"refund": "9"}},
		{ID: rest, Intent: pi.ID, Status: "succeeded", Amount: 700},
	})
	equal(t, r.wantEvents("charge.refunded", "charge.refunded")[1].GetPreviousValue("amount_refunded"), "300")
	equal(t, len(collect[stripe.Refund](t, r.api.Refunds.List(&stripe.RefundListParams{PaymentIntent: new(pi.ID)}).Iter)), 2)
	equal(t, len(collect[stripe.Refund](t, r.api.Refunds.List(nil).Iter)), 3)
}

func TestAHeldRefundReservesItsAmountUntilItFails(t *testing.T) {
	r := newRig(t)
	pi := r.pay(stripesim.CardVisa, 1000)
	r.events()
	r.sim.HoldRefunds(market, true)
	re, err := r.refund(pi.ID, 1000)
	check(t, err)
	equal(t, re.Status, "pending")
	equal(t, r.sim.Intents(market)[0].Refunded, 1000)

	check(t, r.sim.SettleRefund(market, re.ID))
	check(t, r.sim.FailRefund(market, re.ID))
	fails(t, r.sim.SettleRefund(market, re.ID))
	r.wantEvents("charge.refunded", "charge.refund.updated", "charge.refund.updated")
	equal(t, r.sim.Intents(market)[0].Refunded, 0)

	var balance int64
	for _, txn := range collect[stripe.BalanceTransaction](t, r.api.BalanceTransactions.List(nil).Iter) {
		balance += txn.Net
	}
	equal(t, balance, 1000-59)
}

func TestRefundCardsChangeTheirMindLater(t *testing.T) {
	r := newRig(t)
	for number, want := range map[string][]stripe.RefundStatus{
		stripesim.CardRefundPending: {"pending", "succeeded"},
		stripesim.CardRefundFails:   {"succeeded", "failed"},
	} {
		before, err := r.refund(r.pay(number, 1000).ID, 400)
		check(t, err)
		r.events()
		r.sim.Advance(10 * time.Minute)
		r.wantEvents("charge.refund.updated")
		after, err := r.api.Refunds.Get(before.ID, nil)
		check(t, err)
		equal(t, []stripe.RefundStatus{before.Status, after.Status}, want)
	}
}

func TestAWonDisputeReturnsTheAmountButNotTheFee(t *testing.T) {
	r := newRig(t)
	pi := r.pay(stripesim.CardVisa, 2000)
	r.events()
	id, err := r.sim.OpenDispute(market, pi.ID, 1200)
	check(t, err)
	_, err = r.refund(pi.ID, 100)
	refused(t, err, 400, "charge_disputed")
	check(t, r.sim.SubmitEvidence(market, id))
	check(t, r.sim.CloseDispute(market, id, true))
	fails(t, r.sim.CloseDispute(market, id, false))
	r.wantEvents("charge.dispute.created", "charge.dispute.funds_withdrawn", "charge.dispute.updated",
		"charge.dispute.closed", "charge.dispute.funds_reinstated")

	dp, err := r.api.Disputes.Get(id, nil)
	check(t, err)
	out, back := dp.BalanceTransactions[0], dp.BalanceTransactions[1]
	equal(t, []int64{out.Amount, out.Fee, back.Amount, back.Fee}, []int64{-1200, 1500, 1200, 0})
	equal(t, time.Unix(dp.EvidenceDetails.DueBy, 0).UTC().Format(time.DateTime), "2026-06-15 23:59:59")
	_, err = r.refund(pi.ID, 100)
	check(t, err)
}

func TestTheDisputedCardIsDisputedAtOnce(t *testing.T) {
	r := newRig(t)
	pi := r.pay(stripesim.CardDisputed, 2000)
	dp := collect[stripe.Dispute](t, r.api.Disputes.List(&stripe.DisputeListParams{PaymentIntent: new(pi.ID)}).Iter)[0]
	check(t, r.sim.CloseDispute(market, dp.ID, false))
	equal(t, r.sim.Disputes(market), []stripesim.Dispute{{ID: dp.ID, Intent: dp.PaymentIntent.ID, Status: "lost", Amount: 2000}})
	_, err := r.refund(pi.ID, 100)
	refused(t, err, 400, "charge_disputed")
}
