package demo

import (
	"context"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/provider"
)

const (
	// pastWeeks are played in full, up to the latest market day that is over.
	pastWeeks = 6
	dayLasts  = 3 * time.Hour
)

// The last neighbour's card is declined, which gives the manager something to attend to.
var neighbourCards = []provider.CardID{"pm_card_visa", "pm_card_mastercard", "pm_card_chargeCustomerFail"}

var baskets = [][]string{
	{"Heirloom tomatoes", "Salad mix", "Eggs", "Country sourdough"},
	{"Carrots", "Whole chicken", "Wildflower honey", "Market bouquet"},
	{"Sweet potatoes", "Rainbow chard", "Fresh chèvre", "Honeycrisp apples"},
	{"Kale", "Oyster mushrooms", "Cinnamon buns"},
	{"Garlic", "Butternut squash", "Spinach", "Fresh cider", "Beeswax candles"},
}

func (s *sampleMarket) playPast(ctx context.Context) error {
	for i, neighbour := range s.neighbours {
		if _, err := s.Cards.Save(ctx, s.market, neighbour, neighbourCards[i], "sample"); err != nil {
			return err
		}
	}
	latest, err := s.marketDay(ctx, s.market, -1)
	first := -pastWeeks
	if latest.PickupAt.Add(dayLasts).After(time.Now()) {
		first--
	}
	for played := 0; played < pastWeeks && err == nil; played++ {
		err = s.playWeek(ctx, played, first+played)
	}
	if err != nil {
		return err
	}
	s.goTo(time.Now())
	day, err := s.marketDay(ctx, s.market, 0)
	for i := 0; i < 2 && err == nil; i++ {
		_, err = s.place(ctx, day, s.neighbours[i], baskets[i], order.ByCard)
	}
	return err
}

// playWeek has the neighbours pay by card, and the sample shopper, who has none yet, at the desk.
func (s *sampleMarket) playWeek(ctx context.Context, played, weeksAhead int) error {
	day, err := s.marketDay(ctx, s.market, weeksAhead)
	if err != nil {
		return err
	}
	s.goTo(day.ClosesAt.Add(-26 * time.Hour))
	atDesk, err := s.place(ctx, day, s.shopper, baskets[(played+3)%len(baskets)], order.AtPickup)
	if err != nil {
		return err
	}
	byCard, err := s.orderAndPack(ctx, day, played)
	if err != nil {
		return err
	}
	s.goTo(day.PickupAt.Add(40 * time.Minute))
	if err := s.payAtDesk(ctx, atDesk.ID, deskMethods[played]); err != nil {
		return err
	}
	if err := s.handOver(ctx, append(byCard, atDesk)); err != nil {
		return err
	}
	s.DB.Clock.Advance(s.market.SettleDelay)
	if err := s.Worker.Drain(ctx); err != nil {
		return err
	}
	s.goTo(day.PickupAt.Add(dayLasts - time.Hour))
	return s.keepBooks(ctx, day, played, byCard[0])
}

// orderAndPack has the baskets grow halfway. The declined card comes in only for the last week.
func (s *sampleMarket) orderAndPack(ctx context.Context, day catalog.Day, played int) (placed []*order.Order, err error) {
	neighbours := s.neighbours
	if played < pastWeeks-1 {
		neighbours = neighbours[:len(neighbours)-1]
	}
	for i, neighbour := range neighbours {
		basket := baskets[(played+i)%len(baskets)]
		if played >= pastWeeks/2 && i == 0 {
			basket = slices.Concat(basket, baskets[(played+2)%len(baskets)])
		}
		o, err := s.place(ctx, day, neighbour, basket, order.ByCard)
		if err != nil {
			return nil, err
		}
		if err := s.Orders.Pack(ctx, s.manager, o.ID, asWeighed(o)); err != nil {
			return nil, err
		}
		placed = append(placed, o)
	}
	return placed, nil
}

// handOver also restocks, as the growers would have by the next week.
func (s *sampleMarket) handOver(ctx context.Context, orders []*order.Order) error {
	var ids []id.Order
	var lines []order.Line
	for _, o := range orders {
		ids, lines = append(ids, o.ID), append(lines, o.Lines...)
	}
	if err := s.Desk.PickUp(ctx, s.market, s.manager, ids, true); err != nil {
		return err
	}
	return s.DB.Transact(ctx, func(tx *db.Tx) (err error) {
		for i := 0; i < len(lines) && err == nil; i++ {
			err = catalog.AdjustStock(ctx, tx, s.market.ID, lines[i].Product, lines[i].Ordered)
		}
		return err
	})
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
