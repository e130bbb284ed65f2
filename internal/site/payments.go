package site

import (
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/refund"
)

// paymentList is a page of payments. The partial "payment_rows" draws it.
type paymentList struct {
	db.Page[*payment.Payment, id.Payment]
	// Path is where the payments' own pages are.
	Path string
	// Names is set when the payments are of several shoppers.
	Names map[id.Person]string
}

func (v *visit) listPayments(path string, shopper id.Person) (list paymentList, err error) {
	after, err := cursor[id.Payment](v)
	if err != nil {
		return list, err
	}
	list.Path = path
	list.Page, err = payment.List(v.ctx, v.DB, v.market.ID, shopper, after)
	return list, err
}

func showOwnPayments(v *visit) error {
	list, err := v.listPayments("/payments", v.person.ID)
	if err != nil {
		return err
	}
	return v.render("payments", "Your payments", list)
}

// pathPayment returns the payment that the address names.
func (v *visit) pathPayment() (*payment.Payment, error) {
	paymentID, err := pathID[id.Payment](v, "id", "payment")
	if err != nil {
		return nil, err
	}
	return payment.Get(v.ctx, v.DB, v.market.ID, paymentID)
}

// receipt is a payment with what it paid for. The partial "receipt" draws it.
type receipt struct {
	Payment *payment.Payment
	Orders  []*order.Order
	Refunds []*refund.CardRefund
	// Path is where the orders' own pages are.
	Path string
}

func (v *visit) receiptOf(p *payment.Payment, ordersPath string) (r receipt, err error) {
	r.Payment, r.Path = p, ordersPath
	if r.Orders, err = order.ByIDs(v.ctx, v.DB, v.market.ID, p.OrderIDs()); err != nil {
		return r, err
	}
	r.Refunds, err = refund.OfPayment(v.ctx, v.DB, v.market.ID, p.ID)
	return r, err
}

func showReceipt(v *visit) error {
	p, err := v.pathPayment()
	if err != nil {
		return err
	}
	if p.Shopper != v.person.ID {
		return fault.Missing("payment")
	}
	r, err := v.receiptOf(p, "/orders")
	if err != nil {
		return err
	}
	return v.render("receipt", "Payment "+p.Number(), r)
}
