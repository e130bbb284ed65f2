package gateway

import (
	"context"
	"fmt"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/provider"
)

// WebhookPath is where the provider posts events, on a market's host.
const WebhookPath = "/api/webhooks/stripe"

// OpenMoneyCheck reports whether a market has money on its way.
type OpenMoneyCheck func(ctx context.Context, r db.Reader, market id.Market) (bool, error)

// Connect checks a market's keys with the provider and seals them. Without a
// webhook secret it registers the endpoint itself.
func (s *Service) Connect(ctx context.Context, m market.Market, keys provider.Keys) (provider.AccountID, error) {
	if err := s.Provider.CheckKeys(keys); err != nil {
		return "", err
	}
	// A mistyped key must not pause the market, so this gateway has no health.
	trial := s.Provider.Gateway(keys, s.newBudget(m.ID))
	var err error
	if keys.Account, err = trial.Identify(ctx); err != nil {
		return "", err
	}
	if err := s.checkAccountChange(ctx, s.DB, m.ID, m.Keys.Account, keys.Account); err != nil {
		return "", err
	}
	if keys.Webhook.IsEmpty() {
		if keys.Webhook, err = trial.RegisterWebhook(ctx, m.URL+WebhookPath); err != nil {
			return "", fmt.Errorf("register the webhook endpoint (or supply its secret yourself): %w", err)
		}
	}
	return keys.Account, s.DB.Transact(ctx, func(tx *db.Tx) error {
		before, err := s.Markets.SaveKeys(ctx, tx, m.ID, keys)
		if err != nil {
			return err
		}
		if err := s.checkAccountChange(ctx, tx, m.ID, before, keys.Account); err != nil {
			return err
		}
		if err := outbox.Hurry(ctx, tx, m.ID); err != nil {
			return err
		}
		return outbox.Schedule(ctx, tx, m.ID, outbox.Reconcile, "", tx.Now.Add(24*time.Hour))
	})
}

func (s *Service) checkAccountChange(ctx context.Context, r db.Reader, market id.Market, from, to provider.AccountID) error {
	if from == "" || from == to {
		return nil
	}
	open, err := s.HasOpenMoney(ctx, r, market)
	if err == nil && open {
		return fault.New(fault.ProviderMismatch,
			"These keys are of another Stripe account, and the market still has payments, refunds or disputes open in the present one.")
	}
	return err
}
