package site

import (
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/refund"
	"github.com/stalltab/stalltab/internal/report"
	"github.com/stalltab/stalltab/internal/settle"
)

// orderList is a page of orders. The partial "order_rows" draws it.
type orderList struct {
	db.Page[*order.Order, id.Order]
	// Path is where the orders' own pages are.
	Path string
	Days map[id.MarketDay]catalog.Day
	// Names is set when the orders are of several shoppers.
	Names map[id.Person]string
}

func (v *visit) listOrders(path string, filter order.Filter) (list orderList, err error) {
	after, err := cursor[id.Order](v)
	if err != nil {
		return list, err
	}
	list.Path = path
	if list.Page, err = order.List(v.ctx, v.DB, v.market.ID, filter, after); err != nil {
		return list, err
	}
	if filter.Shopper == "" {
		if list.Names, err = report.ShopperNames(v.ctx, v.DB, v.market.ID, list.Rows); err != nil {
			return list, err
		}
	}
	list.Days, err = report.DaysOf(v.ctx, v.DB, v.market.ID, list.Rows)
	return list, err
}

type ownOrdersPage struct {
	Orders   orderList
	Standing settle.Standing
}

func showOwnOrders(v *visit) (err error) {
	var page ownOrdersPage
	if page.Orders, err = v.listOrders("/orders", order.Filter{Shopper: v.person.ID}); err != nil {
		return err
	}
	if page.Standing, err = v.Settle.StandingOf(v.ctx, v.market, v.person.ID); err != nil {
		return err
	}
	return v.render("orders", "Your orders", page)
}

// pathOrder returns the order that the address names.
func (v *visit) pathOrder() (*order.Order, error) {
	orderID, err := pathID[id.Order](v, "id", "order")
	if err != nil {
		return nil, err
	}
	return order.Get(v.ctx, v.DB, v.market.ID, orderID)
}

// orderStory is an order with all that has happened to its money.
type orderStory struct {
	Order    *order.Order
	Day      catalog.Day
	Payments paymentList
	Refunds  []refund.Record
}

func (v *visit) storyOf(o *order.Order, paymentsPath string) (story orderStory, err error) {
	story.Order, story.Payments.Path = o, paymentsPath
	if !o.IsDebt() {
		if story.Day, err = catalog.GetDay(v.ctx, v.DB, v.market.ID, o.Day); err != nil {
			return story, err
		}
	}
	if story.Payments.Rows, err = payment.OfOrder(v.ctx, v.DB, v.market.ID, o.ID); err != nil {
		return story, err
	}
	story.Refunds, err = refund.OfOrder(v.ctx, v.DB, v.market.ID, o.ID)
	return story, err
}
