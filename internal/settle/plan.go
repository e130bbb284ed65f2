package settle

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
)

// maxOrdersInCharge keeps every order's id within the provider's room for tags.
const maxOrdersInCharge = 500

// plan is what is left to do for a tab once its credit is spent.
type plan struct {
	// forCard are the orders to charge now.
	forCard order.Tab
	card    card.Card
	// again is when to come back if there are none.
	again time.Time
}

// isPlainCharge reports whether a tab needs nothing but its first charge, as most do, which saves planning it
// twice. It takes no lock: freezing plans again, so a wrong answer costs one call to the provider.
func (s *Service) isPlainCharge(ctx context.Context, m market.Market, shopper id.Person) (bool, error) {
	if takesCards := m.CheckTakesCards() == nil; !takesCards || !m.RestoredAt.IsZero() {
		return false, nil
	}
	plain, err := s.plainCharges.Do(ctx, m.ID, shopper, func(ctx context.Context, shoppers []id.Person) ([]id.Person, error) {
		ready, err := order.AwaitingFirstCharge(ctx, s.DB, m.ID, shoppers, s.DB.Now())
		if err != nil || len(ready) == 0 {
			return nil, err
		}
		credits, creditErr := ledger.CreditsOf(ctx, s.DB, m.ID, ready)
		blocked, blockedErr := payment.Blocked(ctx, s.DB, m.ID, ready...)
		dunned, err := db.All[id.Person](ctx, s.DB, "SELECT shopper_id FROM dunning WHERE market_id = ? AND shopper_id IN (?)", m.ID, ready)
		return slices.DeleteFunc(ready, func(one id.Person) bool {
			return credits[one] != 0 || slices.Contains(blocked, one) || slices.Contains(dunned, one)
		}), errors.Join(creditErr, blockedErr, err)
	})
	return slices.Contains(plain, shopper), err
}

func (s *Service) applyCredit(ctx context.Context, m market.Market, shopperID id.Person) (p plan, err error) {
	err = account.WithLock(ctx, s.DB, m.ID, shopperID, func(tx *db.Tx, shopper account.Person) (err error) {
		p, err = s.plan(ctx, tx, m, shopper)
		return err
	})
	return p, err
}

// plan spends the shopper's credit, finishes the orders that need no card, and
// records why any other cannot be charged now.
func (s *Service) plan(ctx context.Context, tx *db.Tx, m market.Market, shopper account.Person) (plan, error) {
	tab, err := order.TabOf(ctx, tx, m.ID, shopper.ID)
	if err != nil {
		return plan{}, err
	}
	if tab = tab.Free(); len(tab) == 0 {
		return plan{}, followTransactions(ctx, tx, m.ID, shopper.ID)
	}
	if shopper.Role == account.WalkUp {
		return finishWalkUps(ctx, tx, tab)
	}
	record, err := dunningOf(ctx, tx, m.ID, shopper.ID)
	if err != nil {
		return plan{}, err
	}
	for _, notBefore := range []time.Time{tab.ReadyAt(), record.HoldUntil.Time} {
		if notBefore.After(tx.Now) {
			return plan{again: notBefore}, nil
		}
	}
	if tab, err = withoutRestored(ctx, tx, m, shopper.ID, tab); err != nil {
		return plan{}, err
	}
	if err := s.spendCredit(ctx, tx, m, shopper, tab, record); err != nil {
		return plan{}, err
	}
	p, err := s.planCharge(ctx, tx, m, shopper, tab, record)
	if err != nil {
		return plan{}, err
	}
	if err := order.Save(ctx, tx, account.System, tab...); err != nil || len(p.forCard) > 0 {
		return p, err
	}
	return p, followTransactions(ctx, tx, m.ID, shopper.ID)
}

// spendCredit pays what it can of the tab, and finishes the orders that need no more. The caller saves them.
func (s *Service) spendCredit(ctx context.Context, tx *db.Tx, m market.Market, shopper account.Person, tab order.Tab, record dunning) error {
	credit, err := ledger.CreditOf(ctx, tx, m.ID, shopper.ID)
	if err != nil {
		return err
	}
	tab.SpendCredit(credit, tx.Now)
	finished := tab.Where(func(o *order.Order) bool { return o.FinishSettling(tx.Now) })
	if err := s.mailReceipt(ctx, tx, m, shopper, finished, nil); err != nil || len(finished) == 0 {
		return err
	}
	return record.endDebt(ctx, tx, tab)
}

// finishWalkUps ends each sale after its own delay. They share an account but
// not a buyer, so a later sale must not keep an earlier one open to undoing.
func finishWalkUps(ctx context.Context, tx *db.Tx, tab order.Tab) (p plan, err error) {
	for _, o := range tab {
		if !o.DueAt.After(tx.Now) {
			o.FinishSettling(tx.Now)
		} else if p.again.IsZero() || o.DueAt.Before(p.again) {
			p.again = o.DueAt.Time
		}
	}
	return p, order.Save(ctx, tx, account.System, tab...)
}

func (s *Service) planCharge(ctx context.Context, tx *db.Tx, m market.Market, shopper account.Person, tab order.Tab, record dunning) (p plan, err error) {
	setProblem(tab.Where(func(o *order.Order) bool { return o.Unsettled && o.PayBy == order.AtPickup }), order.OwedAtDesk, "", tx.Now)
	due := withinOneCharge(tab.Where(func(o *order.Order) bool { return o.Unsettled && o.PayBy == order.ByCard }))
	if due.DueWithFees() < order.MinimumCharge {
		setProblem(due, order.BelowMinimum, "", tx.Now)
		return plan{}, nil
	}
	if refusal := m.CheckTakesCards(); refusal != nil {
		setProblem(due, order.CardsOff, refusal.Error(), tx.Now)
		// The job stays, so that approving or connecting the market can hurry it.
		return plan{again: tx.Now.Add(day)}, nil
	}
	if p.card, err = card.Of(ctx, tx, m, shopper.ID); err != nil {
		return plan{}, err
	}
	switch record = record.forCard(p.card.Details); {
	case record.isSpent():
		return plan{}, s.askForCard(ctx, tx, m, shopper, due, order.Declined, record.Reason)
	case record.mustWait(due, tx.Now):
		return plan{again: record.RetryAt.Time}, nil
	}
	p.forCard = due
	return p, nil
}

// withinOneCharge keeps the oldest orders that fit in a charge. The rest follow in the next.
func withinOneCharge(tab order.Tab) order.Tab {
	var amount money.Cents
	for i, o := range tab {
		if amount += o.DueWithFee(); i == maxOrdersInCharge || amount > money.MaxCents {
			return tab[:i]
		}
	}
	return tab
}

// setProblem reports whether the problem is news for any of the orders.
func setProblem(tab order.Tab, problem order.Problem, note string, now time.Time) (isNews bool) {
	for _, o := range tab {
		isNews = isNews || o.Problem != problem
		o.SetProblem(problem, note, now)
	}
	return isNews
}

// askForCard records that the orders wait for a usable card, and tells the shopper once.
func (s *Service) askForCard(ctx context.Context, tx *db.Tx, m market.Market, shopper account.Person, due order.Tab, problem order.Problem, note string) error {
	if !setProblem(due, problem, note, tx.Now) {
		return nil
	}
	return s.Mail.Queue(ctx, tx, m, shopper.Recipient(), cardNeededLetter(m, due))
}
