package order

import (
	"fmt"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
)

func (o *Order) checkChangeable() error {
	switch {
	case o.OpenPayment.Valid:
		return fault.New(fault.PaymentInProgress, "The card is being charged for order %s, so it cannot change yet. Try again in a minute.", o.Number())
	case o.IsVoid():
		return fault.New(fault.InvalidTransition, "Order %s was canceled, so it cannot change.", o.Number())
	default:
		return nil
	}
}

// beginChange gives an unpaid order's credit back. Settlement applies it afresh.
func (o *Order) beginChange() error {
	if err := o.checkChangeable(); err != nil || o.Due() == 0 {
		return err
	}
	for _, tender := range o.tendersOf(Credit) {
		o.release(tender, tender.Refundable(), ledger.Credit)
	}
	return nil
}

// SetQuantities records what was packed or taken. If the order then costs less
// than was paid, the difference goes back, and the card's part of it is returned
// for the caller to send.
func (o *Order) SetQuantities(quantities []LineQuantity) ([]CardReturn, error) {
	if err := o.beginGoodsChange(); err != nil {
		return nil, err
	}
	for _, wanted := range quantities {
		line, err := o.line(wanted.Line)
		if err != nil {
			return nil, err
		}
		if err := o.pack(line, wanted.Quantity); err != nil {
			return nil, err
		}
	}
	return o.endGoodsChange()
}

func (o *Order) beginGoodsChange() error {
	if o.IsDebt() {
		return fault.New(fault.InvalidTransition, "Order %s is a balance with no goods. It can be paid or written off.", o.Number())
	}
	return o.beginChange()
}

func (o *Order) endGoodsChange() ([]CardReturn, error) {
	if err := o.checkSize(); err != nil {
		return nil, err
	}
	if o.Status == Placed && !o.HasUnpacked() {
		o.Status = Packed
	}
	return o.returnExcess()
}

func (o *Order) pack(line *Line, quantity money.Quantity) error {
	if err := checkQuantity(string(line.ID), line.Name, quantity, 0); err != nil || line.Packed == db.Some(quantity) {
		return err
	}
	if line.Refunded > 0 {
		return fault.Invalid(string(line.ID), "%s has a refund, so its quantity is final. Refund more of it, or add an extra.", line.Name)
	}
	note := fmt.Sprintf("%s packed: %s of %s ordered", line.Name, quantity, line.Ordered)
	if line.Packed.Valid {
		note = fmt.Sprintf("%s changed from %s to %s", line.Name, line.Packed.V, quantity)
	}
	o.changes = append(o.changes, Change{Line: line.ID, Before: line.Packed, After: db.Some(quantity), Note: note})
	line.Packed = db.Some(quantity)
	return nil
}

// returnExcess gives back what was paid beyond the total, in the reverse of the
// order in which tenders pay. Cash, checks and vouchers become account credit.
func (o *Order) returnExcess() ([]CardReturn, error) {
	o.fitEBT()
	var returns []CardReturn
	for _, tender := range o.tendersOf(WriteOff, Card, Credit, Check, Cash, Voucher) {
		amount := min(-o.Due(), tender.Refundable())
		if amount <= 0 {
			continue
		}
		switch {
		case tender.Method == WriteOff:
			o.release(tender, amount, ledger.WriteOffs)
		case o.WalkUp:
			o.release(tender, amount, tender.Method.Account())
			o.note("%s handed back: %s", tender.Method.Label(), amount)
		case tender.Method == Card:
			tender.Released += amount
			back, postings := o.sendBack(tender, amount, tender.feeBack(amount))
			returns = append(returns, back)
			o.post(ledger.KindRelease, "Given back from", append(postings, o.posting(ledger.Receivable, amount))...)
			o.note("Difference sent back to the card: %s", back.Amount())
		default:
			o.release(tender, amount, ledger.Credit)
			o.note("Difference given as account credit: %s", amount)
		}
	}
	if o.Due() < 0 {
		return nil, fault.New(fault.RefundExceedsCharge,
			"That would give back %s more than is left, because part of this order was already refunded or is disputed.", -o.Due())
	}
	return returns, nil
}

// PickUp hands the order over, which makes it due. It never guesses a quantity:
// unpacked lines count as ordered only if the caller says so.
func (o *Order) PickUp(by string, now time.Time, delay time.Duration, unpackedAsOrdered bool) error {
	if o.Status == PickedUp {
		return fault.New(fault.AlreadyDone, "Order %s was already handed over.", o.Number())
	}
	if err := o.checkChangeable(); err != nil {
		return err
	}
	if o.HasUnpacked() && !unpackedAsOrdered {
		return fault.New(fault.UnpackedLines, "Order %s has lines that nobody has packed. Say how much of each is there.", o.Number())
	}
	if o.WalkUp && o.Due() > 0 {
		return fault.New(fault.InvalidTransition, "Take the %s first. A walk-up sale has nobody to bill later.", o.Due())
	}
	for i := range o.Lines {
		if err := o.pack(&o.Lines[i], o.Lines[i].Quantity()); err != nil {
			return err
		}
	}
	o.Status, o.Unsettled = PickedUp, true
	o.PickedUpAt, o.PickedUpBy, o.DueAt = db.At(now), by, db.At(now.Add(delay))
	o.note("Handed over")
	return nil
}

// CanUndoPickup reports whether the order was handed over and its settlement has not started.
func (o *Order) CanUndoPickup() bool {
	return o.Status == PickedUp && o.SettlingSince.IsZero() && o.PaidBy(WriteOff) == 0
}

// UndoPickup takes back a hand-over made by mistake.
func (o *Order) UndoPickup() error {
	if o.IsOpen() {
		return fault.New(fault.AlreadyDone, "Order %s is not handed over.", o.Number())
	}
	if !o.CanUndoPickup() {
		return fault.New(fault.InvalidTransition, "It is too late to undo the pickup of order %s. Change its quantities instead.", o.Number())
	}
	o.Status, o.Unsettled = Packed, false
	o.PickedUpAt, o.PickedUpBy, o.DueAt = db.Time{}, "", db.Time{}
	o.note("Pickup undone")
	return nil
}

// void ends an order whose goods never went home. Cash paid ahead becomes credit.
func (o *Order) void(as Status) error {
	if o.Status == as {
		return fault.New(fault.AlreadyDone, "Order %s is already closed.", o.Number())
	}
	if !o.IsOpen() {
		return fault.New(fault.InvalidTransition, "Order %s is no longer waiting for pickup.", o.Number())
	}
	o.Status = as
	o.note("%s", map[Status]string{Canceled: "Canceled", NoShow: "Not picked up"}[as])
	_, err := o.returnExcess()
	return err
}

// Reopen makes a settled order due again, after the delay, if a change left something to pay.
func (o *Order) Reopen(now time.Time, delay time.Duration) {
	if o.Status == PickedUp && !o.Unsettled && o.Due() > 0 {
		o.Unsettled, o.DueAt = true, db.At(now.Add(delay))
	}
}
