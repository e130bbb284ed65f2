package books

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/report"
)

// Weeks is how far back the dashboard looks, this week included.
const Weeks = 8

// Dashboard is the market at a glance.
type Dashboard struct {
	// Day is empty if the market has none yet.
	Day      catalog.Day
	Progress Progress
	// Period runs from a Monday to today. The sales in it are before tax and refunds.
	Period             Period
	Sales, Commission  money.Cents
	ByWeek             []Week
	ByGrower, ByTender []Share
	// These two are as of now.
	OwedToGrowers, OwedByShoppers money.Cents
}

// Progress counts a market day's orders that stand, by how far they have come.
type Progress struct {
	Orders   int         `db:"orders"`
	Shoppers int         `db:"shoppers"`
	Packed   int         `db:"packed"`
	PickedUp int         `db:"picked_up"`
	Settled  int         `db:"settled"`
	Total    money.Cents `db:"total_cents"`
}

// Week is the sales from a Monday on.
type Week struct {
	Monday time.Time
	Sales  money.Cents
}

// Share is one grower's or one tender's part of a whole.
type Share struct {
	Label  string
	Amount money.Cents
}

// ReadDashboard reads the dashboard.
func ReadDashboard(ctx context.Context, s db.Stream, m market.Market, now time.Time) (d Dashboard, err error) {
	if d.Day, _, err = report.WorkingDay(ctx, s, m.ID, now); err != nil {
		return d, err
	}
	today := dateOf(now, m.Zone)
	d.Period = Period{today.AddDate(0, 0, -int(today.Weekday()+6)%7-7*(Weeks-1)), today, m.Zone, now}
	r := &run{ctx: ctx, stream: s, market: m, period: d.Period}
	each(r, `
		SELECT COUNT(*) AS orders, COUNT(DISTINCT shopper_id) AS shoppers, COALESCE(SUM(total_cents), 0) AS total_cents,
			COUNT(CASE WHEN status <> 'placed' THEN 1 END) AS packed, COUNT(CASE WHEN status = 'picked_up' THEN 1 END) AS picked_up,
			COUNT(CASE WHEN status = 'picked_up' AND paid_cents = total_cents THEN 1 END) AS settled
		FROM orders WHERE market_id = ? AND market_day_id = ? AND status IN ('placed', 'packed', 'picked_up')`,
		[]any{m.ID, d.Day.ID}, func(p Progress) { d.Progress = p })

	f := r.flows(party{}, d.Period.span())
	d.Sales, d.Commission, d.ByWeek = f.sales(), -f.in(ledger.Commission), r.weeks()
	parts := f.byGrower()
	for _, grower := range r.growers() {
		d.ByGrower = append(d.ByGrower, Share{grower.Name, parts[grower.ID].sales()})
	}
	for _, method := range order.Methods {
		d.ByTender = append(d.ByTender, Share{method.Label(), f.takenBy(method)})
	}
	d.ByGrower, d.ByTender = largestFirst(d.ByGrower), largestFirst(d.ByTender)

	balances, err := ledger.Balances(ctx, s, m.ID)
	d.OwedToGrowers = -balances[ledger.GrowerPayable]
	owedErr := s.Get(ctx, &d.OwedByShoppers,
		"SELECT COALESCE(SUM(total_cents - paid_cents), 0) FROM orders WHERE market_id = ? AND unsettled = 1", m.ID)
	return d, cmp.Or(r.err, err, owedErr)
}

func (r *run) weeks() []Week {
	weeks, starts := make([]Week, Weeks), make([]any, Weeks)
	for i := range weeks {
		weeks[i].Monday = r.period.First.AddDate(0, 0, 7*i)
		starts[i] = r.period.startOf(weeks[i].Monday)
	}
	type sum struct {
		// Begun is how many of the weeks had begun.
		Begun  int         `db:"begun"`
		Amount money.Cents `db:"amount_cents"`
	}
	from, args := r.posted(party{}, r.period.span(), "")
	each(r, "SELECT 0"+strings.Repeat(" + (e.created_at >= ?)", Weeks)+" AS begun, SUM(p.amount_cents) AS amount_cents "+
		from+" AND e.kind = ? AND p.account IN (?) GROUP BY begun", slices.Concat(starts, args, []any{ledger.KindSale, goods}),
		func(s sum) { weeks[s.Begun-1].Sales = -s.Amount })
	return weeks
}

// largestFirst keeps a chart short: past the tenth, the rest are one share.
func largestFirst(shares []Share) []Share {
	const most = 10
	shares = slices.DeleteFunc(shares, func(s Share) bool { return s.Amount == 0 })
	slices.SortStableFunc(shares, func(a, b Share) int { return cmp.Compare(b.Amount, a.Amount) })
	if len(shares) <= most+1 {
		return shares
	}
	rest := Share{Label: "All others"}
	for _, share := range shares[most:] {
		rest.Amount += share.Amount
	}
	return append(shares[:most], rest)
}
