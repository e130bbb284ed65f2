package site

import (
	"cmp"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
)

const salesPath = "/manage/sales"

type salesPage struct {
	Day    catalog.Day
	Picker picker
	Sales  orderList
}

// showSales starts a walk-up sale, and lists the day's others.
func showSales(v *visit) (err error) {
	var page salesPage
	if page.Day, err = v.chosenDay(); err != nil {
		return err
	}
	if page.Picker, err = v.picker(); err != nil {
		return err
	}
	if page.Sales, err = v.listOrders(salesPath, order.Filter{Day: page.Day.ID, WalkUps: true}); err != nil {
		return err
	}
	return v.render("manage_sales", "Walk-up sales", page)
}

func startSale(v *visit) (outcome, error) {
	shopper, shopperErr := optionalID[id.Person](v, "shopper")
	day, dayErr := inputID[id.MarketDay](v, "day")
	item, err := v.item()
	if err := cmp.Or(shopperErr, dayErr, err); err != nil {
		return outcome{}, err
	}
	o, err := v.Desk.StartSale(v.ctx, v.market, v.person, shopper, day, item, v.key())
	if err != nil {
		return outcome{to: salesPath}, err
	}
	return outcome{to: v.deskPathOf(o)}, nil
}

func showSaleForm(v *visit) error {
	if shopper, ok := id.Parse[id.Person](v.input.Get("shopper")); ok {
		return v.renderDesk(shopper)
	}
	return showSales(v)
}

func showSale(v *visit) error {
	orderID, err := pathID[id.Order](v, "id", "sale")
	if err != nil {
		return err
	}
	return v.renderSale(orderID)
}

func (v *visit) renderSale(orderID id.Order) error {
	o, err := order.Get(v.ctx, v.DB, v.market.ID, orderID)
	if err != nil {
		return err
	}
	if !o.WalkUp {
		return fault.Missing("sale")
	}
	page := bench{Order: o, From: "desk", Day: o.Day}
	if page.Picker, err = v.picker(); err != nil {
		return err
	}
	return v.render("manage_sale", "Walk-up sale "+o.Number(), page)
}

// dropSale is the one cancellation that volunteers have.
func dropSale(v *visit) (outcome, error) {
	o, err := v.pathOrder()
	if err != nil {
		return outcome{}, err
	}
	if !o.WalkUp {
		return outcome{}, fault.Missing("sale")
	}
	notice := "The sale is dropped, and its goods are back on sale."
	if inHand := o.Paid() - o.PaidBy(order.EBT); inHand > 0 {
		notice += " Hand back the " + inHand.String() + " that they paid."
	}
	return outcome{pathTo(salesPath, o.ID), notice}, v.Orders.Cancel(v.ctx, v.person, o.ID)
}
