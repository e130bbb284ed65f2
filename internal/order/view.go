package order

import (
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

// View is an order as programs see it, in the API and in events.
type View struct {
	ID            id.Order       `json:"id"`
	Number        string         `json:"number"`
	Shopper       id.Person      `json:"shopper_id"`
	Day           *id.MarketDay  `json:"market_day_id"`
	Membership    *id.Membership `json:"membership_id"`
	Status        Status         `json:"status"`
	PayBy         PayBy          `json:"pay_by"`
	Place         string         `json:"pickup_place"`
	PaymentStatus PaymentStatus  `json:"payment_status"`
	PaymentError  *string        `json:"payment_error"`
	Problem       *Problem       `json:"payment_error_code"`
	Total         money.Cents    `json:"total_cents"`
	Tax           money.Cents    `json:"tax_cents"`
	Due           money.Cents    `json:"due_cents"`
	Fee           money.Cents    `json:"fee_cents"`
	MostByEBT     money.Cents    `json:"ebt_eligible_cents"`
	EBTDueBack    money.Cents    `json:"ebt_due_back_cents"`
	Lines         []lineView     `json:"lines"`
	Tenders       []tenderView   `json:"tenders"`
	PlacedAt      db.Time        `json:"placed_at"`
	PickedUpAt    db.Time        `json:"picked_up_at"`
}

type lineView struct {
	ID       id.Line     `json:"id"`
	Product  *id.Product `json:"product_id"`
	Grower   *id.Grower  `json:"grower_id"`
	Name     string      `json:"name"`
	Unit     string      `json:"unit"`
	Price    money.Cents `json:"price_cents"`
	Ordered  string      `json:"quantity"`
	Packed   *string     `json:"packed_quantity"`
	Refunded string      `json:"refunded_quantity"`
	Amount   money.Cents `json:"amount_cents"`
	Tax      money.Cents `json:"tax_cents"`
	Extra    bool        `json:"extra"`
	InShare  bool        `json:"share"`
}

type tenderView struct {
	ID        id.Tender   `json:"id"`
	Method    Method      `json:"method"`
	Payment   *id.Payment `json:"payment_id"`
	Amount    money.Cents `json:"amount_cents"`
	Released  money.Cents `json:"released_cents"`
	Refunded  money.Cents `json:"refunded_cents"`
	CreatedAt db.Time     `json:"created_at"`
}

// View returns the order as programs see it.
func (o *Order) View() View {
	v := View{
		ID: o.ID, Number: o.Number(), Shopper: o.Shopper, Day: db.OrNull(o.Day), Status: o.Status, PayBy: o.PayBy, Place: o.Place,
		Membership: db.OrNull(o.Membership), PaymentStatus: o.PaymentStatus(), PaymentError: db.OrNull(o.ProblemText()), Problem: db.OrNull(o.Problem),
		Total: o.Total(), Tax: o.Tax(), Due: o.Due(), Fee: o.FeePaid(), MostByEBT: o.MostByEBT(), EBTDueBack: o.EBTDueBack(),
		Lines: make([]lineView, len(o.Lines)), Tenders: make([]tenderView, len(o.Tenders)), PlacedAt: o.PlacedAt, PickedUpAt: o.PickedUpAt,
	}
	if o.IsVoid() {
		v.Tax = 0
	}
	for i, l := range o.Lines {
		v.Lines[i] = lineView{
			ID: l.ID, Product: db.OrNull(l.Product), Grower: db.OrNull(l.Grower), Name: l.Name, Unit: l.Unit, Price: l.Price,
			Ordered: l.Ordered.String(), Refunded: l.Refunded.String(), Amount: l.Amount(), Tax: l.Tax(), Extra: l.Extra, InShare: l.InShare,
		}
		if l.Packed.Valid {
			v.Lines[i].Packed = new(l.Packed.V.String())
		}
	}
	for i, t := range o.Tenders {
		v.Tenders[i] = tenderView{t.ID, t.Method, db.OrNull(t.Payment.V), t.Amount, t.Released, t.Refunded, t.CreatedAt}
	}
	return v
}

// news returns the event, if any, that saving the order causes.
func (o *Order) news() []event.News[View] {
	var kind event.Type
	switch {
	case o.IsDebt() || o.Status == o.stored.header.status:
		return nil
	case !o.stored.exists:
		kind = event.OrderPlaced
	case o.Status == PickedUp:
		kind = event.OrderPickedUp
	case o.IsVoid():
		kind = event.OrderCanceled
	default:
		return nil
	}
	return []event.News[View]{{Type: kind, Data: o.View()}}
}
