package order

import (
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
)

// Money can also leave a charge without our asking: by a refund in the
// provider's dashboard, or by a dispute. Neither names a line, so it is spread
// over the charge's orders, oldest first, and lowers what each can still refund.

// AbsorbRefund takes up as much of an outside refund as the order's share of
// the payment has left, at the market's cost, and returns the rest.
func (o *Order) AbsorbRefund(payment id.Payment, amount money.Cents) (rest money.Cents) {
	tender := o.tenderOf(payment)
	if tender == nil {
		return amount
	}
	goods, fee := tender.split(amount)
	if goods+fee == 0 {
		return amount
	}
	tender.Refunded += goods
	_, postings := o.sendBack(tender, goods, fee)
	o.post(ledger.KindRefund, "Refund in Stripe's dashboard on", append(postings, o.posting(ledger.Refunds, goods))...)
	o.note("Refunded in Stripe's dashboard: %s", goods+fee)
	return amount - goods - fee
}

// HoldDisputed sets how much of the order's share of a payment is in dispute,
// out of the amount given, and returns the rest. Zero lifts the hold.
func (o *Order) HoldDisputed(payment id.Payment, amount money.Cents) (rest money.Cents) {
	tender := o.tenderOf(payment)
	if tender == nil {
		return amount
	}
	tender.Disputed = 0
	goods, fee := tender.split(amount)
	tender.Disputed = goods
	return amount - goods - fee
}

func (o *Order) tenderOf(payment id.Payment) *Tender {
	for _, tender := range o.tendersOf(Card) {
		if tender.Payment.V == payment {
			return tender
		}
	}
	return nil
}

// split divides as much of an amount as the tender has left into goods and fee.
func (t Tender) split(amount money.Cents) (goods, fee money.Cents) {
	amount = min(amount, t.Refundable()+t.feeBack(t.Refundable()))
	goods = largest(t.Refundable(), func(part money.Cents) bool { return part+t.feeBack(part) <= amount })
	return goods, amount - goods
}
