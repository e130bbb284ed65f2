package settle

import (
	"cmp"
	"context"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
)

const (
	day = 24 * time.Hour
	// maxTries is the most that card networks let one card be tried in a row.
	maxTries = 8
	// warnAtDecline is the decline that brings the second, sterner mail.
	warnAtDecline = 3
)

// retryWaits are the waits after the first, second and third soft decline.
var retryWaits = []time.Duration{1 * day, 3 * day, 5 * day}

// dunning is how a shopper's card has fared since it last paid.
type dunning struct {
	Market  id.Market `db:"market_id"`
	Shopper id.Person `db:"shopper_id"`
	// Card is the card that the counts are about. Another card starts afresh.
	Card string `db:"card"`
	// Tries counts all declines and requests for authentication, and Declines
	// only the first decline and those of the scheduled retries.
	Tries    int    `db:"tries"`
	Declines int    `db:"declines"`
	Hard     bool   `db:"hard"`
	Reason   string `db:"reason"`
	// Asked means that someone wants a try now, ahead of the schedule.
	Asked bool `db:"asked"`
	// RetryAt is zero when the same orders will not be tried again unasked.
	RetryAt db.Time `db:"retry_at"`
	// HoldUntil keeps the worker off the tab while the desk changes it.
	HoldUntil db.Time `db:"hold_until"`
}

var dunnings = db.NewTable[dunning]("dunning")

func dunningOf(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) (dunning, error) {
	record, _, err := db.Find[dunning](ctx, r, dunnings.Select("WHERE market_id = ? AND shopper_id = ?"), market, shopper)
	record.Market, record.Shopper = market, shopper
	return record, err
}

func dunningFor(ctx context.Context, r db.Reader, p *payment.Payment) (dunning, error) {
	record, err := dunningOf(ctx, r, p.Market, p.Shopper)
	return record.forCard(card.Details{ID: p.Card, Last4: p.Last4}), err
}

// forCard counts a card that the bank reissued under a new number as a new card.
func (d dunning) forCard(c card.Details) dunning {
	if name := string(c.ID) + "/" + c.Last4; d.Card != name {
		return dunning{Market: d.Market, Shopper: d.Shopper, Card: name, HoldUntil: d.HoldUntil}
	}
	return d
}

// isSpent reports whether the card must not be tried again.
func (d dunning) isSpent() bool { return d.Hard || d.Tries >= maxTries }

// SpentCards returns those of the shoppers whose saved card will not be tried again.
func SpentCards(ctx context.Context, r db.Reader, m market.Market, shoppers []id.Person) ([]id.Person, error) {
	if len(shoppers) == 0 {
		return nil, nil
	}
	records, err := db.All[dunning](ctx, r, dunnings.Select("WHERE market_id = ? AND shopper_id IN (?)"), m.ID, shoppers)
	if err != nil {
		return nil, err
	}
	saved, err := card.OfShoppers(ctx, r, m, shoppers)
	var spent []id.Person
	for _, record := range records {
		if record.forCard(saved[record.Shopper]).isSpent() {
			spent = append(spent, record.Shopper)
		}
	}
	return spent, err
}

// mustWait reports whether the card has failed on all of these orders and its next try is not yet due.
func (d dunning) mustWait(due order.Tab, now time.Time) bool {
	untried := due.Where(func(o *order.Order) bool { return !o.Problem.IsFailedCharge() })
	hasFailed := d.Tries > 0 || !d.RetryAt.IsZero()
	return hasFailed && len(untried) == 0 && !d.Asked && !d.isDue(now)
}

func (d dunning) isDue(now time.Time) bool { return !d.RetryAt.IsZero() && !d.RetryAt.After(now) }

// noteDecline reports whether the shopper should be mailed. An early try leaves the schedule as it was.
func (d *dunning) noteDecline(reason string, hard bool, now time.Time) (tell bool) {
	d.Tries++
	d.Hard, d.Reason, d.Asked = hard, reason, false
	if d.Declines == 0 || d.isDue(now) {
		d.Declines++
		tell, d.RetryAt = d.Declines == 1 || d.Declines == warnAtDecline, db.Time{}
		if d.Declines <= len(retryWaits) {
			d.RetryAt = db.At(now.Add(retryWaits[d.Declines-1]))
		}
	}
	if d.isSpent() {
		tell, d.RetryAt = true, db.Time{}
	}
	return tell
}

func (d dunning) save(ctx context.Context, tx *db.Tx) error {
	if err := forgetDunning(ctx, tx, d.Market, d.Shopper); err != nil {
		return err
	}
	return dunnings.Insert(ctx, tx, d)
}

// endDebt starts the mails and retries afresh once all that was declined has been
// paid another way. The card's own count of tries goes on.
func (d dunning) endDebt(ctx context.Context, tx *db.Tx, tab order.Tab) error {
	stillDeclined := tab.Where(func(o *order.Order) bool { return o.Unsettled && o.Problem == order.Declined })
	if d.Declines == 0 || len(stillDeclined) > 0 {
		return nil
	}
	d.Declines = 0
	return d.save(ctx, tx)
}

func forgetDunning(ctx context.Context, tx *db.Tx, market id.Market, shopper id.Person) error {
	return tx.Exec(ctx, "DELETE FROM dunning WHERE market_id = ? AND shopper_id = ?", market, shopper)
}

func (s *Service) decline(ctx context.Context, tx *db.Tx, m market.Market, p *payment.Payment, shopper account.Person, why provider.Decline, source payment.Source) error {
	reason := cmp.Or(why.Message, "The card was declined.")
	p.DeclineCode = why.Code
	orders, err := s.close(ctx, tx, m, p, payment.Failed, source, reason)
	if err != nil {
		return err
	}
	record, err := dunningFor(ctx, tx, p)
	if err != nil {
		return err
	}
	tell := record.noteDecline(reason, why.Hard, tx.Now)
	if err := leaveUnpaid(ctx, tx, orders, order.Declined, reason, record); err != nil || !tell {
		return err
	}
	return s.Mail.Queue(ctx, tx, m, shopper.Recipient(), declineLetter(m, p, record))
}

func leaveUnpaid(ctx context.Context, tx *db.Tx, orders order.Tab, problem order.Problem, note string, record dunning) error {
	setProblem(orders, problem, note, tx.Now)
	if err := order.Save(ctx, tx, account.System, orders...); err != nil {
		return err
	}
	if err := record.save(ctx, tx); err != nil {
		return err
	}
	return followTransactions(ctx, tx, record.Market, record.Shopper)
}

// RetryNow has the saved card tried again without waiting for its turn.
func (s *Service) RetryNow(ctx context.Context, m market.Market, shopperID id.Person) error {
	return account.WithLock(ctx, s.DB, m.ID, shopperID, func(tx *db.Tx, _ account.Person) error {
		if err := askForTry(ctx, tx, m, shopperID); err != nil {
			return err
		}
		return outbox.Schedule(ctx, tx, m.ID, outbox.Settle, shopperID, tx.Now)
	})
}

var errSpent = fault.New(fault.CardDeclined, "This card cannot be tried again. It takes another card, or paying at the desk.")

func askForTry(ctx context.Context, tx *db.Tx, m market.Market, shopper id.Person) error {
	record, err := currentDunning(ctx, tx, m, shopper)
	if err != nil {
		return err
	}
	if record.isSpent() {
		return errSpent
	}
	record.Asked = true
	return record.save(ctx, tx)
}

func currentDunning(ctx context.Context, r db.Reader, m market.Market, shopper id.Person) (dunning, error) {
	saved, err := card.Of(ctx, r, m, shopper)
	if err != nil {
		return dunning{}, err
	}
	record, err := dunningOf(ctx, r, m.ID, shopper)
	return record.forCard(saved.Details), err
}
