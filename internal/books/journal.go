package books

import (
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/sheet"
)

func writeBalances(r *run) {
	before, during := r.flows(party{}, r.period.before()), r.flows(party{}, r.period.span())
	r.begin("Accounts", "Debits are positive and credits negative, so each column comes to zero. Deposits and Stripe’s payouts to your bank are not booked.",
		columns{"Account"}, columns{"Before", "Change", "At the end"})
	for _, account := range ledger.Accounts() {
		opening, change := before.in(account), during.in(account)
		r.lineIfAny(account.Label(), opening, change, opening+change)
	}
	r.total("Total", 3)
}

// A journal is one table with no name and no total, as other programs read it.

type journalLine struct {
	ledger.Posting
	Entry    id.Entry `db:"id"`
	Position int      `db:"position"`
	At       db.Time  `db:"created_at"`
	Memo     string   `db:"memo"`
	Name     string   `db:"name"`
}

func debitAndCredit(first cells, amount money.Cents) cells {
	return append(first, ifAny(max(0, amount)), ifAny(max(0, -amount)))
}

func writeJournal(r *run) {
	r.begin("", "", columns{"Journal no.", "Date", "Account", "Description", "Name", "Order", "Payment"}, columns{"Debit", "Credit"})
	from, args := r.posted(party{}, r.period.span(), `
		LEFT JOIN growers g ON g.market_id = p.market_id AND g.id = p.grower_id LEFT JOIN people s ON s.market_id = p.market_id AND s.id = p.shopper_id`)
	// An index has the entries in order. Asked to order their lines too, MySQL would first sort the whole period.
	var entry []journalLine
	endEntry := func() {
		slices.SortFunc(entry, func(a, b journalLine) int { return a.Position - b.Position })
		for _, l := range entry {
			r.add(Subject{}, debitAndCredit(cells{
				sheet.Text(string(l.Entry)), r.date(l.At), sheet.Text(l.Account.Label()), sheet.Text(l.Memo), sheet.Text(l.Name), orderNumber(l.Order), paymentNumber(l.Payment),
			}, l.Amount))
		}
		entry = entry[:0]
	}
	each(r, "SELECT"+db.InOrderWritten+`e.id, e.created_at, e.memo, p.seq AS position, p.account, p.amount_cents, p.order_id, p.payment_id, COALESCE(g.name, s.name, '') AS name `+
		from+" ORDER BY e.created_at, e.id", args, func(l journalLine) {
		if len(entry) > 0 && entry[0].Entry != l.Entry {
			endEntry()
		}
		entry = append(entry, l)
	})
	endEntry()
}

func writeDailyJournal(r *run) {
	r.begin("", "", columns{"Journal no.", "Date", "Account", "Description"}, columns{"Debit", "Credit"})
	var day time.Time
	sums := map[ledger.Account]money.Cents{}
	endDay := func() {
		for _, account := range ledger.Accounts() {
			if sums[account] != 0 {
				r.add(Subject{}, debitAndCredit(cells{
					sheet.Text(day.Format("ST-20060102")), sheet.Date(day), sheet.Text(account.Label()), sheet.Text(r.market.Name + ", the day’s total"),
				}, sums[account]))
			}
		}
		clear(sums)
	}
	from, args := r.posted(party{}, r.period.span(), "")
	each(r, "SELECT e.created_at, p.account, p.amount_cents "+from+" ORDER BY e.created_at", args, func(l journalLine) {
		if date := dateOf(l.At.Time, r.market.Zone); !date.Equal(day) {
			endDay()
			day = date
		}
		sums[l.Account] += l.Amount
	})
	endDay()
}
