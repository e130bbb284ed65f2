// Package payout records what a market has paid its growers. The money moves
// outside Stalltab. A payout is recorded once, is never more than the grower is
// owed, and is taken back only by a new entry in the ledger.
package payout

import (
	"context"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
)

// Method is how a grower was paid.
type Method string

// The methods.
const (
	Check    Method = "check"
	Transfer Method = "transfer"
	Cash     Method = "cash"
	// Box is cash that the desk took, so the next closing must not expect it.
	Box   Method = "cash_box"
	Other Method = "other"
)

// Methods lists every way of paying a grower.
var Methods = []Method{Check, Transfer, Box, Cash, Other}

// Label names the method for people. It is empty for an unknown one.
func (m Method) Label() string {
	return map[Method]string{Check: "Check", Transfer: "Bank transfer", Box: "Cash from the box", Cash: "Other cash", Other: "Other"}[m]
}

// Payout is money that went to a grower.
type Payout struct {
	Market    id.Market   `db:"market_id"`
	ID        id.Payout   `db:"id"`
	Grower    id.Grower   `db:"grower_id"`
	Key       once.Key    `db:"submission_key"`
	Amount    money.Cents `db:"amount_cents"`
	Method    Method      `db:"method"`
	Reference string      `db:"reference"`
	ActorName string      `db:"actor_name"`
	CreatedAt db.Time     `db:"created_at"`

	ReversedAt     db.Time `db:"reversed_at"`
	ReversedBy     string  `db:"reversed_by"`
	ReversalReason string  `db:"reversal_reason"`
}

var payouts = db.NewTable[Payout]("payouts")

// Number is what people call the payout: "#7K2M9Q".
func (p Payout) Number() string { return "#" + id.Short(p.ID) }

// IsReversed reports whether the payout was taken back.
func (p Payout) IsReversed() bool { return !p.ReversedAt.IsZero() }

// How gives the method with its reference: "Check, 1042".
func (p Payout) How() string {
	if p.Reference == "" {
		return p.Method.Label()
	}
	return p.Method.Label() + ", " + p.Reference
}

// Get returns a payout of the market.
func Get(ctx context.Context, r db.Reader, market id.Market, payout id.Payout) (Payout, error) {
	return db.One[Payout](ctx, r, "payout", payouts.Select("WHERE market_id = ? AND id = ?"), market, payout)
}

// List returns a page of a grower's payouts, newest first.
func List(ctx context.Context, r db.Reader, market id.Market, grower id.Grower, cursor id.Payout) (db.Page[Payout, id.Payout], error) {
	return db.List(ctx, r, payouts, market, db.Where{}.If(true, "grower_id = ?", grower), cursor, func(p Payout) id.Payout { return p.ID })
}

// Totals returns what each grower has been paid, less what was reversed.
func Totals(ctx context.Context, r db.Reader, market id.Market) (map[id.Grower]money.Cents, error) {
	sums, err := db.All[Payout](ctx, r,
		"SELECT grower_id, SUM(amount_cents) AS amount_cents FROM payouts WHERE market_id = ? AND reversed_at = 0 GROUP BY grower_id", market)
	totals := map[id.Grower]money.Cents{}
	for _, sum := range sums {
		totals[sum.Grower] = sum.Amount
	}
	return totals, err
}

// FromBox returns what was paid out of the cash box, less what was reversed.
func FromBox(ctx context.Context, r db.Reader, market id.Market) (total money.Cents, err error) {
	err = r.Get(ctx, &total, "SELECT COALESCE(SUM(amount_cents), 0) FROM payouts WHERE market_id = ? AND reversed_at = 0 AND method = ?", market, Box)
	return total, err
}
