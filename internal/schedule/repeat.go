package schedule

import (
	"context"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/outbox"
)

const (
	week = 7 * 24 * time.Hour
	// horizon is how long before it opens a repeated day is made, and so can be skipped.
	horizon = 4 * week
)

// Repeat makes a market day every week. Its times are wall times, of the next day that it will make.
type Repeat struct {
	Market id.Market `db:"market_id"`
	ID     id.Repeat `db:"id"`
	Opens  db.Time   `db:"opens_wall"`
	Closes db.Time   `db:"closes_wall"`
	Pickup db.Time   `db:"pickup_wall"`
}

var repeats = db.NewTable[Repeat]("repeats")

// Repeats returns the market's weekly repeats, oldest first.
func Repeats(ctx context.Context, r db.Reader, market id.Market) ([]Repeat, error) {
	return db.All[Repeat](ctx, r, repeats.Select("WHERE market_id = ? ORDER BY id"), market)
}

func (r Repeat) day(zone *time.Location) catalog.Day {
	return catalog.Day{
		Market: r.Market, Repeat: r.ID, OpensAt: fromWall(r.Opens, zone), ClosesAt: fromWall(r.Closes, zone), PickupAt: fromWall(r.Pickup, zone),
	}
}

func (r Repeat) weekLater() Repeat {
	r.Opens, r.Closes, r.Pickup = db.At(r.Opens.Add(week)), db.At(r.Closes.Add(week)), db.At(r.Pickup.Add(week))
	return r
}

func startRepeat(ctx context.Context, tx *db.Tx, m market.Market, first catalog.Day) (catalog.Day, error) {
	if first.PickupAt.Sub(first.OpensAt.Time) > horizon {
		return first, fault.Invalid("opens_at", "For a day that repeats, ordering can open at most four weeks before pickup.")
	}
	first.Repeat = id.New[id.Repeat]()
	repeat := Repeat{
		Market: m.ID, ID: first.Repeat,
		Opens: toWall(first.OpensAt, m.Zone), Closes: toWall(first.ClosesAt, m.Zone), Pickup: toWall(first.PickupAt, m.Zone),
	}.weekLater()
	running, err := Repeats(ctx, tx, m.ID)
	if err != nil {
		return first, err
	}
	if slices.ContainsFunc(running, func(r Repeat) bool { return r.Pickup.Sub(repeat.Pickup.Time)%week == 0 }) {
		return first, fault.Invalid("pickup_at", "That pickup already repeats every week. To change its times, stop that repeat first.")
	}
	if err := repeats.Insert(ctx, tx, repeat); err != nil {
		return first, err
	}
	if err := days.Save(ctx, tx, first, "repeat_id"); err != nil {
		return first, err
	}
	again, err := extend(ctx, tx, m, repeat)
	if err != nil {
		return first, err
	}
	return first, outbox.Schedule(ctx, tx, m.ID, outbox.RepeatDays, repeat.ID, again)
}

// Extend makes a repeat's days as far as the horizon, and says when the next is due.
func (s *Service) Extend(ctx context.Context, m market.Market, repeatID id.Repeat) (again time.Time, err error) {
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		if err := takeTurn(ctx, tx, m.ID); err != nil {
			return err
		}
		repeat, running, err := db.Find[Repeat](ctx, tx, repeats.Select("WHERE market_id = ? AND id = ?"), m.ID, repeatID)
		if again = (time.Time{}); running {
			again, err = extend(ctx, tx, m, repeat)
		}
		return err
	})
	return again, err
}

// extend moves the repeat on as it makes each day, so one that is later moved or skipped never comes back.
func extend(ctx context.Context, tx *db.Tx, m market.Market, repeat Repeat) (again time.Time, err error) {
	for ; ; repeat = repeat.weekLater() {
		day := repeat.day(m.Zone)
		if due := day.OpensAt.Add(-horizon); due.After(tx.Now) {
			return due, repeats.Save(ctx, tx, repeat, "opens_wall", "closes_wall", "pickup_wall")
		}
		if !day.ClosesAt.After(tx.Now) {
			continue // nobody could order for it any more
		}
		if err := makeRepeated(ctx, tx, day); err != nil {
			return time.Time{}, err
		}
	}
}

// makeRepeated takes over a day that has the same pickup, in place of making a second.
func makeRepeated(ctx context.Context, tx *db.Tx, day catalog.Day) error {
	same, exists, err := db.Find[catalog.Day](ctx, tx, days.Select("WHERE market_id = ? AND pickup_at = ? LIMIT 1"), day.Market, day.PickupAt)
	switch {
	case err != nil:
	case exists:
		day.ID = same.ID
		err = days.Save(ctx, tx, day, "repeat_id")
	default:
		day, err = catalog.PutDay(ctx, tx, day)
	}
	if err != nil {
		return err
	}
	return wake(ctx, tx, day)
}

// StopRepeat ends a repeat, and removes those of its days that have neither opened nor any order.
func (s *Service) StopRepeat(ctx context.Context, market id.Market, repeat id.Repeat) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		if err := takeTurn(ctx, tx, market); err != nil {
			return err
		}
		stopped, err := tx.Update(ctx, "DELETE FROM repeats WHERE market_id = ? AND id = ?", market, repeat)
		if err != nil {
			return err
		}
		if stopped == 0 {
			return fault.Missing("weekly repeat")
		}
		err = tx.Exec(ctx, `
			DELETE FROM market_days WHERE market_id = ? AND repeat_id = ? AND opens_at > ?
				AND NOT EXISTS (SELECT 1 FROM orders WHERE orders.market_id = market_days.market_id AND market_day_id = market_days.id)`,
			market, repeat, db.At(tx.Now))
		if err != nil {
			return err
		}
		return tx.Exec(ctx, "UPDATE market_days SET repeat_id = '' WHERE market_id = ? AND repeat_id = ?", market, repeat)
	})
}
