package desk

import (
	"context"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
)

// Takings are what the desk has taken, less what it gave back, since the last
// closing. They follow the box and not the day's orders, because a debt from one
// week is paid in the next.
type Takings struct {
	Cash     money.Cents `db:"cash_cents"`
	Checks   money.Cents `db:"check_cents"`
	EBT      money.Cents `db:"ebt_cents"`
	Vouchers money.Cents `db:"voucher_cents"`
}

// Count is what a manager found in the cash box.
type Count struct {
	// Float is the change that the box started with. It is not in the books.
	Float   money.Cents `db:"float_cents"`
	Counted money.Cents `db:"counted_cents"`
	Note    string      `db:"note"`
}

// Closing is the record of a closed day.
type Closing struct {
	Market id.Market    `db:"market_id"`
	Day    id.MarketDay `db:"market_day_id"`
	Seq    int          `db:"seq"`
	Takings
	Count
	ActorName string  `db:"actor_name"`
	CreatedAt db.Time `db:"created_at"`
}

// Expected is what the box should have held.
func (c Closing) Expected() money.Cents { return c.Float + c.Cash }

// Variance is what the box was over, or if negative, short.
func (c Closing) Variance() money.Cents { return c.Counted - c.Expected() }

// Verdict gives the variance in words.
func (c Closing) Verdict() string {
	switch variance := c.Variance(); {
	case variance < 0:
		return (-variance).String() + " short"
	case variance > 0:
		return variance.String() + " over"
	default:
		return "right to the cent"
	}
}

var closings = db.NewTable[Closing]("day_closings")

// Review is all that a manager looks at to close a day.
type Review struct {
	Undecided, Kept LooseEnds
	Charging        Charging
	// Closing is the record if IsClosed. Until then it has the takings so far and the last float.
	Closing  Closing
	IsClosed bool
}

// Review reads how a day stands.
func (s *Service) Review(ctx context.Context, market id.Market, day id.MarketDay) (review Review, err error) {
	err = s.DB.Snapshot(ctx, func(r db.Reader) (err error) {
		if review.Undecided, err = looseEnds(ctx, r, market, day, false); err != nil {
			return err
		}
		if review.Kept, err = looseEnds(ctx, r, market, day, true); err != nil {
			return err
		}
		if review.Charging, err = charging(ctx, r, market, day); err != nil {
			return err
		}
		review.Closing, review.IsClosed, err = closingOf(ctx, r, market, day)
		return err
	})
	return review, err
}

// closingOf returns a day's record, or else a draft of it.
func closingOf(ctx context.Context, r db.Reader, market id.Market, day id.MarketDay) (c Closing, isClosed bool, err error) {
	c, isClosed, err = db.Find[Closing](ctx, r, closings.Select("WHERE market_id = ? AND market_day_id = ?"), market, day)
	if isClosed || err != nil {
		return c, isClosed, err
	}
	last, _, err := db.Find[Closing](ctx, r, closings.Select("WHERE market_id = ? ORDER BY seq DESC LIMIT 1"), market)
	if err != nil {
		return c, false, err
	}
	c = Closing{Market: market, Day: day, Seq: last.Seq + 1, Count: Count{Float: last.Float}}
	c.Takings, err = takings(ctx, r, market)
	return c, false, err
}

// takings are the ledger's balances less what earlier closings accounted for. So
// money taken while a day is being closed falls in that closing or the next, never neither.
func takings(ctx context.Context, r db.Reader, market id.Market) (Takings, error) {
	var closed Takings
	err := r.Get(ctx, &closed, `
		SELECT COALESCE(SUM(counted_cents - float_cents), 0) AS cash_cents, COALESCE(SUM(check_cents), 0) AS check_cents,
			COALESCE(SUM(ebt_cents), 0) AS ebt_cents, COALESCE(SUM(voucher_cents), 0) AS voucher_cents
		FROM day_closings WHERE market_id = ?`, market)
	if err != nil {
		return Takings{}, err
	}
	booked, err := ledger.Balances(ctx, r, market)
	return Takings{
		Cash: booked[ledger.Cash] - closed.Cash, Checks: booked[ledger.Check] - closed.Checks,
		EBT: booked[ledger.EBT] - closed.EBT, Vouchers: booked[ledger.Vouchers] - closed.Vouchers,
	}, err
}

// Close ends a day's ordering and records the count of the cash box. It refuses
// while a loose end is undecided, and a difference in the box needs a note.
// cashSeen is the cash takings that the manager counted against.
func (s *Service) Close(ctx context.Context, m market.Market, by account.Person, dayID id.MarketDay, count Count, cashSeen money.Cents) (c Closing, err error) {
	if count.Note, err = fault.CheckText("note", "The note", count.Note, 200); err != nil {
		return c, err
	}
	if count.Float < 0 || count.Counted < 0 {
		return c, fault.Invalid("counted", "The cash box cannot hold less than nothing.")
	}
	err = s.DB.Transact(ctx, func(tx *db.Tx) (err error) {
		if err := tx.TakeTurn(ctx, "box "+string(m.ID)); err != nil {
			return err
		}
		if c, err = draftClosing(ctx, tx, m, dayID); err != nil {
			return err
		}
		c.Count, c.ActorName, c.CreatedAt = count, by.Name, db.At(tx.Now)
		switch {
		case c.Cash != cashSeen:
			return fault.New(fault.Conflict, "Cash has moved since this page was loaded. The takings are now %s, so check your count.", c.Cash)
		case c.Variance() != 0 && c.Note == "":
			return fault.Invalid("note", "The box is %s: it should hold %s. Count again, or say what you know of the difference.", c.Verdict(), c.Expected())
		}
		return c.record(ctx, tx, m, by)
	})
	return c, err
}

// draftClosing ends ordering first, so that no order slips in behind the look for loose ends.
func draftClosing(ctx context.Context, tx *db.Tx, m market.Market, day id.MarketDay) (Closing, error) {
	if err := catalog.EndOrdering(ctx, tx, m.ID, day); err != nil {
		return Closing{}, err
	}
	c, isClosed, err := closingOf(ctx, tx, m.ID, day)
	if err != nil {
		return c, err
	}
	if isClosed {
		return c, fault.New(fault.AlreadyDone, "%s already closed this day.", c.ActorName)
	}
	loose, err := looseEnds(ctx, tx, m.ID, day, false)
	if loose.Count > 0 {
		return c, fault.New(fault.InvalidTransition, "Some orders are not picked up or not paid. Decide on each of them first.")
	}
	return c, err
}

func (c Closing) record(ctx context.Context, tx *db.Tx, m market.Market, by account.Person) error {
	day, err := catalog.GetDay(ctx, tx, m.ID, c.Day)
	if err != nil {
		return err
	}
	if err := closings.Insert(ctx, tx, c); err != nil {
		return err
	}
	name := m.Day(day.PickupAt.Time)
	err = ledger.Post(ctx, tx, m.ID, "", by.Name, ledger.Entry{
		Kind: ledger.KindCashCount, Memo: "Cash box of " + name + ": " + c.Note, Postings: ledger.Transfer(ledger.Cash, ledger.CashVariance, c.Variance(), ""),
	})
	if err != nil {
		return err
	}
	return changelog.Record(ctx, tx, m.ID, by.Actor(), changelog.Money, "Closed %s with %s in the cash box, which was %s", name, c.Counted, c.Verdict())
}

// TotalVariance is what the cash box was over, or short, at all of a market's closings.
func TotalVariance(ctx context.Context, r db.Reader, market id.Market) (total money.Cents, err error) {
	err = r.Get(ctx, &total, "SELECT COALESCE(SUM(counted_cents - float_cents - cash_cents), 0) FROM day_closings WHERE market_id = ?", market)
	return total, err
}
