// Package pricelist reads a grower's list of products, in their own layout or
// that of Open Food Network or Foodsoft. It gives every product or none, names
// each line that is wrong or ambiguous, and says what it passed over.
package pricelist

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/sheet"
)

// Options settle what a file leaves open. All may be empty.
type Options struct {
	// Grower is for the rows that name none.
	Grower                string
	Encoding, DecimalMark string
	Columns               sheet.Chosen
}

// List is a file as it was read.
type List struct {
	Offers []catalog.Offer
	// Notes say how the columns were understood, and which rows are not products.
	Notes []string
	// Mapping is of the first header, or of the row most like one. A refused file has it too.
	Mapping sheet.Mapping
}

// reading is one pass over a file.
type reading struct {
	list     List
	options  Options
	numbers  sheet.Numbers
	problems []string
	// nearest is the row that came closest to being a header.
	nearest layout
	// places has where each product was first seen.
	places map[catalog.OfferKey]string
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
	r := &reading{options: options, places: map[catalog.OfferKey]string{}}
	for _, one := range sheets {
		r.readSheet(one)
	}
	if r.list.Mapping.Headers == nil {
		r.list.Mapping = r.nearest.Mapping()
	}
	switch {
	case len(r.list.Offers) > sheet.MaxRows:
		return List{}, sheet.ErrTooManyRows
	case len(r.problems) > 0:
	case len(r.list.Offers) == 0 && len(r.nearest.At) > 0:
		lacks := Name
		if r.nearest.Has(Name) {
			lacks = Price
		}
		r.problems = []string{fmt.Sprintf("Line %d looks like the header, but has no column for the %s. Rename one, or choose it.", r.nearest.Header.Line, lacks)}
	case len(r.list.Offers) == 0:
		r.problems = []string{`There are no products under a header with a name and a price, such as "Product" and "Price". Add one, or choose the columns.`}
	default:
		return r.list, nil
	}
	return List{Mapping: r.list.Mapping}, sheet.Refusal(r.problems)
}

func (r *reading) noteOnce(note string) {
	if !slices.Contains(r.list.Notes, note) {
		r.list.Notes = append(r.list.Notes, note)
	}
}

func (r *reading) readSheet(s sheet.Sheet) {
	for i, row := range s.Rows[:min(len(s.Rows), sheet.MaxTitleRows)] {
		l, isHeader, err := r.layoutOf(row, s.Rows[min(i+1, len(s.Rows)-1)])
		if isHeader && r.list.Mapping.Headers == nil {
			r.list.Mapping = l.Mapping()
		}
		switch {
		case !isHeader:
			if l.IsNearerThan(r.nearest.Columns) {
				r.nearest = l
			}
			continue
		case err != nil:
			r.problems = append(r.problems, fmt.Sprintf("%s: %v.", s.Where(row), err))
		default:
			r.list.Notes = append(r.list.Notes, s.Where(row)+": "+l.describe())
			r.readRows(s, l, s.Rows[i+1:])
		}
		return
	}
	if len(s.Rows) > 0 {
		r.noteOnce(fmt.Sprintf("Sheet %q has no header with a name and a price, and was not read.", s.Name))
	}
}

func (r *reading) layoutOf(row, next sheet.Row) (l layout, isHeader bool, err error) {
	// The systems work the unit out from several columns, so choosing one for it turns them off.
	if _, isChosen := r.options.Columns[Unit]; !isChosen {
		if l, ok := openFoodNetwork(row); ok {
			return l.corrected(r.options.Columns)
		}
		if l, ok := foodsoft(row, next); ok {
			return l.corrected(r.options.Columns)
		}
	}
	l.name = "a header"
	l.Columns, err = usualNames.Match(row, r.options.Columns)
	return l, l.Has(Name) && l.Has(Price), err
}
