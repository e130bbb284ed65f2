// Package sheet reads tables as people save them: CSV and TSV in any usual
// encoding and with any usual separator, and xlsx. What it cannot tell for
// certain, it refuses with the line and the cause.
package sheet

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/stalltab/stalltab/internal/fault"
)

// Limits on a file.
const (
	MaxBytes         = 10 << 20
	MaxUnpackedBytes = 100 << 20
	MaxRows          = 50_000
	maxColumns       = 200
	// spareRows leaves room for titles and headers above MaxRows of data.
	spareRows = 1000
)

// Sheet is one table. A text file has one, with no name.
type Sheet struct {
	Name string
	// Rows leaves out the empty ones.
	Rows []Row
}

// Row is one row, with its cells tidied to one line each.
type Row struct {
	Line  int
	Cells []string
}

// Cell returns the cell in a column, or "" if the row has none there.
func (r Row) Cell(column int) string {
	if column < 0 || column >= len(r.Cells) {
		return ""
	}
	return r.Cells[column]
}

// Where names a row for a message.
func (s Sheet) Where(row Row) string {
	if s.Name == "" {
		return fmt.Sprintf("Line %d", row.Line)
	}
	return fmt.Sprintf("Row %d of sheet %q", row.Line, s.Name)
}

// Read tells the kind of file by its content. The encoding may be empty, to have it worked out.
func Read(file io.Reader, encoding string) ([]Sheet, error) {
	content, err := io.ReadAll(io.LimitReader(file, MaxBytes+1))
	switch {
	case err != nil:
		return nil, err
	case len(content) > MaxBytes:
		return nil, fault.New(fault.TooLarge, "The file is over %d MB.", MaxBytes>>20)
	case bytes.HasPrefix(content, []byte("PK\x03\x04")):
		return readWorkbook(content)
	case bytes.HasPrefix(content, []byte("\xd0\xcf\x11\xe0")):
		return nil, refuse("This is an old .xls workbook, or has a password. Save it as .xlsx or CSV, with no password.")
	}
	text, err := decode(content, encoding)
	if err != nil {
		return nil, err
	}
	rows, err := readText(text)
	return []Sheet{{Rows: rows}}, err
}

func refuse(format string, args ...any) error { return fault.Invalid("file", format, args...) }

// ErrTooManyRows refuses a file past MaxRows.
var ErrTooManyRows = fault.New(fault.TooLarge, "The file has more than 50,000 rows.")

// appendRow adds a row unless it is empty. Room is how many rows there may be.
func appendRow(rows []Row, room, line int, cells []string) ([]Row, error) {
	used := 0
	for i, cell := range cells {
		if cells[i] = tidy(cell); cells[i] != "" {
			used = i + 1
		}
	}
	switch {
	case used == 0:
		return rows, nil
	case used > maxColumns:
		return nil, fault.New(fault.TooLarge, "Line %d has more than %d columns.", line, maxColumns)
	case len(rows) >= room:
		return nil, ErrTooManyRows
	default:
		return append(rows, Row{Line: line, Cells: slices.Clone(cells[:min(len(cells), maxColumns)])}), nil
	}
}

// tidy removes what a person cannot see: spaces of every kind, line breaks, and accents stored apart from their letters.
func tidy(cell string) string {
	visible := strings.Map(func(r rune) rune {
		if r == '\u200b' || r == '\ufeff' || r == '\u00ad' || unicode.Is(unicode.Bidi_Control, r) {
			return -1
		}
		return r
	}, cell)
	return norm.NFC.String(strings.Join(strings.Fields(visible), " "))
}
