package payment

import (
	"context"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/provider"
)

// Get returns a payment of the market.
func Get(ctx context.Context, r db.Reader, market id.Market, payment id.Payment) (*Payment, error) {
	p, err := first(load(ctx, r, market, "id = ?", payment))
	if err == nil && p == nil {
		return nil, fault.Missing("payment")
	}
	return p, err
}

// WithLock runs change in a transaction that holds the shopper's lock, on the payment as it then stands.
func WithLock(ctx context.Context, database *db.DB, known *Payment, change func(*db.Tx, *Payment, account.Person) error) error {
	return account.WithLock(ctx, database, known.Market, known.Shopper, func(tx *db.Tx, shopper account.Person) error {
		p, err := Get(ctx, tx, known.Market, known.ID)
		if err != nil {
			return err
		}
		return change(tx, p, shopper)
	})
}

// Own is Get for a shopper, to whom other people's payments do not exist.
func Own(ctx context.Context, r db.Reader, market id.Market, shopper id.Person, payment id.Payment) (*Payment, error) {
	p, err := Get(ctx, r, market, payment)
	if err == nil && p.Shopper != shopper {
		return nil, fault.Missing("payment")
	}
	return p, err
}

// OpenTopUp returns the top-up that the shopper has begun, or nil.
func OpenTopUp(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) (*Payment, error) {
	return first(load(ctx, r, market, "top_up_slot = ?", shopper))
}

// Blocking returns the open payment that must close before the shopper's orders have another, or nil.
func Blocking(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) (*Payment, error) {
	return first(load(ctx, r, market, "open_slot = ?", shopper))
}

// Blocked returns those of the shoppers who have a Blocking payment.
func Blocked(ctx context.Context, r db.Reader, market id.Market, shoppers ...id.Person) ([]id.Person, error) {
	return db.All[id.Person](ctx, r, "SELECT open_slot FROM payments WHERE market_id = ? AND open_slot IN (?)", market, shoppers)
}

// Latest returns the shopper's newest payment for orders, or nil.
func Latest(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) (*Payment, error) {
	return first(load(ctx, r, market, "shopper_id = ? AND purpose = ? ORDER BY id DESC LIMIT 1", shopper, ForOrders))
}

// PaidByIntent returns the payment that booked an intent's money, or nil.
func PaidByIntent(ctx context.Context, r db.Reader, market id.Market, intent provider.IntentID) (*Payment, error) {
	return first(load(ctx, r, market, "paid_intent = ?", intent))
}

// Booked reports, for each intent, whether a payment that matches it has booked its money.
func Booked(ctx context.Context, r db.Reader, market id.Market, intents ...provider.Intent) ([]bool, error) {
	ids := make([]provider.IntentID, len(intents))
	for i, intent := range intents {
		ids[i] = intent.ID
	}
	paid, err := db.All[*Payment](ctx, r,
		"SELECT id, intent_id, provider, customer_id, currency, amount_cents FROM payments WHERE market_id = ? AND paid_intent IN (?)", market, ids)
	booked := make([]bool, len(intents))
	for i, intent := range intents {
		booked[i] = slices.ContainsFunc(paid, func(p *Payment) bool { return p.Intent == intent.ID && p.Match(intent) == nil })
	}
	return booked, err
}

// CardsInUse returns the cards of a shopper's open payments.
func CardsInUse(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) ([]provider.CardID, error) {
	all, err := db.All[Payment](ctx, r, "SELECT status, method_id FROM payments WHERE market_id = ? AND shopper_id = ?", market, shopper)
	var cards []provider.CardID
	for _, p := range all {
		if p.Status.IsOpen() {
			cards = append(cards, p.Card)
		}
	}
	return cards, err
}

// Open returns up to limit of the market's open payments.
func Open(ctx context.Context, r db.Reader, market id.Market, limit int) ([]*Payment, error) {
	return load(ctx, r, market, "status IN (?) LIMIT ?", openStatuses, limit)
}

// WithoutProviderFee returns up to limit payments, paid since a time, whose provider's fee is not booked.
func WithoutProviderFee(ctx context.Context, r db.Reader, market id.Market, since time.Time, limit int) ([]*Payment, error) {
	return load(ctx, r, market, "provider_fee_known = 0 AND status IN (?) AND created_at >= ? LIMIT ?", paidStatuses, db.At(since), limit)
}

// OfOrder returns every payment that included an order.
func OfOrder(ctx context.Context, r db.Reader, market id.Market, order id.Order) ([]*Payment, error) {
	return load(ctx, r, market, "id IN (SELECT payment_id FROM payment_shares WHERE market_id = ? AND order_id = ?) ORDER BY id", market, order)
}

// OfShoppers returns every payment of the shoppers whose ids are in a range.
func OfShoppers(ctx context.Context, r db.Reader, market id.Market, first, last id.Person) ([]*Payment, error) {
	return load(ctx, r, market, "shopper_id BETWEEN ? AND ?", first, last)
}

// List returns a page of payments, newest first: one shopper's, or all if shopper is empty.
func List(ctx context.Context, r db.Reader, market id.Market, shopper id.Person, cursor id.Payment) (db.Page[*Payment, id.Payment], error) {
	return Search(ctx, r, market, Filter{Shopper: shopper}, cursor)
}

// Filter narrows a list of payments. Its zero value keeps all.
type Filter struct {
	Shopper id.Person
	Order   id.Order
	Status  Status
	Created db.Span
}

// Search returns a page of payments, newest first.
func Search(ctx context.Context, r db.Reader, market id.Market, filter Filter, cursor id.Payment) (db.Page[*Payment, id.Payment], error) {
	rest, args := db.Newest(db.Where{}.
		If(filter.Shopper != "", "shopper_id = ?", filter.Shopper).
		If(filter.Order != "", "id IN (SELECT payment_id FROM payment_shares WHERE market_id = ? AND order_id = ?)", market, filter.Order).
		If(filter.Status != "", "status = ?", filter.Status).
		Within("created_at", filter.Created), cursor)
	found, err := load(ctx, r, market, rest, args...)
	return db.NewPage(found, func(p *Payment) id.Payment { return p.ID }), err
}

func first(found []*Payment, err error) (*Payment, error) {
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return found[0], nil
}

func load(ctx context.Context, r db.Reader, market id.Market, rest string, args ...any) ([]*Payment, error) {
	found, err := db.All[*Payment](ctx, r, payments.Select("WHERE market_id = ? AND "+rest), append([]any{market}, args...)...)
	if err != nil {
		return nil, err
	}
	byPayment, err := ofPayments(ctx, r, market, IDs(found),
		shares.Select("WHERE market_id = ? AND payment_id IN (?) ORDER BY payment_id, order_id"),
		func(s Share) id.Payment { return s.Payment })
	for _, p := range found {
		p.Shares = byPayment[p.ID]
	}
	return found, err
}

// IDs names the payments.
func IDs(all []*Payment) []id.Payment {
	ids := make([]id.Payment, len(all))
	for i, p := range all {
		ids[i] = p.ID
	}
	return ids
}

// ofPayments runs a query for the rows that belong to payments, and groups them.
func ofPayments[Row any](ctx context.Context, r db.Reader, market id.Market, ids []id.Payment, query string, owner func(Row) id.Payment) (map[id.Payment][]Row, error) {
	grouped := map[id.Payment][]Row{}
	for batch := range slices.Chunk(ids, 1000) {
		rows, err := db.All[Row](ctx, r, query, market, batch)
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			grouped[owner(row)] = append(grouped[owner(row)], row)
		}
	}
	return grouped, nil
}
