package order

import (
	"cmp"
	"slices"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
)

// EBT is swiped on the market's own terminal and only recorded here. It pays for
// eligible lines alone, lifts their tax, and goes back by no route but that
// terminal. The shopper may not be there to swipe, so what must go back stays
// due to them until the desk says that it has.

// ebtLines returns the lines that EBT can be spread over, highest taxed first,
// and what it has paid on the others. A refund fixes a line's share for good.
func (o *Order) ebtLines() (open []*Line, fixed money.Cents) {
	for i := range o.Lines {
		if line := &o.Lines[i]; line.Refunded > 0 {
			fixed += line.EBT
		} else if line.SNAP {
			open = append(open, line)
		}
	}
	slices.SortStableFunc(open, func(a, b *Line) int { return cmp.Compare(b.TaxRate, a.TaxRate) })
	return open, fixed
}

// ebtRoom is how much more EBT the eligible lines could take. It is negative if they have too much.
func (o *Order) ebtRoom() money.Cents {
	if o.IsVoid() {
		return -o.PaidBy(EBT)
	}
	open, fixed := o.ebtLines()
	return fixed + sum(open, (*Line).Amount) - o.PaidBy(EBT)
}

// spreadEBT shares an amount of EBT out over the lines.
func (o *Order) spreadEBT(amount money.Cents) {
	open, fixed := o.ebtLines()
	for _, line := range open {
		line.EBT = min(amount-fixed, line.Amount())
		amount -= line.EBT
	}
}

// fitEBT follows any change to the lines or to the EBT taken.
func (o *Order) fitEBT() {
	for _, tender := range o.tendersOf(EBT) {
		if amount := min(-o.ebtRoom(), tender.Refundable()); amount > 0 {
			tender.DueBack += amount
			o.release(tender, amount, ledger.EBTDue)
			o.note("To refund on the EBT terminal: %s", amount)
		}
	}
	o.spreadEBT(o.PaidBy(EBT))
}

// MostByEBT is the most that EBT can still pay. It can be less than what is due
// even when all is eligible, as the tax falls away.
func (o *Order) MostByEBT() money.Cents {
	trial := *o
	trial.Lines = slices.Clone(o.Lines)
	return largest(max(0, o.ebtRoom()), func(amount money.Cents) bool {
		trial.spreadEBT(o.PaidBy(EBT) + amount)
		return amount <= trial.Due()
	})
}

func (o *Order) checkEBT(amount money.Cents) error {
	switch most := o.MostByEBT(); {
	case amount <= most:
		return nil
	case most == 0:
		return fault.Invalid("amount", "Nothing that is still owed on this order is eligible for EBT.")
	default:
		return fault.Invalid("amount", "EBT can pay at most %s of this order: the eligible items, without their tax.", most)
	}
}

// EBTDueBack is what waits to be refunded on the EBT terminal.
func (o *Order) EBTDueBack() money.Cents {
	return sum(o.Tenders, func(t Tender) money.Cents { return t.DueBack })
}

// ConfirmEBTBack records that the terminal has refunded what was due, which the caller names.
func (o *Order) ConfirmEBTBack(amount money.Cents) error {
	switch due := o.EBTDueBack(); {
	case due == 0:
		return fault.New(fault.AlreadyDone, "That refund is already recorded.")
	case due != amount:
		return fault.New(fault.Conflict, "The order has changed, and %s is now to go back to EBT. Refund the rest too, then record it.", due)
	}
	for _, tender := range o.tendersOf(EBT) {
		tender.DueBack = 0
	}
	o.post(ledger.KindRelease, "EBT refunded for", o.posting(ledger.EBTDue, amount), o.posting(ledger.EBT, -amount))
	o.note("Refunded on the EBT terminal: %s", amount)
	return nil
}
