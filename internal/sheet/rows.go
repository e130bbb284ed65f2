package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/fault"
)

const maxProblemsShown = 50

// ShiftedCause is what is wrong with a row for which Shifted reports true.
const ShiftedCause = "it has more cells than the header: a value with the separator in it needs quotation marks"

var totalLabel = regexp.MustCompile(`^(?i:(?:grand |sub-? ?)?totals?|sum):?$`)

// Filled returns the cells that are not empty.
func (r Row) Filled() []string {
	return slices.DeleteFunc(slices.Clone(r.Cells), func(cell string) bool { return cell == "" })
}

// Repeats reports whether the row is the header again, as on another page.
func (r Row) Repeats(header Row) bool {
	return slices.EqualFunc(r.Filled(), header.Filled(), strings.EqualFold)
}

// IsTotal reports whether the row sums up others.
func (r Row) IsTotal() bool {
	first := slices.IndexFunc(r.Cells, func(cell string) bool { return cell != "" })
	return first >= 0 && totalLabel.MatchString(r.Cells[first])
}

// Shifted returns a test for the rows under a header whose cells a stray separator has moved.
// A separator at the end of every row moves nothing, and a workbook has no separators.
func (s Sheet) Shifted(header Row, rows []Row) func(Row) bool {
	width := len(header.Cells)
	if len(rows) > 0 {
		width = max(width, len(slices.MinFunc(rows, func(a, b Row) int { return len(a.Cells) - len(b.Cells) }).Cells))
	}
	return func(row Row) bool {
		beyond := Row{Cells: row.Cells[min(len(row.Cells), len(header.Cells)):]}
		return s.Name == "" && (len(row.Cells) > width || len(beyond.Filled()) > 0)
	}
}

// Refusal is the fault for a file with these problems, one to a line.
func Refusal(problems []string) error {
	return fault.Invalid("file", "%s", strings.Join(Shortlist(problems), "\n"))
}

// Shortlist cuts a list of remarks to what a person will read, and says how many it left out.
func Shortlist(remarks []string) []string {
	if len(remarks) <= maxProblemsShown {
		return remarks
	}
	return append(slices.Clone(remarks[:maxProblemsShown]), fmt.Sprintf("And %d more.", len(remarks)-maxProblemsShown))
}

// CheckMark refuses what is no decimal mark. It may be empty.
func CheckMark(mark string) error {
	if mark != "" && mark != "." && mark != "," {
		return fault.Invalid("decimal_mark", "The decimal mark must be a point or a comma.")
	}
	return nil
}
