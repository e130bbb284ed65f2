package site

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
)

const (
	ordersPath   = "/manage/orders"
	paymentsPath = "/manage/payments"
)

func showOrders(v *visit) error {
	list, err := v.listOrders(ordersPath, order.Filter{Unsettled: v.isTicked("unpaid")})
	if err != nil {
		return err
	}
	return v.render("manage_orders", "Orders", list)
}

// bench is an order with what the forms that change it need. The partial "bench" draws it.
type bench struct {
	Order    *order.Order
	Products []option
	// From names the page that the forms lead back to.
	From string
}

// IsFrozen reports whether the order cannot change. A payment that only waits
// on the shopper's bank is no bar, as a change cancels it.
func (b bench) IsFrozen() bool {
	return b.Order.IsVoid() || b.Order.PaymentStatus() == order.Processing
}

func (v *visit) productOptions() ([]option, error) {
	listings, err := catalog.Listings(v.ctx, v.DB, v.market.ID, true)
	slices.SortFunc(listings, func(a, b catalog.Listing) int { return cmp.Compare(a.Name, b.Name) })
	return listOptions(listings, func(l catalog.Listing) option {
		return option{string(l.ID), fmt.Sprintf("%s, %s / %s (%s)", l.Name, l.Price, l.Unit, l.GrowerName)}
	}), err
}

type orderPage struct {
	orderStory
	Shopper account.Person
	Bench   bench
	History []order.Change
}

func showOrder(v *visit) error {
	o, err := v.pathOrder()
	if err != nil {
		return err
	}
	page := orderPage{Bench: bench{Order: o}}
	if page.orderStory, err = v.storyOf(o, paymentsPath); err != nil {
		return err
	}
	if page.Shopper, err = account.Get(v.ctx, v.DB, v.market.ID, o.Shopper); err != nil {
		return err
	}
	if page.Bench.Products, err = v.productOptions(); err != nil {
		return err
	}
	if page.History, err = order.History(v.ctx, v.DB, v.market.ID, o.ID); err != nil {
		return err
	}
	return v.render("manage_order", "Order "+o.Number(), page)
}

// editOrder runs a form that is both on an order's page and at the desk, and leads back to where it was.
func editOrder(edit func(*visit, id.Order) (notice string, err error)) handler {
	return func(v *visit) error {
		o, err := v.pathOrder()
		if err != nil {
			return err
		}
		back, again := pathTo(ordersPath, o.ID), showOrder
		if v.cameFrom("desk") {
			back, again = deskPathOf(o), func(v *visit) error { return v.renderDeskOf(o) }
		}
		return submit(func(v *visit) (outcome, error) {
			notice, err := edit(v, o.ID)
			return outcome{back, notice}, err
		}, again)(v)
	}
}

// shownPrefix starts the name of a field that holds what a line's quantity field started out with.
const shownPrefix = "shown_"

// isAsShown reports whether the manager left a quantity alone. A page left open
// must not put it back over one that a grower has entered since.
func (v *visit) isAsShown(typed order.LineQuantity) bool {
	return v.input.Get(shownPrefix+string(typed.Line)) == typed.Quantity.String()
}

func setQuantities(v *visit, orderID id.Order) (string, error) {
	if line := v.input.Get("remove"); line != "" {
		v.input.Set(linePrefix+line, "0")
	}
	quantities, err := v.lineQuantities()
	if err != nil {
		return "", err
	}
	if len(quantities) == 0 {
		return "", fault.Invalid("lines", "Enter a quantity for at least one line.")
	}
	if quantities = slices.DeleteFunc(quantities, v.isAsShown); len(quantities) == 0 {
		return "No quantity was changed.", nil
	}
	return "The quantities are saved.", v.Desk.SetQuantities(v.ctx, v.market, v.person, orderID, quantities)
}

func addExtra(v *visit, orderID id.Order) (string, error) {
	item, err := v.item()
	if err != nil {
		return "", err
	}
	return "The extra is added.", v.Desk.AddExtra(v.ctx, v.market, v.person, orderID, item, v.key())
}

func takeTender(v *visit, orderID id.Order) (string, error) {
	amount, err := number(v, money.ParseCents, "amount", "The amount")
	if err != nil {
		return "", err
	}
	method := order.Method(v.input.Get("method"))
	return fmt.Sprintf("%s of %s is recorded.", method.Label(), amount), v.Desk.TakeTender(v.ctx, v.market, v.person, orderID, method, amount, v.key())
}

func handBack(v *visit, orderID id.Order) (string, error) {
	tender, err := pathID[id.Tender](v, "tender", "cash or check")
	if err != nil {
		return "", err
	}
	return "That is recorded as handed back, so it is owed again.", v.Desk.HandBack(v.ctx, v.market, v.person, orderID, tender)
}

func writeOff(v *visit, orderID id.Order) (string, error) {
	return "What was owed is written off.", v.Desk.WriteOff(v.ctx, v.market, v.person, orderID, v.input.Get("reason"), v.key())
}

func cancelOrder(v *visit, orderID id.Order) (string, error) {
	return "The order is canceled, and its goods are back on sale.", v.Orders.Cancel(v.ctx, v.person, orderID)
}

func markNoShow(v *visit, orderID id.Order) (string, error) {
	return "The order is closed as not picked up. Nothing is charged.", v.Orders.MarkNoShow(v.ctx, v.person, orderID)
}
