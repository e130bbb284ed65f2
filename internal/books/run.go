package books

import (
	"cmp"
	"context"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/sheet"
)

// run is one reading of a report. After its first error it reads and writes
// nothing more, so no total ever follows rows that were cut short.
type run struct {
	ctx    context.Context
	stream db.Stream
	market market.Market
	period Period
	out    Sink
	err    error
	// sums has the money so far in each column of the open table.
	sums []money.Cents
}

// each visits the rows of a query.
func each[Row any](r *run, query string, args []any, visit func(Row)) {
	if r.err == nil {
		r.err = db.Each(r.ctx, r.stream, func(row Row) error {
			visit(row)
			return r.err
		}, query, args...)
	}
}

func all[Row any](r *run, query string, args ...any) (rows []Row) {
	each(r, query, args, func(row Row) { rows = append(rows, row) })
	return rows
}

type columns = []string

func (r *run) begin(name, note string, labels, figures columns) {
	if r.sums = make([]money.Cents, len(labels)+len(figures)); r.err == nil {
		r.err = r.out.Begin(Table{sheet.Heading{Name: name, Labels: labels, Figures: figures}, note})
	}
}

func (r *run) send(row Row) {
	if r.err == nil {
		r.err = r.out.Add(row)
	}
}

// cells are a row's first columns.
type cells = []sheet.Value

// add writes a row that ends in amounts. Any columns between its first ones and those stay empty.
func (r *run) add(subject Subject, first cells, amounts ...money.Cents) {
	row := r.fill(first, amounts)
	for i, cell := range row {
		r.sums[i] += cell.Amount()
	}
	r.send(Row{Subject: subject, Cells: row})
}

func (r *run) fill(first cells, amounts []money.Cents) cells {
	row := make(cells, len(r.sums))
	copy(row, first)
	for i, amount := range amounts {
		row[len(row)-len(amounts)+i] = sheet.Money(amount)
	}
	return row
}

// line is add for a row that only has a label.
func (r *run) line(label string, amounts ...money.Cents) {
	r.add(Subject{}, cells{sheet.Text(label)}, amounts...)
}

// lineIfAny is line for what is seldom there.
func (r *run) lineIfAny(label string, amounts ...money.Cents) {
	if cmp.Or(amounts...) != 0 {
		r.line(label, amounts...)
	}
}

// total ends a table with the sums of its last columns.
func (r *run) total(label string, summed int) {
	r.send(Row{Cells: r.fill(cells{sheet.Text(label)}, r.sums[len(r.sums)-summed:]), IsTotal: true})
}

func (r *run) beginSummary(note string) { r.begin("Summary", note, columns{"Item"}, columns{"Amount"}) }

func (r *run) date(t db.Time) sheet.Value { return sheet.Date(t.In(r.market.Zone)) }

func orderNumber(of id.Order) sheet.Value {
	if of == "" {
		return sheet.Value{}
	}
	return sheet.Text((&order.Order{ID: of}).Number())
}

func paymentNumber(of id.Payment) sheet.Value {
	if of == "" {
		return sheet.Value{}
	}
	return sheet.Text((&payment.Payment{ID: of}).Number())
}
