package sheet_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/sheet"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// read writes each row as "line:cell|cell", or returns the refusal.
func read(content, named string) string {
	sheets, err := sheet.Read(strings.NewReader(content), named)
	if err != nil {
		return fault.From(err).Message
	}
	var rows []string
	for _, s := range sheets {
		for _, row := range s.Rows {
			rows = append(rows, fmt.Sprintf("%s%d:%s", s.Name, row.Line, strings.Join(row.Cells, "|")))
		}
	}
	return strings.Join(rows, " ")
}

const accented, accentedRead = "a,b\r\nPeña’s,Crème\r\n", "1:a|b 2:Peña’s|Crème"

func TestEachUsualEncodingIsReadWithoutBeingNamed(t *testing.T) {
	t.Parallel()
	for _, saved := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		kit.Equal(t, fmt.Sprint(saved), read(kit.Must(saved.NewEncoder().String(accented))(t), ""), accentedRead)
	}
}

func TestAnotherCodePageIsRefusedUntilItIsNamed(t *testing.T) {
	t.Parallel()
	for name, saved := range map[string]encoding.Encoding{"macintosh": charmap.Macintosh, "cp850": charmap.CodePage850} {
		content := kit.Must(saved.NewEncoder().String("a,b\nPeña,1\n"))(t)
		kit.Contains(t, read(content, ""), "Line 2", "encoding is unclear")
		kit.Equal(t, name, read(content, name), "1:a|b 2:Peña|1")
	}
	kit.Contains(t, read("a,b\nPeña,Pe\xf1a\n", ""), "encoding is unclear")
	kit.Contains(t, read("name,price\nKale\x00,1\n", ""), "Line 2")
	kit.Contains(t, read("a,b", "klingon"), "not an encoding")
}

func TestTextIsSplitAsItWasSaved(t *testing.T) {
	t.Parallel()
	for content, want := range map[string]string{
		"a;b\nx, y;1,5\n":      "1:a|b 2:x, y|1,5",
		"a\t\tb\rx\t\t1\r\x1a": "1:a||b 2:x||1",
		"sep=|\na,b|c\n":       "2:a,b|c",
		"Title\n\n,,\na,b\n\"x\ny\" , \"z\"\n6\" pot,1": "1:Title 4:a|b 5:x y|z 7:6\" pot|1",
		"a,b\n\u00a0n\u0303 \u200b,1\n":                 "1:a|b 2:ñ|1",
		"a,b\n\"open,1\nswallowed,2\n":                  "Line 2 has a quotation mark that is not closed at the end of its cell.",
	} {
		kit.Equal(t, content, read(content, ""), want)
	}
}

func workbook(t testing.TB) string {
	t.Helper()
	book := excelize.NewFile()
	kit.Check(t, book.SetSheetName("Sheet1", "A"))
	kit.Check(t, book.SetSheetRow("A", "A2", &[]any{"007", 1250, 2.345, 0.07, 0.1 + float64(len("ab"))/10, time.Date(2026, 3, 4, 0, 0, 0, 0, time.UTC)}))
	for cell, format := range map[string]int{"B2": 4, "C2": 1, "D2": 9, "F2": 16} {
		kit.Check(t, book.SetCellStyle("A", cell, cell, kit.Must(book.NewStyle(&excelize.Style{NumFmt: format}))(t)))
	}
	for _, name := range []string{"Hidden", "B"} {
		kit.Must(book.NewSheet(name))(t)
		kit.Check(t, book.SetCellStr(name, "B1", "x"))
	}
	kit.Check(t, book.SetSheetVisible("Hidden", false))
	return kit.Must(book.WriteToBuffer())(t).String()
}

func TestAWorkbooksNumbersAreReadAsTheyAreMeant(t *testing.T) {
	t.Parallel()
	kit.Equal(t, "rows", read(workbook(t), ""), "A2:007|1250|2.345|7%|0.3|4-Mar B1:|x")
}

func TestAFilePastALimitOrOfAnotherKindIsRefused(t *testing.T) {
	t.Parallel()
	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	kit.Must(archive.CreateRaw(&zip.FileHeader{Name: "xl/sharedStrings.xml", Method: zip.Deflate, UncompressedSize64: sheet.MaxUnpackedBytes + 1}))(t)
	kit.Check(t, archive.Close())
	for content, want := range map[string]string{
		strings.Repeat("x", sheet.MaxBytes+1): "over 10 MB",
		strings.Repeat("x\n", 52_000):         "more than 50,000 rows",
		strings.Repeat("x,", 300):             "more than 200 columns",
		bomb.String():                         "unpacks to over 100 MB",
		workbook(t)[:900]:                     "is damaged",
		"\xd0\xcf\x11\xe0\xa1\xb1":            "old .xls",
	} {
		kit.Contains(t, read(content, ""), want)
	}
}

func TestANumberIsNeverGuessedOrCutShort(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ cell, elsewhere, want string }{
		{"2,3", "", "2.3"}, {"$ 1,250.00", "", "1250.00"}, {"1.250,5 $", "", "1250.5"}, {"1 250", "", "1250"}, {"0,250", "", "0.250"}, {"USD 6", "", "6"},
		{"1.25E+03", "", "1250"},
		{"1,250", "3.50", "1250"}, {"1,250", "3,50", "1.250"}, {"1.250", "3,50", "1250"},
		{"1,250", "24", "could be 1.25 or 1250"}, {"1,250", "3.50 3,50", "could be 1.25 or 1250"},
		{"-2", "", "cannot be negative"}, {"($2.00)", "", "cannot be negative"}, {"2 €", "", "is not in dollars"},
		{"2-3", "", "is not a number"}, {"1,2,3", "", "is not a number"}, {"3 for 5", "", "is not a number"}, {"$", "", "is not a number"},
	} {
		var numbers sheet.Numbers
		for other := range strings.FieldsSeq(c.elsewhere) {
			numbers.Learn(other)
		}
		got, err := numbers.Plain(c.cell)
		if err != nil {
			got, _, _ = strings.Cut(err.Error(), ",")
		}
		kit.Equal(t, c.cell, got, c.want)
	}
}

func FuzzRead(f *testing.F) {
	for _, content := range []string{accented, "sep=;\n\"a\";b", "\xff\xfea\x00", workbook(f)} {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if got := read(content, ""); strings.ContainsAny(got, "\r\n") || got == fault.From(io.EOF).Message {
			t.Fatalf("read as %q", got)
		}
	})
}
