package report

import (
	"context"
	"strconv"
	"strings"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
)

var waitingStatuses = []order.Status{order.Placed, order.Packed}

// Pickup is one shopper's orders for a market day, as the desk lists them.
type Pickup struct {
	Shopper id.Person `db:"shopper_id"`
	Name    string    `db:"name"`
	Email   string    `db:"email"`
	Orders  int       `db:"orders"`
	// Waiting and Unpacked count orders.
	Waiting  int         `db:"waiting"`
	Unpacked int         `db:"unpacked"`
	Total    money.Cents `db:"total_cents"`
}

// Offset is the cursor of a list that is not in the order of its ids.
type Offset string

// Pickups returns a page of the day's shoppers whose name or address holds the
// text: those still waiting first, then by name.
func Pickups(ctx context.Context, r db.Reader, market id.Market, day id.MarketDay, text string, cursor Offset) (db.Page[Pickup, Offset], error) {
	skip, err := strconv.ParseUint("0"+string(cursor), 10, 31)
	if err != nil {
		return db.Page[Pickup, Offset]{}, fault.Invalid("cursor", "That is not a page of this list.")
	}
	pattern := db.Contains(strings.TrimSpace(text))
	rows, err := db.All[Pickup](ctx, r, `
		SELECT shopper_id, name, email, orders, waiting, unpacked, total_cents FROM (
			SELECT shopper_id, COUNT(*) AS orders, SUM(total_cents) AS total_cents,
				SUM(CASE WHEN status = ? THEN 0 ELSE 1 END) AS waiting, SUM(CASE WHEN status = ? THEN 1 ELSE 0 END) AS unpacked
			FROM orders WHERE market_id = ? AND market_day_id = ? AND status <> ? AND status <> ? GROUP BY shopper_id
		) AS pickups JOIN people ON people.market_id = ? AND people.id = shopper_id
		WHERE LOWER(name) LIKE ? ESCAPE '!' OR email LIKE ? ESCAPE '!'
		ORDER BY waiting = 0, LOWER(name), shopper_id LIMIT ? OFFSET ?`,
		order.PickedUp, order.Placed, market, day, order.Canceled, order.NoShow, market, pattern, pattern, db.PageSize+1, skip)
	return db.NewPage(rows, func(Pickup) Offset { return Offset(strconv.FormatUint(skip+db.PageSize, 10)) }), err
}

// WaitingOrders returns the orders that a shopper has yet to pick up, on any day, oldest first.
func WaitingOrders(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) ([]*order.Order, error) {
	ids, err := db.All[id.Order](ctx, r, "SELECT id FROM orders WHERE market_id = ? AND shopper_id = ? AND status IN (?) LIMIT ?",
		market, shopper, waitingStatuses, db.PageSize)
	if err != nil {
		return nil, err
	}
	return order.ByIDs(ctx, r, market, ids)
}
