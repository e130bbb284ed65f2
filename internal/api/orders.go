package api

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
)

var orders = resource[id.Order, order.View]{
	thing: "order", parseID: idText[id.Order], idOf: func(v order.View) id.Order { return v.ID },
	get: func(r reading, orderID id.Order) (order.View, error) {
		found, err := order.Get(r.ctx, r.db, r.market.ID, orderID)
		if err != nil {
			return order.View{}, err
		}
		return found.View(), nil
	},
	list: func(r reading, q *query, cursor id.Order) (db.Page[order.View, id.Order], error) {
		found, err := order.List(r.ctx, r.db, r.market.ID, order.Filter{
			Shopper: param(q, "shopper_id", idText[id.Person]), Day: param(q, "market_day_id", idText[id.MarketDay]),
			Status:    param(q, "status", oneOf(order.Placed, order.Packed, order.PickedUp, order.Canceled, order.NoShow)),
			Unsettled: param(q, "unsettled", oneOf("true")) != "", Placed: q.span(),
		}, cursor)
		return db.MapPage(found, (*order.Order).View), err
	},
}

func readItem(f *fields) order.Item {
	return order.Item{Product: need(f, "product_id", idOf[id.Product]()), Quantity: need(f, "quantity", quantity)}
}

// lineQuantities refuses a line that is named twice, as either quantity could be the one meant.
func lineQuantities(name string, raw json.RawMessage) ([]order.LineQuantity, error) {
	lines, err := listOf(object(func(f *fields) order.LineQuantity {
		return order.LineQuantity{Line: need(f, "id", idOf[id.Line]()), Quantity: need(f, "quantity", quantity)}
	}))(name, raw)
	for i := 0; i < len(lines) && err == nil; i++ {
		if slices.ContainsFunc(lines[:i], func(earlier order.LineQuantity) bool { return earlier.Line == lines[i].Line }) {
			err = invalid(fmt.Sprintf("%s[%d].id", name, i), "is given twice")
		}
	}
	return lines, err
}

func placeOrder(c *call) (reply, error) {
	f := c.fields()
	request := order.Request{
		Shopper: need(f, "shopper_id", idOf[id.Person]()), Day: need(f, "market_day_id", idOf[id.MarketDay]()), Key: c.key(),
		PayBy: may(f, "pay_by", quoted(oneOf(order.ByCard, order.AtPickup))).V, Place: may(f, "pickup_place_id", idOf[id.Place]()).V,
	}
	items := need(f, "lines", listOf(object(readItem)))
	if err := f.finish(); err != nil {
		return reply{}, err
	}
	placed, err := c.Orders.PlaceFor(c.ctx, c.market, c.by, request, items)
	if err != nil {
		return reply{}, err
	}
	return newReply(http.StatusCreated, placed.View())
}

func reviseOrder(c *call) (reply, error) {
	f := c.fields()
	revision := order.Revision{Quantities: may(f, "lines", lineQuantities).V, Place: may(f, "pickup_place_id", idOf[id.Place]()).V}
	return orders.change(c, f, http.StatusOK, func(o id.Order) error { return c.Orders.Revise(c.ctx, c.market, c.by, o, revision) })
}

func cancelOrder(c *call) (reply, error) {
	return orders.change(c, c.fields(), http.StatusOK, func(o id.Order) error { return c.Orders.Cancel(c.ctx, c.by, o) })
}

func markNoShow(c *call) (reply, error) {
	return orders.change(c, c.fields(), http.StatusOK, func(o id.Order) error { return c.Orders.MarkNoShow(c.ctx, c.by, o) })
}

func packOrder(c *call) (reply, error) {
	f := c.fields()
	lines := need(f, "lines", lineQuantities)
	return orders.change(c, f, http.StatusOK, func(o id.Order) error { return c.Orders.Pack(c.ctx, c.by, o, lines) })
}
