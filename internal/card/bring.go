package card

import (
	"context"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/provider"
)

// Absence is why a customer from other software brings no card.
type Absence string

// The absences.
const (
	NoSuchCustomer Absence = "no_customer"
	AnotherEmail   Absence = "another_email"
	NoCardSaved    Absence = "no_card"
)

// LookUp finds the card that other software saved for a customer, and makes it
// their default if they had none. A customer with another address than the
// shopper's brings nothing, as one shifted row would charge the wrong person. The empty address matches any.
func (s *Service) LookUp(ctx context.Context, m market.Market, customerID provider.CustomerID, email string) (Details, Absence, error) {
	gateway, err := s.Gateways.ForWork(m)
	if err != nil {
		return Details{}, "", err
	}
	customer, err := s.fetchCustomer(ctx, m, Card{Customer: customerID})
	switch {
	case err != nil:
		return Details{}, "", err
	case customer.ID == "":
		return Details{}, NoSuchCustomer, nil
	case email != "" && customer.Email != "" && account.FoldEmail(customer.Email) != email:
		return Details{}, AnotherEmail, nil
	case customer.Default.ID != "":
		return detailsOf(customer.Default), "", nil
	}
	attached, err := gateway.Cards(ctx, customerID)
	if err != nil || len(attached) == 0 {
		return Details{}, NoCardSaved, err
	}
	// The list is newest first.
	chosen := attached[max(0, slices.IndexFunc(attached, func(c provider.Card) bool { return c.ID == customer.Source }))]
	err = gateway.SetDefaultCard(ctx, customerID, chosen.ID)
	if kind := provider.KindOf(err); kind == provider.Rejected || kind == provider.NotFound {
		return Details{}, NoCardSaved, nil
	}
	return detailsOf(chosen), "", err
}

// All returns the market's records in its present account, with a card or without.
func All(ctx context.Context, r db.Reader, m market.Market) ([]Card, error) {
	return db.All[Card](ctx, r, cards.Select("WHERE market_id = ? AND stripe_account = ?"), m.ID, m.Keys.Account)
}

// IsDecided reports whether the shopper has saved or removed a card here, which no file overrules.
func (c Card) IsDecided() bool { return c.Exists() || !c.RemovedAt.IsZero() }

// Bring gives a shopper the customer and card that LookUp found. The caller holds the shopper's lock.
func Bring(ctx context.Context, tx *db.Tx, m market.Market, shopper id.Person, customer provider.CustomerID, details Details) error {
	c, err := Of(ctx, tx, m, shopper)
	if err != nil {
		return err
	}
	if c.IsDecided() || c.BusyUntil.After(tx.Now) {
		return errBusy
	}
	if c.Customer, c.Details = customer, details; c.Version > 0 {
		return store(ctx, tx, &c)
	}
	c.Version++
	return cards.Insert(ctx, tx, c)
}
