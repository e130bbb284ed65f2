package order

import (
	"context"

	"github.com/stalltab/stalltab/internal/market"
)

// CheckOutTogether is Checkout for requests that came at the same moment, in this order.
func (s *Service) CheckOutTogether(ctx context.Context, m market.Market, requests ...Request) (placed []*Order, errs []error) {
	var all []*checkout
	for _, request := range requests {
		all = append(all, &checkout{Request: request, market: m})
	}
	together, sharedErr := s.checkOutAll(ctx, all)
	for _, c := range all {
		o, err := s.answer(ctx, c, together, sharedErr)
		placed, errs = append(placed, o), append(errs, err)
	}
	return placed, errs
}
