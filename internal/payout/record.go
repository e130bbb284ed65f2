package payout

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
)

// Service records payouts.
type Service struct {
	DB   *db.DB
	Mail *mail.Office
}

// Request says what a grower was paid.
type Request struct {
	Grower    id.Grower
	Amount    money.Cents
	Method    Method
	Reference string
	Key       once.Key
	// PaidBefore, if set, is the grower's total as the manager saw it. It keeps
	// two managers from each recording the same part payment.
	PaidBefore sql.Null[money.Cents]
}

func (r *Request) clean() (err error) {
	switch {
	case r.Amount <= 0:
		return fault.Invalid("amount", "The amount must be more than zero.")
	case r.Method.Label() == "":
		return fault.Invalid("method", "Choose how the grower was paid.")
	}
	r.Reference, err = fault.CheckText("reference", "The reference", r.Reference, 100)
	return cmp.Or(err, r.Key.Check())
}

// Record books a payout and tells the grower.
func (s *Service) Record(ctx context.Context, m market.Market, by account.Person, request Request) (p Payout, err error) {
	if err := cmp.Or(checkManages(by, m), request.clean()); err != nil {
		return Payout{}, err
	}
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		name, err := lockGrower(ctx, tx, m.ID, request.Grower)
		if err != nil {
			return err
		}
		if err := checkPayable(ctx, tx, m.ID, name, request); err != nil {
			return err
		}
		p = Payout{
			Market: m.ID, ID: id.New[id.Payout](), Grower: request.Grower, Key: request.Key, Amount: request.Amount,
			Method: request.Method, Reference: request.Reference, ActorName: by.Name, CreatedAt: db.At(tx.Now),
		}
		if err := payouts.Insert(ctx, tx, p); err != nil {
			return err
		}
		return s.book(ctx, tx, m, by, p, p.Amount, fmt.Sprintf("Payout %s of %s to %s (%s)", p.Number(), p.Amount, name, p.How()),
			"Your payout of "+p.Amount.String())
	})
	return p, err
}

func checkPayable(ctx context.Context, tx *db.Tx, market id.Market, name string, request Request) error {
	first, isRepeat, repeatErr := db.Find[Payout](ctx, tx, payouts.Select("WHERE market_id = ? AND grower_id = ? AND submission_key = ?"),
		market, request.Grower, request.Key)
	paid, paidErr := Totals(ctx, tx, market)
	owed, owedErr := ledger.OwedTo(ctx, tx, market, request.Grower)
	switch err := cmp.Or(repeatErr, paidErr, owedErr); {
	case err != nil:
		return err
	case isRepeat:
		return fault.New(fault.AlreadyDone, "That form already recorded a payout of %s, so no second one was made.", first.Amount)
	case request.PaidBefore.Valid && request.PaidBefore.V != paid[request.Grower]:
		return fault.New(fault.Conflict, "The payouts to %s have changed since you opened this page. Look at them, and send this again if it is still needed.", name)
	case request.Amount > owed:
		return fault.Invalid("amount", "That is more than the %s that %s is owed.", max(0, owed), name)
	default:
		return nil
	}
}

// Reverse takes back a payout that was recorded by mistake or never arrived, so that it is owed again.
func (s *Service) Reverse(ctx context.Context, m market.Market, by account.Person, payout id.Payout, reason string) error {
	reason, err := fault.RequireText("reason", "A reason", reason, 200)
	if err := cmp.Or(checkManages(by, m), err); err != nil {
		return err
	}
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		p, err := Get(ctx, tx, m.ID, payout)
		if err != nil {
			return err
		}
		name, err := lockGrower(ctx, tx, m.ID, p.Grower)
		if err != nil {
			return err
		}
		matched, err := tx.Update(ctx, "UPDATE payouts SET reversed_at = ?, reversed_by = ?, reversal_reason = ? WHERE market_id = ? AND id = ? AND reversed_at = 0",
			db.At(tx.Now), by.Name, reason, m.ID, p.ID)
		if err != nil || matched == 0 {
			return cmp.Or(err, fault.New(fault.AlreadyDone, "That payout is already reversed."))
		}
		return s.book(ctx, tx, m, by, p, -p.Amount, fmt.Sprintf("Payout %s of %s to %s reversed (%s)", p.Number(), p.Amount, name, reason),
			"A payout of "+p.Amount.String()+" was reversed")
	})
}

func checkManages(by account.Person, m market.Market) error {
	if !by.IsManager() || by.Market != m.ID {
		return fault.New(fault.Forbidden, "Only the market's managers can record payouts.")
	}
	return nil
}

// lockGrower makes a grower's payouts happen one after another.
func lockGrower(ctx context.Context, tx *db.Tx, market id.Market, grower id.Grower) (name string, err error) {
	return db.One[string](ctx, tx, "grower", "SELECT name FROM growers WHERE market_id = ? AND id = ?"+tx.ForUpdate(), market, grower)
}

// book tells the ledger, the log of changes and the grower's people the same thing.
func (s *Service) book(ctx context.Context, tx *db.Tx, m market.Market, by account.Person, p Payout, amount money.Cents, memo, subject string) error {
	grower := p.Grower
	postings := []ledger.Posting{{Account: ledger.GrowerPayable, Amount: amount, Grower: grower}, {Account: ledger.Bank, Amount: -amount, Grower: grower}}
	if p.Method == Box {
		// A grower's postings to the bank are their payouts, so the cash passes through it.
		postings = append(postings, ledger.Transfer(ledger.Bank, ledger.Cash, amount, "")...)
	}
	if err := ledger.Post(ctx, tx, m.ID, "", by.Name, ledger.Entry{Kind: ledger.KindPayout, Memo: memo, Postings: postings}); err != nil {
		return err
	}
	if err := changelog.Record(ctx, tx, m.ID, by.Actor(), changelog.Money, "%s", memo); err != nil {
		return err
	}
	owed, err := ledger.OwedTo(ctx, tx, m.ID, grower)
	if err != nil {
		return err
	}
	letter := mail.Letter{Subject: subject, Body: fmt.Sprintf(
		"%s has recorded this:\n\n  %s\n\nThe market now owes you %s. Your statement has the details:\n\n%s/grower/statement", by.Name, memo, owed, m.URL)}
	people, err := db.All[account.Person](ctx, tx, "SELECT id, name, email FROM people WHERE market_id = ? AND grower_id = ?", m.ID, grower)
	for i := 0; i < len(people) && err == nil; i++ {
		err = s.Mail.Queue(ctx, tx, m, people[i].Recipient(), letter)
	}
	return err
}
