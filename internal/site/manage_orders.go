package site

import (
	"github.com/stalltab/stalltab/internal/account"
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
	if page.Bench.Picker, err = v.picker(); err != nil {
		return err
	}
	if page.History, err = order.History(v.ctx, v.DB, v.market.ID, o.ID); err != nil {
		return err
	}
	return v.render("manage_order", "Order "+o.Number(), page)
}
