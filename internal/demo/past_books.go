package demo

import (
	"context"
	"fmt"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/desk"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payout"
)

// deskMethods are what the sample shopper pays with, week by week. Cash pays the rest.
var deskMethods = [pastWeeks]order.Method{order.Cash, order.Voucher, order.Check, order.EBT, order.Voucher, order.EBT}

// The weeks in which the books have something to show, counted from 0.
const (
	shortWeek  = 1
	payoutWeek = 3
	refundWeek = 4
)

func (s *sampleMarket) payAtDesk(ctx context.Context, orderID id.Order, first order.Method) error {
	for _, method := range []order.Method{first, order.Cash} {
		o, err := order.Get(ctx, s.DB, s.market.ID, orderID)
		if err != nil {
			return err
		}
		amount := map[order.Method]money.Cents{order.Cash: o.Due(), order.Check: o.Due(), order.Voucher: 1000, order.EBT: o.MostByEBT()}[method]
		if amount == 0 {
			continue
		}
		if err := s.Desk.TakeTender(ctx, s.market, s.manager, orderID, method, amount, once.NewKey()); err != nil {
			return err
		}
	}
	return nil
}

// keepBooks does what a manager does at the end of a market day.
func (s *sampleMarket) keepBooks(ctx context.Context, day catalog.Day, played int, paid *order.Order) (err error) {
	switch played {
	case payoutWeek:
		err = s.payGrowers(ctx)
	case refundWeek:
		_, err = s.Refunds.Make(ctx, s.market, s.manager, paid.ID, order.RefundRequest{
			Lines: []order.LineQuantity{{Line: paid.Lines[0].ID, Quantity: money.One}}, To: order.ToCredit, Bearer: order.GrowerBears,
		}, "A sample refund", once.NewKey())
	}
	if err != nil {
		return err
	}
	return s.closeDay(ctx, day, played)
}

// closeDay keeps the declined card's order as owed, so that it still needs attention.
func (s *sampleMarket) closeDay(ctx context.Context, day catalog.Day, played int) error {
	review, err := s.Desk.Review(ctx, s.market.ID, day.ID)
	if err != nil {
		return err
	}
	for _, o := range review.Undecided.Orders {
		if err := s.Desk.Decide(ctx, s.market, s.manager, desk.Choice{Order: o.ID, Seen: desk.StandingOf(o), Decision: desk.Keep}); err != nil {
			return err
		}
	}
	count := desk.Count{Float: 5000, Counted: 5000 + review.Closing.Cash}
	if played == shortWeek {
		count.Counted, count.Note = count.Counted-25, "A sample miscount"
	}
	_, err = s.Desk.Close(ctx, s.market, s.manager, day.ID, count, review.Closing.Cash)
	return err
}

func (s *sampleMarket) payGrowers(ctx context.Context) error {
	growers, err := catalog.Growers(ctx, s.DB, s.market.ID)
	for i := 0; i < len(growers) && err == nil; i++ {
		request := payout.Request{Grower: growers[i].ID, Method: payout.Check, Reference: fmt.Sprint("sample ", 101+i), Key: once.NewKey()}
		if request.Amount, err = ledger.OwedTo(ctx, s.DB, s.market.ID, request.Grower); err == nil && request.Amount > 0 {
			_, err = s.Payouts.Record(ctx, s.market, s.manager, request)
		}
	}
	return err
}
