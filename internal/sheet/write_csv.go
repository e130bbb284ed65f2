package sheet

import (
	"bufio"
	"io"
	"strings"
	"unicode"
)

// CutShort is the last line of a CSV file that was abandoned.
const CutShort = "THIS FILE IS INCOMPLETE. Download it again."

type csvWriter struct {
	out     *bufio.Writer
	isBegun bool
}

// NewCSV writes UTF-8 with commas. Tables follow each other, each under its name if it has one.
func NewCSV(out io.Writer) Writer { return &csvWriter{out: bufio.NewWriter(out)} }

func (w *csvWriter) Begin(heading Heading) error {
	// Without the byte order mark, Excel reads the file in a local code page.
	lead := "\uFEFF"
	if w.isBegun {
		lead = "\r\n"
	}
	if w.isBegun = true; heading.Name != "" {
		lead += quoted(heading.Name) + "\r\n"
	}
	if _, err := w.out.WriteString(lead); err != nil {
		return err
	}
	return w.Write(heading.row()...)
}

func (w *csvWriter) Write(row ...Value) error {
	cells := make([]string, len(row))
	for i, value := range row {
		if cells[i] = value.plain; value.kind == textValue && value.plain != "" {
			cells[i] = quoted(value.plain)
		}
	}
	_, err := w.out.WriteString(strings.Join(cells, ",") + "\r\n")
	return err
}

func (w *csvWriter) Close() error { return w.out.Flush() }

func (w *csvWriter) Abandon() {
	if w.Write(Text(CutShort)) == nil {
		_ = w.out.Flush() // the reader may be what failed
	}
}

// quoted quotes all text, which encoding/csv cannot be made to do, and puts an
// apostrophe before any that a spreadsheet would run as a formula.
func quoted(text string) string {
	if start := strings.TrimLeftFunc(text, unicode.IsSpace); strings.IndexAny(start, "=+-@＝＋－＠") == 0 {
		text = "'" + text
	}
	return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
}
