package gateway

import (
	"context"
	"encoding/json"
	"time"

	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/seal"
)

const ticketLifetime = 30 * time.Minute

var errAccountChanged = fault.New(fault.ConcurrentUpdate, "The market's Stripe account has changed in the meantime. Look it over, and paste the keys again.")

// Move is a change to another Stripe account that waits for a manager's yes.
type Move struct {
	From, To provider.AccountID
	// IsBlocked reports whether money is still open in the present account.
	IsBlocked bool
	// Ticket holds the new keys, sealed, so that no page has to.
	Ticket seal.Sealed
}

type ticket struct {
	From, To                     provider.AccountID
	Publishable, Secret, Webhook string
	Until                        time.Time
}

// ticketPurpose ties a ticket to the manager who read the warning.
func ticketPurpose(by changelog.Actor) seal.Purpose {
	return seal.Purpose("stripe move by " + by.Person)
}

// Offer is Connect for a manager. Keys of another account than the present one
// change nothing, here or at the provider, and return a move to confirm.
func (s *Service) Offer(ctx context.Context, m market.Market, by changelog.Actor, keys provider.Keys) (_ *Move, err error) {
	if keys.Account, err = s.identify(ctx, m, keys); err != nil {
		return nil, explainTrial(err)
	}
	if c := (change{m, by, keys}); !c.leaves(m.Keys.Account) {
		return nil, provider.Explain(s.apply(ctx, c))
	}
	move := &Move{From: m.Keys.Account, To: keys.Account}
	if move.IsBlocked, err = s.HasOpenMoney(ctx, s.DB, m.ID); err != nil {
		return nil, err
	}
	text, err := json.Marshal(ticket{ //nolint:gosec // sealed on the next line
		move.From, move.To, keys.Publishable, keys.Secret.Reveal(), keys.Webhook.Reveal(), s.DB.Now().Add(ticketLifetime),
	})
	move.Ticket = s.Markets.Keyring.Seal(m.ID, ticketPurpose(by), seal.NewSecret(string(text)))
	return move, err
}

func explainTrial(err error) error {
	if failed := provider.AsError(err); failed.Kind.IsRefusal() || failed.Kind == provider.Forbidden {
		return fault.Invalid("secret_key", "Stripe would not let this key save cards: %s", failed.Message)
	}
	return provider.Explain(err)
}

// ConfirmMove carries out a move that Offer returned to the same manager.
func (s *Service) ConfirmMove(ctx context.Context, m market.Market, by changelog.Actor, sealed seal.Sealed) error {
	var t ticket
	text, err := s.Markets.Keyring.Open(m.ID, ticketPurpose(by), sealed)
	switch {
	case err != nil || json.Unmarshal([]byte(text.Reveal()), &t) != nil || s.DB.Now().After(t.Until):
		return fault.Invalid("", "That confirmation has expired, and nothing was changed. Paste the keys again.")
	case m.Keys.Account == t.To:
		return fault.New(fault.AlreadyDone, "The market already uses that Stripe account.")
	case m.Keys.Account != t.From:
		return errAccountChanged
	}
	keys := provider.Keys{Account: t.To, Publishable: t.Publishable, Secret: seal.NewSecret(t.Secret), Webhook: seal.NewSecret(t.Webhook)}
	return provider.Explain(s.apply(ctx, change{m, by, keys}))
}

// CheckNow asks the provider whether the market's key works, and ends a pause if it does.
func (s *Service) CheckNow(ctx context.Context, m market.Market) error {
	if !m.IsConnected() {
		return fault.New(fault.CardsUnavailable, "There are no keys to check yet.")
	}
	switch err := s.For(m).Ping(ctx); {
	case provider.KindOf(err) == provider.Unauthorized:
		return fault.New(fault.CardsUnavailable, "Stripe refused the market's secret key.")
	case provider.KindOf(err) == provider.Forbidden:
		return fault.New(fault.CardsUnavailable, "The market's restricted key lacks a permission: %s", provider.AsError(err).Message)
	case err != nil || m.Pause == "":
		return provider.Explain(err)
	}
	return s.DB.Transact(ctx, func(tx *db.Tx) error { return market.Resume(ctx, tx, m.ID) })
}
