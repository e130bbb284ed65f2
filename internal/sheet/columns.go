package sheet

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/fault"
)

// MaxTitleRows is how far down a sheet its header is looked for.
const MaxTitleRows = 50

// Field is something that a column can hold.
type Field string

// Vocabulary has the usual headers of each field, as PlainName gives them, with spaces between.
type Vocabulary map[Field]string

// Chosen gives the header to read a field from. An empty one leaves the field unread.
type Chosen map[Field]string

var notInName = regexp.MustCompile(`\((?i:\$|%|usd|cad|y/n|yes/no|optional|required)\)|[^\pL\d]`)

// PlainName is a header without its letter case, punctuation or remark in brackets.
func PlainName(header string) string { return strings.ToLower(notInName.ReplaceAllString(header, "")) }

// Check refuses a choice of an unknown field, or of one column for two.
func (v Vocabulary) Check(chosen Chosen) error {
	taken := map[string]Field{}
	for _, field := range slices.Sorted(maps.Keys(chosen)) {
		name := PlainName(chosen[field])
		if v[field] == "" {
			return fault.Invalid("columns", "%q is not a field. They are %v.", field, slices.Sorted(maps.Keys(v)))
		}
		if other := taken[name]; other != "" && name != "" {
			return fault.Invalid("columns", "The column %q is chosen for both the %s and the %s.", chosen[field], other, field)
		}
		taken[name] = field
	}
	return nil
}

// Match reads a row as a header. Its error finishes a sentence about that row.
func (v Vocabulary) Match(row Row, chosen Chosen) (c Columns, err error) {
	c = Columns{Header: row, At: map[Field]int{}}
	for column, header := range row.Cells {
		field, ok := v.fieldOf(header, chosen)
		if !ok {
			continue
		}
		if c.Has(field) {
			err = fmt.Errorf("both %q and %q could be the %s: choose its column", c.Cell(row, field), header, field)
			c.undecided = append(c.undecided, field)
		}
		c.At[field] = column
	}
	for _, field := range slices.Sorted(maps.Keys(chosen)) {
		if chosen[field] != "" && !c.Has(field) {
			err = fmt.Errorf("there is no column %q for the %s", chosen[field], field)
		}
	}
	return c, err
}

func (v Vocabulary) fieldOf(header string, chosen Chosen) (Field, bool) {
	name := PlainName(header)
	if name == "" {
		return "", false
	}
	for field, wanted := range chosen {
		if PlainName(wanted) == name {
			return field, true
		}
	}
	for field, names := range v {
		if _, isChosen := chosen[field]; !isChosen && strings.Contains(" "+names+" ", " "+name+" ") {
			return field, true
		}
	}
	return "", false
}

// Columns says where each field is in the rows under a header.
type Columns struct {
	Header Row
	At     map[Field]int
	// undecided are the fields that several headers could name.
	undecided []Field
}

// Has reports whether a column holds the field.
func (c Columns) Has(field Field) bool {
	_, ok := c.At[field]
	return ok
}

// Cell returns a row's cell for the field, or "" if no column holds it.
func (c Columns) Cell(row Row, field Field) string {
	if !c.Has(field) {
		return ""
	}
	return row.Cell(c.At[field])
}

// Describe says which column was read as what, and names the others.
func (c Columns) Describe() (read, ignored string) {
	var fields, others []string
	for column, header := range c.Header.Cells {
		before := len(fields)
		for _, field := range slices.Sorted(maps.Keys(c.At)) {
			if c.At[field] == column {
				fields = append(fields, fmt.Sprintf("%s from %q", field, header))
			}
		}
		if len(fields) == before && header != "" {
			others = append(others, fmt.Sprintf("%q", header))
		}
	}
	return strings.Join(fields, ", "), strings.Join(others, ", ")
}

// Mapping is what a person needs to check the columns, and to choose others.
type Mapping struct {
	Headers []string `json:"headers"`
	// Read has the header of each field that is read. Undecided have several to choose from.
	Read      Chosen  `json:"read"`
	Undecided []Field `json:"undecided"`
}

// Mapping names the columns by their headers.
func (c Columns) Mapping() Mapping {
	m := Mapping{Headers: c.Header.Filled(), Read: Chosen{}, Undecided: c.undecided}
	for field := range c.At {
		m.Read[field] = c.Cell(c.Header, field)
	}
	return m
}

// IsNearerThan reports whether this row looks more like a header than another.
func (c Columns) IsNearerThan(other Columns) bool {
	return cmp.Or(cmp.Compare(len(c.At), len(other.At)), cmp.Compare(len(c.Header.Filled()), len(other.Header.Filled()))) > 0
}
