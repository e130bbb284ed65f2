package schedule

import (
	"context"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/order"
)

// people returns those of a market's people who have an address and meet a condition.
func (s *Service) people(ctx context.Context, market id.Market, condition string, args ...any) ([]account.Person, error) {
	return db.All[account.Person](ctx, s.DB, "SELECT id, name, email, role, grower_id FROM people WHERE market_id = ? AND email <> '' AND "+condition+" ORDER BY id",
		append([]any{market}, args...)...)
}

func (s *Service) waitingOrders(ctx context.Context, day catalog.Day) ([]*order.Order, error) {
	all, err := order.OfDay(ctx, s.DB, day.Market, day.ID, "")
	return slices.DeleteFunc(all, func(o *order.Order) bool { return !o.IsOpen() }), err
}

// toShoppers writes one letter to each shopper who has orders waiting for the day.
func (s *Service) toShoppers(ctx context.Context, day catalog.Day, write func([]*order.Order) mail.Letter) (envelopes []envelope, err error) {
	waiting, err := s.waitingOrders(ctx, day)
	if err != nil {
		return nil, err
	}
	byShopper := map[id.Person][]*order.Order{}
	for _, o := range waiting {
		byShopper[o.Shopper] = append(byShopper[o.Shopper], o)
	}
	shoppers, err := s.people(ctx, day.Market, "id IN (SELECT shopper_id FROM orders WHERE market_id = ? AND market_day_id = ?)", day.Market, day.ID)
	for _, shopper := range shoppers {
		if own := byShopper[shopper.ID]; len(own) > 0 {
			envelopes = append(envelopes, envelope{shopper.Recipient(), write(own)})
		}
	}
	return envelopes, err
}

// toGrowers sends one letter to everyone who works for a grower.
func (s *Service) toGrowers(ctx context.Context, market id.Market, letter mail.Letter) (envelopes []envelope, err error) {
	growers, err := s.people(ctx, market, "role = ?", account.Grower)
	for _, grower := range growers {
		envelopes = append(envelopes, envelope{grower.Recipient(), letter})
	}
	return envelopes, err
}
