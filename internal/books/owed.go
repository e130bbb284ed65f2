package books

import (
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/report"
	"github.com/stalltab/stalltab/internal/sheet"
)

func writeCredit(r *run) {
	when := r.period.span()
	ever := r.flows(party{}, span{beginning, when.end})
	r.beginSummary("")
	r.line("Account credit", -ever.in(ledger.Credit))
	r.line(ledger.RefundsDue.Label(), -ever.in(ledger.RefundsDue))
	r.line(ledger.EBTDue.Label(), -ever.in(ledger.EBTDue))
	r.total(r.period.atEnd("Owed to shoppers"), 1)

	type holder struct {
		Shopper id.Person   `db:"shopper_id"`
		Name    string      `db:"name"`
		Email   string      `db:"email"`
		Opening money.Cents `db:"opening_cents"`
		Added   money.Cents `db:"added_cents"`
		Closing money.Cents `db:"closing_cents"`
	}
	r.begin("Credit by shopper", "", columns{"Shopper", "Email"}, columns{"Before", "Added", "Spent", "At the end"})
	from, args := r.posted(party{}, span{beginning, when.end}, joinShopper)
	each(r, `
		SELECT p.shopper_id, MIN(s.name) AS name, MIN(s.email) AS email, -SUM(p.amount_cents) AS closing_cents,
			-SUM(CASE WHEN e.created_at < ? THEN p.amount_cents ELSE 0 END) AS opening_cents,
			-SUM(CASE WHEN e.created_at >= ? AND p.amount_cents < 0 THEN p.amount_cents ELSE 0 END) AS added_cents
		`+from+` AND p.account = ? GROUP BY p.shopper_id ORDER BY closing_cents DESC, p.shopper_id`,
		slices.Concat([]any{when.start, when.start}, args, []any{ledger.Credit}), func(h holder) {
			if h.Opening != 0 || h.Added != 0 {
				r.add(Subject{Shopper: h.Shopper}, cells{sheet.Text(h.Name), sheet.Text(h.Email)}, h.Opening, h.Added, h.Closing-h.Opening-h.Added, h.Closing)
			}
		})
	r.total("Total", 4)
}

// unpaid is an order's balance, which is negative if it was paid ahead of its pickup.
type unpaid struct {
	Order   id.Order      `db:"order_id"`
	Shopper string        `db:"name"`
	Email   string        `db:"email"`
	Problem order.Problem `db:"problem"`
	Since   db.Time       `db:"since_time"`
	Amount  money.Cents   `db:"amount_cents"`
}

func (r *run) eachUnpaid(visit func(unpaid)) {
	from, args := r.posted(party{}, span{beginning, r.period.span().end}, "")
	each(r, `
		SELECT b.order_id, s.name, s.email, o.problem, b.since_time, b.amount_cents FROM (
			SELECT p.order_id, SUM(p.amount_cents) AS amount_cents, MIN(CASE WHEN e.kind = ? THEN e.created_at END) AS since_time
			`+from+` AND p.account = ? GROUP BY p.order_id HAVING SUM(p.amount_cents) <> 0
		) AS b CROSS JOIN orders o ON o.market_id = ? AND o.id = b.order_id CROSS JOIN people s ON s.market_id = o.market_id AND s.id = o.shopper_id
		ORDER BY b.since_time, b.order_id`, slices.Concat([]any{ledger.KindSale}, args, []any{ledger.Receivable, r.market.ID}), visit)
}

func writeOverdue(r *run) {
	asOf := r.period.span().end.Add(-time.Microsecond)
	if r.period.now.Before(asOf) {
		asOf = r.period.now
	}
	age := func(u unpaid) int64 {
		return int64(dateOf(asOf, r.market.Zone).Sub(dateOf(u.Since.Time, r.market.Zone)) / (24 * time.Hour))
	}
	isOverdue := func(u unpaid) bool { return u.Amount > 0 && asOf.Sub(u.Since.Time) >= r.market.SettleDelay }
	var week, month, older, notDue, ahead money.Cents
	r.eachUnpaid(func(u unpaid) {
		switch {
		case u.Amount < 0:
			ahead += u.Amount
		case !isOverdue(u):
			notDue += u.Amount
		case age(u) <= 7:
			week += u.Amount
		case age(u) <= 30:
			month += u.Amount
		default:
			older += u.Amount
		}
	})
	r.beginSummary("Days count from the pickup. Card fees are left out, as they are owed only once a card is charged.")
	r.line("Overdue up to 7 days", week)
	r.line("Overdue 8 to 30 days", month)
	r.line("Overdue more than 30 days", older)
	r.lineIfAny("Just picked up, and not yet due", notDue)
	r.lineIfAny("Paid ahead of pickup", ahead)
	r.total(r.period.atEnd("Owed by shoppers"), 1)

	r.begin("Overdue orders", "Oldest first, however long before the period they were picked up.",
		columns{"Shopper", "Email", "Order", "Picked up", "Trouble today"}, columns{"Days", "Owed"})
	r.eachUnpaid(func(u unpaid) {
		if isOverdue(u) {
			r.add(Subject{Order: u.Order}, cells{
				sheet.Text(u.Shopper), sheet.Text(u.Email), orderNumber(u.Order), r.date(u.Since), sheet.Text(report.Debt{Problem: u.Problem}.Title()), sheet.Integer(age(u)),
			}, u.Amount)
		}
	})
	r.total("Total", 1)
}
