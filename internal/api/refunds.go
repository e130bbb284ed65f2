package api

import (
	"cmp"
	"errors"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/refund"
)

var refunds = resource[refund.ViewID, refund.View]{
	thing: "refund", parseID: refundID, idOf: func(v refund.View) refund.ViewID { return v.ID },
	get: func(r reading, named refund.ViewID) (refund.View, error) {
		return refund.Get(r.ctx, r.db, r.market.ID, named)
	},
	list: func(r reading, q *query, cursor refund.ViewID) (db.Page[refund.View, refund.ViewID], error) {
		filter := refund.Filter{Shopper: param(q, "shopper_id", idText[id.Person]), Order: param(q, "order_id", idText[id.Order]), Created: q.span()}
		return refund.List(r.ctx, r.db, r.market.ID, filter, cursor)
	},
}

func refundID(text string) (refund.ViewID, error) {
	parsed, ok := refund.ParseViewID(text)
	if !ok {
		return "", errors.New("must be the id of a refund")
	}
	return parsed, nil
}

func makeRefund(c *call) (reply, error) {
	f := c.fields()
	orderID, reason := need(f, "order_id", idOf[id.Order]()), may(f, "reason", text).V
	request := order.RefundRequest{
		To:     need(f, "to", quoted(oneOf(order.ToCard, order.ToCredit, order.ToDesk, order.AsPaid))),
		Bearer: cmp.Or(may(f, "bearer", quoted(oneOf(order.GrowerBears, order.MarketBears))).V, order.GrowerBears),
	}
	// With everything, lines is left unread, and so is refused.
	if request.Everything = may(f, "everything", boolean).V; !request.Everything {
		request.Lines = need(f, "lines", lineQuantities)
	}
	made := id.From[id.Refund](c.seed)
	return refunds.create(c, f, refund.ViewID(made), func() error {
		_, err := c.Refunds.MakeAs(c.ctx, c.market, c.by, made, orderID, request, reason, c.key())
		return unlessDone(err)
	})
}

var disputes = resource[provider.DisputeID, refund.DisputeView]{
	thing: "dispute", parseID: plainText[provider.DisputeID], idOf: func(v refund.DisputeView) provider.DisputeID { return v.ID },
	get: func(r reading, dispute provider.DisputeID) (refund.DisputeView, error) {
		found, err := refund.GetDispute(r.ctx, r.db, r.market.ID, dispute)
		return found.View(), err
	},
	list: func(r reading, _ *query, cursor provider.DisputeID) (db.Page[refund.DisputeView, provider.DisputeID], error) {
		found, err := refund.Disputes(r.ctx, r.db, r.market.ID, cursor)
		return db.MapPage(found, refund.Dispute.View), err
	},
}
