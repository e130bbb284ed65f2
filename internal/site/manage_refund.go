package site

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
)

func (v *visit) refundRequest() (request order.RefundRequest, err error) {
	request = order.RefundRequest{
		Everything: v.isTicked("everything"), To: order.Destination(v.input.Get("to")), Bearer: order.Bearer(v.input.Get("bearer")),
	}
	request.Lines, err = v.lineQuantities()
	return request, err
}

type refundPage struct {
	Order *order.Order
	// Preview is nil while the form is still being filled in.
	Preview *order.Refund
}

// Destinations offers only those that the order still has money for.
func (p refundPage) Destinations() []option {
	all := []option{
		{string(order.AsPaid), "Back the way it was paid"}, {string(order.ToCard), "To the card"},
		{string(order.ToCredit), "As account credit, at once"}, {string(order.ToDesk), "In cash, at the desk"},
	}
	return slices.DeleteFunc(all, func(to option) bool {
		// What EBT paid goes back as it was paid, so that way is always open.
		return to.Value != string(order.AsPaid) && p.Order.RefundableTo(order.Destination(to.Value)) == 0
	})
}

// AlreadyReturned is the part of the previewed goods that no money is left for.
func (p refundPage) AlreadyReturned() money.Cents {
	return p.Preview.Goods() + p.Preview.Fee() - p.Preview.Total()
}

// showRefund shows the form, or what the filled-in form comes to.
func showRefund(v *visit) error {
	o, err := v.pathOrder()
	if err != nil {
		return err
	}
	page := refundPage{Order: o}
	if v.failure == nil && v.input.Has("to") && !v.isTicked("edit") {
		if page.Preview, err = v.previewRefund(o.ID); err != nil {
			v.failure = v.explain(err)
		}
	}
	return v.render("manage_refund", "Refund order "+o.Number(), page)
}

func (v *visit) previewRefund(orderID id.Order) (*order.Refund, error) {
	request, err := v.refundRequest()
	if err != nil {
		return nil, err
	}
	preview, err := v.Refunds.Preview(v.ctx, v.market.ID, orderID, request)
	if err != nil {
		return nil, err
	}
	return &preview, nil
}

func makeRefund(v *visit) (outcome, error) {
	orderID, idErr := pathID[id.Order](v, "id", "order")
	request, err := v.refundRequest()
	if err := cmp.Or(idErr, err); err != nil {
		return outcome{}, err
	}
	made, err := v.Refunds.Make(v.ctx, v.market, v.person, orderID, request, v.input.Get("reason"), v.key())
	notice := fmt.Sprintf("Refunded %s.", made.Total())
	if made.Desk > 0 {
		notice += fmt.Sprintf(" Hand %s back at the desk.", made.Desk)
	}
	if made.EBT > 0 {
		notice += fmt.Sprintf(" Refund %s on the EBT terminal, then record it here.", made.EBT)
	}
	return outcome{pathTo(ordersPath, orderID), notice}, err
}
