package books

import (
	"maps"
	"slices"

	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
)

type taxed struct{ amount, ebt, tax money.Cents }

type byRate map[money.Rate]taxed

func (b byRate) add(rate money.Rate, amount, ebt, tax money.Cents) {
	b[rate] = taxed{b[rate].amount + amount, b[rate].ebt + ebt, b[rate].tax + tax}
}

func writeTax(r *run) {
	f := r.flows(party{}, r.period.span())
	r.beginSummary("Tax counts from the pickup, even on an order that is unpaid or written off.")
	r.line("Tax on sales", -f.of(ledger.KindSale).in(ledger.Tax))
	r.line("Tax refunded", -f.of(ledger.KindRefund).in(ledger.Tax))
	r.total("Tax for the period", 1)

	sold, returned := byRate{}, byRate{}
	r.eachSold("", func(l soldLine) { sold.add(l.TaxRate, l.Amount(), l.EBT, l.Tax()) })
	r.eachReturned("", func(l returnedLine) { returned.add(l.TaxRate, -l.Piece.Amount, -l.byEBT(), -l.Piece.Tax) })
	into, outOf := r.corrections("")

	r.begin("By rate", "What EBT pays for bears no tax. Tax is rounded line by line, so it can be some cents off the rate times the total.",
		columns{"Rate"}, columns{"Paid by EBT", "Not taxed", "Taxable", "Goods", "Tax"})
	r.addRates("Sold", sold)
	r.addRates("Refunded", returned)
	r.lineIfAny(earlierOrders, into.sales(), -into.in(ledger.Tax))
	r.lineIfAny(laterChanges, -outOf.sales(), outOf.in(ledger.Tax))
	r.total("Total", 5)
}

func (r *run) addRates(verb string, rates byRate) {
	for _, rate := range slices.Sorted(maps.Keys(rates)) {
		if t := rates[rate]; rate == 0 {
			r.line(verb+" with no tax", t.ebt, t.amount-t.ebt, 0, t.amount, t.tax)
		} else {
			r.line(verb+" at "+rate.String()+"%", t.ebt, 0, t.amount-t.ebt, t.amount, t.tax)
		}
	}
}
