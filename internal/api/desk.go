package api

import (
	"net/http"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
)

func addExtra(c *call) (reply, error) {
	f := c.fields()
	item := readItem(f)
	return orders.change(c, f, http.StatusCreated, func(o id.Order) error { return c.Desk.AddExtra(c.ctx, c.market, c.by, o, item, c.key()) })
}

func correctQuantities(c *call) (reply, error) {
	f := c.fields()
	lines := need(f, "lines", lineQuantities)
	return orders.change(c, f, http.StatusOK, func(o id.Order) error { return c.Desk.SetQuantities(c.ctx, c.market, c.by, o, lines) })
}

func substitute(c *call) (reply, error) {
	f := c.fields()
	line, item := need(f, "line_id", idOf[id.Line]()), readItem(f)
	return orders.change(c, f, http.StatusCreated, func(o id.Order) error { return c.Desk.Substitute(c.ctx, c.market, c.by, o, line, item, c.key()) })
}

func markDown(c *call) (reply, error) {
	f := c.fields()
	line, price := need(f, "line_id", idOf[id.Line]()), need(f, "price_cents", cents)
	return orders.change(c, f, http.StatusOK, func(o id.Order) error { return c.Desk.MarkDown(c.ctx, c.market, c.by, o, line, price) })
}

func takeTender(c *call) (reply, error) {
	f := c.fields()
	method, amount := need(f, "method", quoted(oneOf(order.Cash, order.Check, order.EBT, order.Voucher))), need(f, "amount_cents", cents)
	return orders.change(c, f, http.StatusCreated, func(o id.Order) error { return c.Desk.TakeTender(c.ctx, c.market, c.by, o, method, amount, c.key()) })
}

func handBack(c *call) (reply, error) {
	tender, _ := id.Parse[id.Tender](c.c.Param("tender_id")) // a malformed id names no tender
	return orders.change(c, c.fields(), http.StatusOK, func(o id.Order) error { return c.Desk.HandBack(c.ctx, c.market, c.by, o, tender) })
}

func confirmEBTBack(c *call) (reply, error) {
	f := c.fields()
	amount := need(f, "amount_cents", cents)
	return orders.change(c, f, http.StatusOK, func(o id.Order) error { return c.Desk.ConfirmEBTBack(c.ctx, c.market, c.by, o, amount, c.key()) })
}

func writeOff(c *call) (reply, error) {
	f := c.fields()
	reason := need(f, "reason", text)
	return orders.change(c, f, http.StatusOK, func(o id.Order) error { return c.Desk.WriteOff(c.ctx, c.market, c.by, o, reason, c.key()) })
}

func pickUp(c *call) (reply, error) {
	f := c.fields()
	asOrdered := may(f, "unpacked_as_ordered", boolean).V
	return c.changeOrders(f, func(ids []id.Order) error { return c.Desk.PickUp(c.ctx, c.market, c.by, ids, asOrdered) })
}

func undoPickup(c *call) (reply, error) {
	return c.changeOrders(c.fields(), func(ids []id.Order) error { return c.Desk.UndoPickup(c.ctx, c.market, c.by, ids) })
}

// changeOrders acts on the orders that a request names, and answers with a list of them.
func (c *call) changeOrders(f *fields, act func([]id.Order) error) (reply, error) {
	ids := need(f, "order_ids", listOf(idOf[id.Order]()))
	if err := f.finish(); err != nil {
		return reply{}, err
	}
	if err := c.changeOnce(func() error { return act(ids) }); err != nil {
		return reply{}, err
	}
	var changed list[id.Order, order.View]
	err := c.read(func(r reading) error {
		found, err := order.ByIDs(r.ctx, r.db, r.market.ID, ids)
		for _, o := range found {
			changed.Data = append(changed.Data, o.View())
		}
		return err
	})
	if err != nil {
		return reply{}, err
	}
	return newReply(http.StatusOK, changed)
}
