package sheet

import (
	"strconv"
	"time"

	"github.com/stalltab/stalltab/internal/money"
)

type valueKind int

const (
	textValue valueKind = iota
	moneyValue
	numberValue
	dateValue
)

// Value is one cell to be written. Numbers are kept as decimal text, so no float
// touches them. The zero value is an empty cell.
type Value struct {
	kind valueKind
	// plain is for programs, and shown for people.
	plain, shown string
	amount       money.Cents
}

// Text is a cell that no spreadsheet may take for a number or a formula.
func Text(text string) Value { return Value{kind: textValue, plain: text, shown: text} }

// Money is an amount, in dollars.
func Money(amount money.Cents) Value {
	return Value{moneyValue, amount.Decimal(), amount.String(), amount}
}

// Quantity is a count or a weight.
func Quantity(quantity money.Quantity) Value {
	return Value{kind: numberValue, plain: quantity.String(), shown: quantity.String()}
}

// Percent is a rate, as a number of percent.
func Percent(rate money.Rate) Value {
	return Value{kind: numberValue, plain: rate.String(), shown: rate.String() + "%"}
}

// Integer is a whole number.
func Integer(n int64) Value {
	digits := strconv.FormatInt(n, 10)
	return Value{kind: numberValue, plain: digits, shown: digits}
}

// Instant is a moment to the microsecond, in UTC. It stays text, as a spreadsheet would round it.
func Instant(t time.Time) Value { return Text(t.UTC().Format("2006-01-02T15:04:05.000000Z")) }

// Date is the day of t, in t's own zone.
func Date(t time.Time) Value {
	return Value{kind: dateValue, plain: t.Format(time.DateOnly), shown: t.Format("Jan 2, 2006")}
}

// String writes the value for a page.
func (v Value) String() string { return v.shown }

// Amount is the money in the cell, or zero.
func (v Value) Amount() money.Cents { return v.amount }

// Heading starts a table. Its columns are the labels, then the figures.
type Heading struct {
	Name            string
	Labels, Figures []string
}

func (h Heading) row() (row []Value) {
	for _, names := range [][]string{h.Labels, h.Figures} {
		for _, name := range names {
			row = append(row, Text(name))
		}
	}
	return row
}

// Writer writes tables a row at a time, and keeps none of them.
type Writer interface {
	Begin(Heading) error
	Write(row ...Value) error
	// Close finishes the file. After a failure, call Abandon instead.
	Close() error
	// Abandon leaves a file that cannot pass for a whole one.
	Abandon()
}
