package catalog

import (
	"context"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
)

// Day is a market day: a time for ordering, then a pickup. It offers every active product.
type Day struct {
	Market   id.Market    `db:"market_id"`
	ID       id.MarketDay `db:"id"`
	OpensAt  db.Time      `db:"opens_at"`
	ClosesAt db.Time      `db:"closes_at"`
	PickupAt db.Time      `db:"pickup_at"`
}

// IsOpen reports whether shoppers may order.
func (d Day) IsOpen(now time.Time) bool {
	return !now.Before(d.OpensAt.Time) && now.Before(d.ClosesAt.Time)
}

var days = db.NewTable[Day]("market_days")

// AddDay adds a market day, or returns the one that already has these times.
func (s *Service) AddDay(ctx context.Context, market id.Market, opensAt, closesAt, pickupAt time.Time) (day Day, err error) {
	if !opensAt.Before(closesAt) {
		return Day{}, fault.Invalid("closes_at", "Ordering must close after it opens.")
	}
	if pickupAt.Before(closesAt) {
		return Day{}, fault.Invalid("pickup_at", "Pickup cannot be before ordering closes.")
	}
	err = s.DB.Transact(ctx, func(tx *db.Tx) (err error) {
		var exists bool
		day, exists, err = db.Find[Day](ctx, tx, days.Select("WHERE market_id = ? AND opens_at = ? AND closes_at = ? AND pickup_at = ?"),
			market, db.At(opensAt), db.At(closesAt), db.At(pickupAt))
		if err != nil || exists {
			return err
		}
		day = Day{Market: market, ID: id.New[id.MarketDay](), OpensAt: db.At(opensAt), ClosesAt: db.At(closesAt), PickupAt: db.At(pickupAt)}
		return days.Insert(ctx, tx, day)
	})
	return day, err
}

// GetDay returns a market day of the market.
func GetDay(ctx context.Context, r db.Reader, market id.Market, day id.MarketDay) (Day, error) {
	return db.One[Day](ctx, r, "market day", days.Select("WHERE market_id = ? AND id = ?"), market, day)
}

// NextDay returns the open day that closes soonest, or else the next to open.
func NextDay(ctx context.Context, r db.Reader, market id.Market, now time.Time) (Day, bool, error) {
	return db.Find[Day](ctx, r, days.Select(`
		WHERE market_id = ? AND closes_at > ? ORDER BY CASE WHEN opens_at <= ? THEN 0 ELSE opens_at END, closes_at LIMIT 1`),
		market, db.At(now), db.At(now))
}

// Days returns the market's latest market days, last pickup first.
func Days(ctx context.Context, r db.Reader, market id.Market) ([]Day, error) {
	return db.All[Day](ctx, r, days.Select("WHERE market_id = ? ORDER BY pickup_at DESC LIMIT ?"), market, db.PageSize)
}
