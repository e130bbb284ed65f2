package pricelist

import (
	"fmt"
	"strings"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/sheet"
)

// readRows reads what stands under a header.
func (r *reading) readRows(s sheet.Sheet, l layout, rows []sheet.Row) {
	r.learnNumbers(l, rows)
	isShifted, heading := s.Shifted(l.Header, rows), ""
	for _, row := range rows {
		switch filled := row.Filled(); {
		case row.Repeats(l.Header):
		case row.IsTotal():
			r.list.Notes = append(r.list.Notes, s.Where(row)+": passed over, as a total.")
		case l.hasOnly(row, filled[0]) && len([]rune(filled[0])) <= catalog.MaxCategoryChars:
			heading = filled[0]
			r.list.Notes = append(r.list.Notes, fmt.Sprintf("%s: %q stands alone, so it is a category and not a product.", s.Where(row), heading))
		case len(filled) == 1 && !strings.ContainsAny(filled[0], "0123456789"):
			r.list.Notes = append(r.list.Notes, fmt.Sprintf("%s: passed over, as a remark: %q", s.Where(row), fault.Clip(filled[0], 40)))
		default:
			d := &draft{layout: l, reading: r, row: row}
			if isShifted(row) {
				d.fail(sheet.ShiftedCause)
			} else {
				d.read(heading)
			}
			r.add(s.Where(row), d)
		}
	}
}

// hasOnly reports whether the columns that are read hold this text and nothing else.
func (l layout) hasOnly(row sheet.Row, text string) bool {
	var read []string
	for _, column := range l.At {
		if cell := row.Cell(column); cell != "" {
			read = append(read, cell)
		}
	}
	return len(read) == 0 || len(read) == 1 && read[0] == text
}

func (r *reading) learnNumbers(l layout, rows []sheet.Row) {
	r.numbers = sheet.Numbers{Mark: r.options.DecimalMark}
	for _, row := range rows {
		for _, field := range []Field{Price, Stock, Tax} {
			r.numbers.Learn(l.Cell(row, field))
		}
		for _, column := range l.numbers {
			r.numbers.Learn(row.Cell(column))
		}
	}
}

func (r *reading) add(where string, d *draft) {
	if first, seen := r.places[d.Key()]; seen && len(d.causes) == 0 {
		d.fail("it has the same grower, name and unit as %s", strings.ToLower(first[:1])+first[1:])
	}
	if len(d.causes) > 0 {
		r.problems = append(r.problems, where+": "+strings.Join(d.causes, "; ")+".")
		return
	}
	r.places[d.Key()], r.list.Offers = where, append(r.list.Offers, d.Offer)
}
