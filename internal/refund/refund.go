// Package refund gives money back: refunds that a manager asks for, the card
// refunds behind them, and those that happen at the provider without our asking,
// disputes among them. Nothing is returned twice, by any route.
package refund

import (
	"context"
	"fmt"
	"strings"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/gateway"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/outbox"
)

// Service makes and follows refunds.
type Service struct {
	DB       *db.DB
	Gateways *gateway.Service
	Mail     *mail.Office
	Alerts   *alert.Service
}

// Record is a refund that a manager made.
type Record struct {
	Market  id.Market    `db:"market_id"`
	ID      id.Refund    `db:"id"`
	Shopper id.Person    `db:"shopper_id"`
	Order   id.Order     `db:"order_id"`
	Bearer  order.Bearer `db:"bearer"`
	Goods   money.Cents  `db:"goods_cents"`
	// Card includes Fee.
	Card      money.Cents `db:"card_cents"`
	Fee       money.Cents `db:"fee_cents"`
	Credit    money.Cents `db:"credit_cents"`
	Desk      money.Cents `db:"desk_cents"`
	EBT       money.Cents `db:"ebt_cents"`
	Reason    string      `db:"reason"`
	ActorName string      `db:"actor_name"`
	CreatedAt db.Time     `db:"created_at"`
}

// Total is all that the shopper got.
func (r Record) Total() money.Cents { return r.Card + r.Credit + r.Desk + r.EBT }

// RecordLine is one line's part of a record.
type RecordLine struct {
	Market id.Market `db:"market_id"`
	Refund id.Refund `db:"refund_id"`
	order.RefundedLine
}

var (
	records     = db.NewTable[Record]("refunds")
	recordLines = db.NewTable[RecordLine]("refund_lines")
)

// Preview works a refund out exactly as Make would, and saves nothing.
func (s *Service) Preview(ctx context.Context, market id.Market, orderID id.Order, request order.RefundRequest) (order.Refund, error) {
	o, err := order.Get(ctx, s.DB, market, orderID)
	if err != nil {
		return order.Refund{}, err
	}
	return o.Refund(request)
}

// Make refunds lines of a paid order. Credit arrives at once, desk money is the
// caller's to hand over, and the card's part is reserved now and sent by the worker.
func (s *Service) Make(ctx context.Context, m market.Market, by account.Person, orderID id.Order, request order.RefundRequest, reason string, key once.Key) (order.Refund, error) {
	return s.MakeAs(ctx, m, by, id.New[id.Refund](), orderID, request, reason, key)
}

// MakeAs is Make for a caller that has chosen the record's id.
func (s *Service) MakeAs(ctx context.Context, m market.Market, by account.Person, as id.Refund, orderID id.Order, request order.RefundRequest, reason string, key once.Key) (refund order.Refund, err error) {
	if reason, err = fault.CheckText("reason", "The reason", reason, 200); err != nil {
		return order.Refund{}, err
	}
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		o, shopper, err := order.Lock(ctx, tx, m.ID, orderID)
		if err != nil {
			return err
		}
		if err := once.Claim(ctx, tx, m.ID, shopper.ID, key); err != nil {
			return err
		}
		if refund, err = o.Refund(request); err != nil {
			return err
		}
		if err := order.Save(ctx, tx, by, o); err != nil {
			return err
		}
		if err := record(ctx, tx, o, refund, Record{ID: as, Bearer: request.Bearer, Reason: reason, ActorName: by.Name}); err != nil {
			return err
		}
		if err := s.queueForCard(ctx, tx, m, ForGoods, Record{ID: as, Order: o.ID}, refund.Cards); err != nil {
			return err
		}
		if err := announce(ctx, tx, m.ID, ViewID(as)); err != nil {
			return err
		}
		if err := changelog.Record(ctx, tx, m.ID, by.Actor(), changelog.Money, "Refunded %s of order %s to %s", refund.Total(), o.Number(), shopper.Name); err != nil {
			return err
		}
		if refund.Credit > 0 {
			// The new credit may pay for something that is due.
			if err := outbox.Schedule(ctx, tx, m.ID, outbox.Settle, shopper.ID, tx.Now); err != nil {
				return err
			}
		}
		return s.Mail.Queue(ctx, tx, m, shopper.Recipient(), refundLetter(o, refund))
	})
	return refund, err
}

// ReturnDifference sends back what the card paid beyond an order's new total, and tells the shopper.
func (s *Service) ReturnDifference(ctx context.Context, tx *db.Tx, m market.Market, o *order.Order, returns []order.CardReturn) error {
	if err := s.queueForCard(ctx, tx, m, ForDifference, Record{Order: o.ID}, returns); err != nil || len(returns) == 0 {
		return err
	}
	shopper, err := account.Get(ctx, tx, m.ID, o.Shopper)
	if err != nil {
		return err
	}
	amount := order.Refund{Cards: returns}.Card()
	return s.Mail.Queue(ctx, tx, m, shopper.Recipient(), mail.Letter{
		Subject: fmt.Sprintf("Your refund of %s", amount),
		Body: fmt.Sprintf("Order %s was corrected and now comes to %s, so %s goes back to your card. %s\n\n%s/orders/%s",
			o.Number(), o.Total(), amount, bankDelay, m.URL, o.ID),
	})
}

// queueForCard holds the market to its Stripe account, as no later keys could send the refund.
func (s *Service) queueForCard(ctx context.Context, tx *db.Tx, m market.Market, cause Cause, of Record, returns []order.CardReturn) error {
	if len(returns) == 0 {
		return nil
	}
	if err := s.Gateways.Markets.HoldAccount(ctx, tx, m); err != nil {
		return err
	}
	return freezeForCard(ctx, tx, m, cause, of, returns)
}

const bankDelay = "Banks take up to ten days to show it."

func record(ctx context.Context, tx *db.Tx, o *order.Order, refund order.Refund, row Record) error {
	row.Market, row.Shopper, row.Order, row.CreatedAt = o.Market, o.Shopper, o.ID, db.At(tx.Now)
	row.Goods, row.Card, row.Fee = refund.Goods(), refund.Card(), refund.Fee()
	row.Credit, row.Desk, row.EBT = refund.Credit, refund.Desk, refund.EBT
	if err := records.Insert(ctx, tx, row); err != nil {
		return err
	}
	lines := make([]RecordLine, len(refund.Lines))
	for i, line := range refund.Lines {
		lines[i] = RecordLine{Market: row.Market, Refund: row.ID, RefundedLine: line}
	}
	return recordLines.Insert(ctx, tx, lines...)
}

func refundLetter(o *order.Order, refund order.Refund) mail.Letter {
	var body strings.Builder
	fmt.Fprintf(&body, "We have refunded this from order %s:\n\n", o.Number())
	for _, line := range refund.Lines {
		fmt.Fprintf(&body, "  %s × %s: %s\n", line.Quantity, line.Name, line.Amount+line.Tax)
	}
	if refund.Fee() > 0 {
		fmt.Fprintf(&body, "  %s: %s\n", o.FeeLabel, refund.Fee())
	}
	if refund.Card() > 0 {
		fmt.Fprintf(&body, "\n%s goes back to your card. %s", refund.Card(), bankDelay)
	}
	if refund.Credit > 0 {
		fmt.Fprintf(&body, "\n%s is in your account credit, which pays for your next pickup first.", refund.Credit)
	}
	if refund.Desk > 0 {
		fmt.Fprintf(&body, "\n%s was handed back at the desk.", refund.Desk)
	}
	if refund.EBT > 0 {
		fmt.Fprintf(&body, "\n%s goes back to your EBT card. Bring it to the pickup desk, if you have not already.", refund.EBT)
	}
	return mail.Letter{Subject: fmt.Sprintf("Your refund of %s", refund.Total()), Body: body.String()}
}
