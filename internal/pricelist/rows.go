package pricelist

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/sheet"
)

var totalLabel = regexp.MustCompile(`^(?i:(?:grand |sub-? ?)?totals?|sum):?$`)

// readRows reads what stands under a header.
func (r *reading) readRows(s sheet.Sheet, l layout, rows []sheet.Row) {
	r.learnNumbers(l, rows)
	width, headers, heading := widthOf(l.header, rows), filledCells(l.header), ""
	for _, row := range rows {
		switch filled := filledCells(row); {
		case slices.EqualFunc(filled, headers, strings.EqualFold):
			// The header, repeated for another page.
		case totalLabel.MatchString(filled[0]):
			r.list.Notes = append(r.list.Notes, s.Where(row)+": passed over, as a total.")
		case l.hasOnly(row, filled[0]) && len([]rune(filled[0])) <= catalog.MaxCategoryChars:
			heading = filled[0]
			r.list.Notes = append(r.list.Notes, fmt.Sprintf("%s: %q stands alone, so it is a category and not a product.", s.Where(row), heading))
		case len(filled) == 1 && !strings.ContainsAny(filled[0], "0123456789"):
			r.list.Notes = append(r.list.Notes, fmt.Sprintf("%s: passed over, as a remark: %q", s.Where(row), fault.Clip(filled[0], 40)))
		default:
			d := &draft{layout: l, reading: r, row: row}
			isShifted := len(row.Cells) > width || slices.ContainsFunc(row.Cells[min(len(row.Cells), len(l.header.Cells)):], isFilled)
			if isShifted && s.Name == "" {
				d.fail("it has more cells than the header: a value with the separator in it needs quotation marks")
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
	for _, column := range l.columns {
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
			r.numbers.Learn(l.cell(row, field))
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

// widthOf allows for a separator at the end of every row, which shifts nothing.
func widthOf(header sheet.Row, rows []sheet.Row) int {
	if len(rows) == 0 {
		return len(header.Cells)
	}
	narrowest := slices.MinFunc(rows, func(a, b sheet.Row) int { return len(a.Cells) - len(b.Cells) })
	return max(len(header.Cells), len(narrowest.Cells))
}

func isFilled(cell string) bool { return cell != "" }

func filledCells(row sheet.Row) []string {
	return slices.DeleteFunc(slices.Clone(row.Cells), func(cell string) bool { return !isFilled(cell) })
}
