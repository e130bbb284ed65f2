package sheet_test

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/xuri/excelize/v2"

	"github.com/stalltab/stalltab/internal/sheet"
)

var formulas = []string{"=1+1", "+1", "-1", "@SUM(A1)", " \t=1+1", "＝1+1"}

func check(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func same[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func sample(t *testing.T, newWriter func(io.Writer) sheet.Writer) *bytes.Buffer {
	t.Helper()
	var out bytes.Buffer
	w, evening := newWriter(&out), time.Date(2026, time.June, 6, 23, 0, 0, 0, time.FixedZone("", -5*3600))
	check(t,
		w.Begin(sheet.Heading{Name: "Sales", Labels: []string{"Name", "Day"}, Figures: []string{"Weight", "Rate", "Amount"}}),
		w.Write(sheet.Text(`Chèvre, "<b>" & _x0041_`), sheet.Date(evening), sheet.Quantity(2300), sheet.Percent(88_750), sheet.Money(-123_450)),
		w.Begin(sheet.Heading{Name: "Typed", Labels: []string{"Text"}}))
	for _, formula := range formulas {
		check(t, w.Write(sheet.Text(formula)))
	}
	check(t, w.Close())
	return &out
}

func TestCSVHasPlainNumbersAndNoFormulas(t *testing.T) {
	t.Parallel()
	same(t, "the file", strings.Split(sample(t, sheet.NewCSV).String(), "\r\n"), []string{
		"\uFEFF" + `"Sales"`, `"Name","Day","Weight","Rate","Amount"`, `"Chèvre, ""<b>"" & _x0041_",2026-06-06,2.3,8.875,-1234.50`, "",
		`"Typed"`, `"Text"`, `"'=1+1"`, `"'+1"`, `"'-1"`, `"'@SUM(A1)"`, "\"' \t=1+1\"", `"'＝1+1"`, "",
	})
}

// A number in a workbook has no decimal mark to misread, whatever the reader's locale.
func TestAWorkbookHasRealNumbersForAnyLocaleAndNoFormulas(t *testing.T) {
	t.Parallel()
	book, err := excelize.OpenReader(sample(t, sheet.NewXLSX))
	check(t, err)
	shown, shownErr := book.GetRows("Sales")
	raw, rawErr := book.GetRows("Sales", excelize.Options{RawCellValue: true})
	typed, typedErr := book.GetCols("Typed")
	check(t, shownErr, rawErr, typedErr)
	same(t, "as shown", shown[1], []string{`Chèvre, "<b>" & _x0041_`, "2026-06-06", "2.3", "8.875", "-1,234.50"})
	same(t, "as stored", raw[1][1:], []string{"46179", "2.3", "8.875", "-1234.50"})
	same(t, "text", typed[0][1:], formulas)
	for place, want := range map[[2]string]excelize.CellType{{"Sales", "E2"}: excelize.CellTypeUnset, {"Typed", "A2"}: excelize.CellTypeInlineString} {
		kind, kindErr := book.GetCellType(place[0], place[1])
		formula, formulaErr := book.GetCellFormula(place[0], place[1])
		check(t, kindErr, formulaErr)
		same(t, "the type, which is a number when unset", kind, want)
		same(t, "the formula", formula, "")
	}
}

func TestAFileStreamsAndCannotPassForWholeIfAbandoned(t *testing.T) {
	t.Parallel()
	var text, workbook bytes.Buffer
	for out, w := range map[*bytes.Buffer]sheet.Writer{&text: sheet.NewCSV(&text), &workbook: sheet.NewXLSX(&workbook)} {
		check(t, w.Begin(sheet.Heading{Labels: []string{"Row"}}))
		for row := range int64(20_000) {
			check(t, w.Write(sheet.Integer(row)))
		}
		same(t, "sent before the end", out.Len() > 10_000, true)
		w.Abandon()
	}
	same(t, "the CSV's last line says so", strings.HasSuffix(text.String(), sheet.CutShort+"\"\r\n"), true)
	_, err := excelize.OpenReader(&workbook)
	same(t, "the workbook does not open", err != nil, true)
}
