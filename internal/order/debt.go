package order

import (
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
)

// NewDebt returns an order that is due at once for a balance with no goods
// behind it. It bears no tax and no fee, and no grower earns from it.
func NewDebt(m market.Market, shopper id.Person, name string, amount money.Cents, payBy PayBy, now time.Time) *Order {
	o := New(m)
	o.Shopper, o.PayBy, o.FeeRate, o.CheckoutKey = shopper, payBy, 0, once.NewKey()
	o.Status, o.Unsettled = PickedUp, true
	o.PlacedAt, o.PickedUpAt, o.DueAt, o.SettlingSince = db.At(now), db.At(now), db.At(now), db.At(now)
	o.Lines = []Line{{
		Market: m.ID, ID: id.New[id.Line](), Order: o.ID, Name: name, Unit: "balance",
		Price: amount, Ordered: money.One, Packed: db.Some(money.One),
	}}
	return o
}

// IsDebt reports whether the order came from NewDebt. It then has no market day.
func (o *Order) IsDebt() bool { return len(o.Lines) == 1 && o.Lines[0].Product == "" }
