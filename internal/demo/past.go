package demo

import (
	"context"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/provider"
)

// pastWeeks are played in full. The last of them ended at least a week ago,
// so that nothing in the past is dated after today.
const pastWeeks = 2

// The last neighbour's card is declined, which gives the manager something to attend to.
var neighbourCards = []provider.CardID{"pm_card_visa", "pm_card_mastercard", "pm_card_chargeCustomerFail"}

var baskets = [][]string{
	{"Heirloom tomatoes", "Salad mix", "Eggs", "Country sourdough"},
	{"Carrots", "Whole chicken", "Wildflower honey", "Market bouquet"},
	{"Sweet potatoes", "Rainbow chard", "Fresh chèvre", "Honeycrisp apples"},
	{"Kale", "Oyster mushrooms", "Cinnamon buns"},
}

func (s *sampleMarket) playPast(ctx context.Context) error {
	for i, neighbour := range s.neighbours {
		if _, err := s.Cards.Save(ctx, s.market, neighbour, neighbourCards[i], "sample"); err != nil {
			return err
		}
	}
	for played := range pastWeeks {
		// The declined card comes in only for the last week.
		if err := s.playWeek(ctx, played-pastWeeks-1, s.neighbours[:len(s.neighbours)-(pastWeeks-1-played)]); err != nil {
			return err
		}
	}
	s.goTo(time.Now())
	day, err := s.marketDay(ctx, s.market, 0)
	for i := 0; i < 2 && err == nil; i++ {
		_, err = s.place(ctx, day, s.neighbours[i], baskets[i], order.ByCard)
	}
	return err
}

// playWeek has the neighbours pay by card, and the sample shopper, who has none yet, in cash.
func (s *sampleMarket) playWeek(ctx context.Context, weeksAhead int, neighbours []account.Person) error {
	day, err := s.marketDay(ctx, s.market, weeksAhead)
	if err != nil {
		return err
	}
	s.goTo(day.ClosesAt.Add(-26 * time.Hour))
	cash, err := s.place(ctx, day, s.shopper, baskets[len(baskets)-1], order.AtPickup)
	if err != nil {
		return err
	}
	placed := []id.Order{cash.ID}
	for i, neighbour := range neighbours {
		o, err := s.place(ctx, day, neighbour, baskets[(i-weeksAhead)%len(baskets)], order.ByCard)
		if err != nil {
			return err
		}
		if err := s.Orders.Pack(ctx, s.manager, o.ID, asWeighed(o)); err != nil {
			return err
		}
		placed = append(placed, o.ID)
	}
	s.goTo(day.PickupAt.Add(40 * time.Minute))
	if err := s.Desk.TakeTender(ctx, s.market, s.manager, cash.ID, order.Cash, cash.Total(), once.NewKey()); err != nil {
		return err
	}
	if err := s.Desk.PickUp(ctx, s.market, s.manager, placed, true); err != nil {
		return err
	}
	s.DB.Clock.Advance(s.market.SettleDelay)
	return s.Worker.Drain(ctx)
}

func (s *sampleMarket) place(ctx context.Context, day catalog.Day, shopper account.Person, basket []string, payBy order.PayBy) (*order.Order, error) {
	items := make([]order.Item, len(basket))
	for i, name := range basket {
		items[i] = order.Item{Product: s.products[name].ID, Quantity: money.One}
		if s.products[name].ByWeight {
			items[i].Quantity = 3 * money.One
		}
	}
	return s.Orders.Place(ctx, s.market, order.Request{Shopper: shopper.ID, Day: day.ID, PayBy: payBy, Key: once.NewKey()}, items)
}

// asWeighed packs an order as a scale would: never quite what was asked for.
func asWeighed(o *order.Order) []order.LineQuantity {
	packed := make([]order.LineQuantity, len(o.Lines))
	for i, line := range o.Lines {
		packed[i] = order.LineQuantity{Line: line.ID, Quantity: line.Ordered}
		if line.ByWeight {
			packed[i].Quantity += 270 - 130*money.Quantity(i)
		}
	}
	return packed
}
