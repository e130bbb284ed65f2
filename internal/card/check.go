package card

import (
	"context"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/provider"
)

// Check asks the provider, in one call, which card the shopper has. If our
// record differs it is corrected, and the removal of other cards is queued.
// Expiry is never judged here: banks renew cards without telling us.
func (s *Service) Check(ctx context.Context, m market.Market, shopper id.Person) (c Card, corrected bool, err error) {
	if c, err = Of(ctx, s.DB, m, shopper); err != nil || c.Customer == "" {
		return c, false, err
	}
	if _, err := s.Gateways.ForWork(m); err != nil {
		return c, false, err
	}
	customer, err := s.fetchCustomer(ctx, m, c)
	if err != nil || !c.adopt(customer) {
		return c, false, err
	}
	versionRead := c.Version
	err = account.WithLock(ctx, s.DB, m.ID, shopper, func(tx *db.Tx, _ account.Person) error {
		latest, err := Of(ctx, tx, m, shopper)
		if err != nil {
			return err
		}
		// Our answer may be older than a save that ran, or is running, beside it.
		if latest.Version != versionRead || latest.BusyUntil.After(tx.Now) {
			return errBusy
		}
		if err := store(ctx, tx, &c); err != nil {
			return err
		}
		return queueTidy(ctx, &c)(tx)
	})
	return c, err == nil, err
}

// fetchCustomer returns an empty customer if the shopper has none, or it is gone.
func (s *Service) fetchCustomer(ctx context.Context, m market.Market, c Card) (provider.Customer, error) {
	if c.Customer == "" {
		return provider.Customer{}, nil
	}
	customer, err := s.Gateways.For(m).Customer(ctx, c.Customer)
	if customer.Deleted || provider.KindOf(err) == provider.NotFound {
		return provider.Customer{}, nil
	}
	return customer, err
}

// adopt takes the provider's word, and reports whether that changed anything.
func (c *Card) adopt(customer provider.Customer) bool {
	details := detailsOf(customer.Default)
	changed := c.Customer != customer.ID || c.Details != details
	c.Customer, c.Details = customer.ID, details
	return changed
}
