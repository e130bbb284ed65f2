// Package roster reads a market's list of shoppers from other software, with their
// balances and their customer ids at Stripe. It gives every shopper or none, and
// names each line that is wrong or ambiguous.
package roster

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/sheet"
)

// The fields that a column can be chosen for.
const (
	Email     sheet.Field = "email"
	Name      sheet.Field = "name"
	FirstName sheet.Field = "first_name"
	LastName  sheet.Field = "last_name"
	Balance   sheet.Field = "balance"
	Credit    sheet.Field = "credit"
	Owes      sheet.Field = "owes"
	Customer  sheet.Field = "stripe_customer"
)

var usualNames = sheet.Vocabulary{
	Email:     "email emailaddress mail customeremail courriel correo correoelectrónico emailadresse",
	Name:      "name fullname customername shopper shoppername member membername nom nombre",
	FirstName: "firstname first givenname prénom vorname",
	LastName:  "lastname last surname familyname nomdefamille apellido nachname",
	Balance:   "balance accountbalance currentbalance openingbalance solde saldo kontostand",
	Credit:    "credit storecredit accountcredit creditbalance creditdue crédit guthaben",
	Owes:      "owes owed owing amountowed amountdue balancedue balanceowed debt",
	Customer:  "stripecustomer stripecustomerid stripeid stripe stripecustomertoken",
}

// Sign says what a positive balance is. Systems differ, so nobody may guess.
type Sign string

// The signs.
const (
	PositiveIsCredit Sign = "credit"
	PositiveIsOwed   Sign = "owed"
)

// Options settle what a file leaves open.
type Options struct {
	Encoding, DecimalMark string
	Columns               sheet.Chosen
	// Positive is needed only if the file has a balance column with an amount in it.
	Positive Sign
}

// Entry is one shopper as a file gives them.
type Entry struct {
	Where       string
	Name, Email string
	// Balance is their credit or, if negative, what they owe.
	Balance  money.Cents
	Customer provider.CustomerID
}

// List is a file as it was read.
type List struct {
	Entries []Entry
	// Notes say how the columns were understood, and which rows are not shoppers.
	Notes []string
	// Mapping is of the first header, or of the row most like one. A refused file has it too.
	Mapping sheet.Mapping
}

// reading is one pass over a file.
type reading struct {
	list     List
	options  Options
	problems []string
	nearest  sheet.Columns
	// places has where each address and each customer was first seen.
	places    map[string]string
	needsSign bool
}

// Read reads a CSV, TSV or xlsx file.
func Read(file io.Reader, options Options) (List, error) {
	if err := cmp.Or(sheet.CheckMark(options.DecimalMark), usualNames.Check(options.Columns)); err != nil {
		return List{}, err
	}
	sheets, err := sheet.Read(file, options.Encoding)
	if err != nil {
		return List{}, err
	}
	r := &reading{options: options, places: map[string]string{}}
	for _, one := range sheets {
		r.readSheet(one)
	}
	if r.list.Mapping.Headers == nil {
		r.list.Mapping = r.nearest.Mapping()
	}
	if r.needsSign {
		r.problems = slices.Insert(r.problems, 0, "A positive balance is credit in some systems and money owed in others. Say which it is in this file.")
	}
	switch {
	case len(r.list.Entries) > sheet.MaxRows:
		return List{}, sheet.ErrTooManyRows
	case len(r.problems) > 0:
	case len(r.list.Entries) == 0:
		r.problems = []string{`There are no shoppers under a header with an email address, such as "Email". Add one, or choose the column.`}
	default:
		return r.list, nil
	}
	return List{Mapping: r.list.Mapping}, sheet.Refusal(r.problems)
}

func (r *reading) readSheet(s sheet.Sheet) {
	for i, row := range s.Rows[:min(len(s.Rows), sheet.MaxTitleRows)] {
		columns, err := usualNames.Match(row, r.options.Columns)
		// A title such as "Email: desk@example.com" is no header.
		if !columns.Has(Email) || strings.Contains(strings.Join(row.Cells, ""), "@") {
			if columns.IsNearerThan(r.nearest) {
				r.nearest = columns
			}
			continue
		}
		r.findCustomers(&columns, s.Rows[i+1:])
		if r.list.Mapping.Headers == nil {
			r.list.Mapping = columns.Mapping()
		}
		if err == nil && columns.Has(Balance) && (columns.Has(Credit) || columns.Has(Owes)) {
			err = errors.New("it has a balance and also credit or money owed, which could count one amount twice: leave one unread")
		}
		if err != nil {
			r.problems = append(r.problems, fmt.Sprintf("%s: %v.", s.Where(row), err))
			return
		}
		r.readRows(s, columns, s.Rows[i+1:])
		return
	}
	if len(s.Rows) > 0 {
		r.list.Notes = append(r.list.Notes, fmt.Sprintf("Sheet %q has no header with an email address, and was not read.", s.Name))
	}
}

// findCustomers knows that column by what it holds, as Stripe's own export only calls it "id".
func (r *reading) findCustomers(columns *sheet.Columns, rows []sheet.Row) {
	if _, isChosen := r.options.Columns[Customer]; isChosen || columns.Has(Customer) {
		return
	}
	for _, row := range rows {
		if column := slices.IndexFunc(row.Cells, customerID.MatchString); column >= 0 && columns.Header.Cell(column) != "" {
			columns.At[Customer] = column
			return
		}
	}
}

func (r *reading) readRows(s sheet.Sheet, columns sheet.Columns, rows []sheet.Row) {
	read, ignored := columns.Describe()
	note := fmt.Sprintf("%s: read as a header, with %s.", s.Where(columns.Header), read)
	if ignored != "" {
		note += " Not read: " + ignored + "."
	}
	r.list.Notes = append(r.list.Notes, note)
	numbers, isShifted := r.learnNumbers(columns, rows), s.Shifted(columns.Header, rows)
	for _, row := range rows {
		hasAddress := strings.Contains(strings.Join(row.Cells, ""), "@")
		switch filled := row.Filled(); {
		case row.Repeats(columns.Header):
		case row.IsTotal() && !hasAddress:
			r.list.Notes = append(r.list.Notes, s.Where(row)+": passed over, as a total.")
		case len(filled) == 1 && !hasAddress:
			r.list.Notes = append(r.list.Notes, fmt.Sprintf("%s: passed over, as a remark: %q", s.Where(row), fault.Clip(filled[0], 40)))
		case isShifted(row):
			r.problems = append(r.problems, s.Where(row)+": "+sheet.ShiftedCause+".")
		default:
			d := draft{reading: r, Entry: Entry{Where: s.Where(row)}, numbers: numbers, columns: columns, row: row}
			if d.read(); len(d.causes) > 0 {
				r.problems = append(r.problems, d.Where+": "+strings.Join(d.causes, "; ")+".")
			} else {
				r.list.Entries = append(r.list.Entries, d.Entry)
			}
		}
	}
}

func (r *reading) learnNumbers(columns sheet.Columns, rows []sheet.Row) *sheet.Numbers {
	numbers := &sheet.Numbers{Mark: r.options.DecimalMark}
	for _, row := range rows {
		for _, field := range []sheet.Field{Balance, Credit, Owes} {
			digits, _ := unsigned(columns.Cell(row, field))
			numbers.Learn(digits)
		}
	}
	return numbers
}
