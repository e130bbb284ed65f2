package imports

import (
	"cmp"
	"context"
	"errors"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/gateway"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/roster"
)

// AddShopper brings over one shopper, under the id that they carry, with the card of a customer at
// the provider if one is named. A program names that customer on purpose, so its address may differ.
func (s *Service) AddShopper(ctx context.Context, m market.Market, by account.Person, shopper account.Person, customer provider.CustomerID) error {
	shopper.Market, shopper.Role = m.ID, account.Shopper
	if err := shopper.Clean(); err != nil {
		return err
	}
	known, exists, err := account.ByEmail(ctx, s.DB, m.ID, shopper.Email)
	if err != nil {
		return err
	}
	if exists {
		return &fault.Error{Code: fault.Conflict, Field: "email", Message: "That email address already belongs to " + string(known.ID) + "."}
	}
	details, err := s.findCard(ctx, m, customer)
	if err != nil {
		return err
	}
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		if err := cmp.Or(takeTurn(ctx, tx, m.ID), checkUnheld(ctx, tx, m.ID, customer)); err != nil {
			return err
		}
		if _, err := account.Create(ctx, tx, shopper); err != nil || customer == "" {
			return err
		}
		if err := card.Bring(ctx, tx, m, shopper.ID, customer, details); err != nil {
			return err
		}
		return changelog.Record(ctx, tx, m.ID, by.Actor(), changelog.Money, "Added %s with the card of Stripe customer %s", shopper.Name, customer)
	})
}

const customerField = "stripe_customer_id"

func checkUnheld(ctx context.Context, r db.Reader, market id.Market, customer provider.CustomerID) error {
	_, isHeld, err := card.Holder(ctx, r, market, "", customer)
	if isHeld {
		return &fault.Error{Code: fault.Conflict, Field: customerField, Message: "That Stripe customer is already another shopper's."}
	}
	return err
}

// findCard returns no card for no customer, and for a customer who has none.
func (s *Service) findCard(ctx context.Context, m market.Market, customer provider.CustomerID) (card.Details, error) {
	if customer == "" {
		return card.Details{}, nil
	}
	if !roster.IsCustomerID(customer) {
		return card.Details{}, fault.Invalid(customerField, "The Stripe customer must be an id that starts with cus_.")
	}
	if err := cmp.Or(m.CheckTakesCards(), checkUnheld(ctx, s.DB, m.ID, customer)); err != nil {
		return card.Details{}, err
	}
	details, absence, err := s.Cards.LookUp(ctx, m, customer, "")
	switch {
	case errors.Is(err, gateway.ErrOnHold):
		return details, fault.New(fault.Unavailable, "The market's calls to Stripe are paused. Try again later.")
	case absence == card.NoSuchCustomer:
		return details, fault.Invalid(customerField, "The market's Stripe account has no such customer.")
	default:
		return details, provider.Explain(err)
	}
}
