package order

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/once"
)

// Get returns an order of the market.
func Get(ctx context.Context, r db.Reader, market id.Market, orderID id.Order) (*Order, error) {
	found, err := load(ctx, r, market, "id = ?", orderID)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		return nil, fault.Missing("order")
	}
	return found[0], nil
}

// ByKey returns the order that a shopper placed under a form's key, or nil.
func ByKey(ctx context.Context, r db.Reader, market id.Market, shopper id.Person, key once.Key) (*Order, error) {
	found, err := byKeys(ctx, r, market, []Request{{Shopper: shopper, Key: key}})
	return found[shopper], err
}

// byKeys is ByKey for the requests of several shoppers.
func byKeys(ctx context.Context, r db.Reader, market id.Market, requests []Request) (map[id.Person]*Order, error) {
	var args []any
	for _, request := range requests {
		args = append(args, request.Shopper, request.Key)
	}
	const ofRequest = "shopper_id = ? AND checkout_key = ?"
	found, err := load(ctx, r, market, "("+ofRequest+strings.Repeat(" OR "+ofRequest, len(requests)-1)+")", args...)
	byShopper := map[id.Person]*Order{}
	for _, o := range found {
		byShopper[o.Shopper] = o
	}
	return byShopper, err
}

// Lock takes the lock of the order's shopper, then loads the order.
func Lock(ctx context.Context, tx *db.Tx, market id.Market, orderID id.Order) (*Order, account.Person, error) {
	shopperID, err := db.One[id.Person](ctx, tx, "order", "SELECT shopper_id FROM orders WHERE market_id = ? AND id = ?", market, orderID)
	if err != nil {
		return nil, account.Person{}, err
	}
	shopper, err := account.Lock(ctx, tx, market, shopperID)
	if err != nil {
		return nil, account.Person{}, err
	}
	o, err := Get(ctx, tx, market, orderID)
	return o, shopper, err
}

// LockAll is Lock for several distinct orders. Shoppers are locked in the order of their ids.
func LockAll(ctx context.Context, tx *db.Tx, market id.Market, ids []id.Order) ([]*Order, error) {
	shoppers, err := db.All[id.Person](ctx, tx, "SELECT shopper_id FROM orders WHERE market_id = ? AND id IN (?)", market, ids)
	if err != nil {
		return nil, err
	}
	if len(shoppers) != len(ids) {
		return nil, fault.Missing("order")
	}
	if _, err := account.LockAll(ctx, tx, market, shoppers); err != nil {
		return nil, err
	}
	return ByIDs(ctx, tx, market, ids)
}

// ByIDs returns those of the orders that are the market's, oldest first.
func ByIDs(ctx context.Context, r db.Reader, market id.Market, ids []id.Order) ([]*Order, error) {
	if len(ids) == 0 {
		return nil, nil
	}
	return oldestFirst(load(ctx, r, market, "id IN (?)", ids))
}

var byUnsettled = db.Using("orders_by_unsettled")

// TabOf returns a shopper's unsettled orders.
func TabOf(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) (Tab, error) {
	return oldestFirst(loadUsing(ctx, r, byUnsettled, market, "unsettled = 1 AND shopper_id = ?", shopper))
}

// AwaitingFirstCharge returns those of the shoppers whose every unsettled order is due by card now, untried, and enough to charge.
func AwaitingFirstCharge(ctx context.Context, r db.Reader, market id.Market, shoppers []id.Person, now time.Time) ([]id.Person, error) {
	return db.All[id.Person](ctx, r, "SELECT shopper_id FROM orders"+byUnsettled+`
		WHERE market_id = ? AND unsettled = 1 AND shopper_id IN (?) GROUP BY shopper_id
		HAVING MIN(CASE WHEN pay_by = ? AND problem = '' AND due_at <= ? THEN total_cents - paid_cents ELSE 0 END) >= ?`,
		market, shoppers, ByCard, db.At(now), MinimumCharge)
}

// TabsOf is TabOf for several shoppers.
func TabsOf(ctx context.Context, r db.Reader, market id.Market, shoppers []id.Person) (map[id.Person]Tab, error) {
	tabs := map[id.Person]Tab{}
	if len(shoppers) == 0 {
		return tabs, nil
	}
	all, err := oldestFirst(loadUsing(ctx, r, byUnsettled, market, "unsettled = 1 AND shopper_id IN (?)", shoppers))
	for _, o := range all {
		tabs[o.Shopper] = append(tabs[o.Shopper], o)
	}
	return tabs, err
}

// OfShoppers returns every order of the shoppers whose ids are in a range.
func OfShoppers(ctx context.Context, r db.Reader, market id.Market, first, last id.Person) ([]*Order, error) {
	return load(ctx, r, market, "shopper_id BETWEEN ? AND ?", first, last)
}

// ShopperAfter returns the shopper reached by counting so many orders on from the first, in id order.
func ShopperAfter(ctx context.Context, r db.Reader, market id.Market, first id.Person, orders int) (id.Person, bool, error) {
	return db.Find[id.Person](ctx, r, "SELECT shopper_id FROM orders WHERE market_id = ? AND shopper_id >= ? ORDER BY shopper_id LIMIT 1 OFFSET ?",
		market, first, orders)
}

// OfDay returns a market day's orders, or one shopper's if shopper is not empty, oldest first.
func OfDay(ctx context.Context, r db.Reader, market id.Market, day id.MarketDay, shopper id.Person) ([]*Order, error) {
	if shopper != "" {
		return oldestFirst(load(ctx, r, market, "market_day_id = ? AND shopper_id = ?", day, shopper))
	}
	return oldestFirst(load(ctx, r, market, "market_day_id = ?", day))
}

// WithProblems returns up to limit orders that settlement left unpaid, by shopper.
func WithProblems(ctx context.Context, r db.Reader, market id.Market, limit int) ([]*Order, error) {
	return load(ctx, r, market, "unsettled = 1 AND problem <> '' ORDER BY shopper_id LIMIT ?", limit)
}

// WithEBTDueBack returns up to limit orders that wait for a refund on the EBT
// terminal: one shopper's, or everyone's if shopper is empty.
func WithEBTDueBack(ctx context.Context, r db.Reader, market id.Market, shopper id.Person, limit int) ([]*Order, error) {
	ids, err := db.All[id.Order](ctx, r, `
		SELECT DISTINCT order_id FROM tenders t WHERE market_id = ? AND due_back_cents > 0
			AND (? = '' OR ? = (SELECT shopper_id FROM orders WHERE market_id = t.market_id AND id = t.order_id)) LIMIT ?`,
		market, shopper, shopper, limit)
	if err != nil {
		return nil, err
	}
	return ByIDs(ctx, r, market, ids)
}

// UnsettledShoppers returns everyone who has a tab.
func UnsettledShoppers(ctx context.Context, r db.Reader, market id.Market) ([]id.Person, error) {
	return db.All[id.Person](ctx, r, "SELECT DISTINCT shopper_id FROM orders WHERE market_id = ? AND unsettled = 1", market)
}

// Filter narrows a list of orders. Its zero value keeps all.
type Filter struct {
	Shopper   id.Person
	Day       id.MarketDay
	Unsettled bool
	WalkUps   bool
	Status    Status
	Placed    db.Span
}

// List returns a page of orders, newest first.
func List(ctx context.Context, r db.Reader, market id.Market, filter Filter, cursor id.Order) (db.Page[*Order, id.Order], error) {
	rest, args := db.Newest(db.Where{}.
		If(filter.Shopper != "", "shopper_id = ?", filter.Shopper).
		If(filter.Day != "", "market_day_id = ?", filter.Day).
		If(filter.Status != "", "status = ?", filter.Status).
		If(filter.Unsettled, "unsettled = 1").
		If(filter.WalkUps, "walk_up = 1").
		Within("placed_at", filter.Placed), cursor)
	found, err := load(ctx, r, market, rest, args...)
	return db.NewPage(found, func(o *Order) id.Order { return o.ID }), err
}

// History returns who changed what in an order, and when.
func History(ctx context.Context, r db.Reader, market id.Market, orderID id.Order) ([]Change, error) {
	return db.All[Change](ctx, r, history.Select("WHERE market_id = ? AND order_id = ? ORDER BY seq"), market, orderID)
}

// oldestFirst sorts here, because ORDER BY id would lure SQLite into scanning
// the whole market by its primary key.
func oldestFirst(found []*Order, err error) ([]*Order, error) {
	slices.SortFunc(found, func(a, b *Order) int { return cmp.Or(a.PlacedAt.Compare(b.PlacedAt.Time), cmp.Compare(a.ID, b.ID)) })
	return found, err
}
