package sheet

import (
	"archive/zip"
	"bytes"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// Excelize builds the whole workbook in memory before it sends a byte, so the
// few parts that a plain one needs are written here.

const (
	mainSchema      = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
	relationsSchema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	packageSchema   = "http://schemas.openxmlformats.org/package/2006"
	partType        = "application/vnd.openxmlformats-officedocument.spreadsheetml"

	// The cell styles are one for each valueKind, in order, then the heading's.
	headingStyle = 4
	styles       = `<styleSheet xmlns="` + mainSchema + `">` +
		`<numFmts count="1"><numFmt numFmtId="164" formatCode="yyyy\-mm\-dd"/></numFmts>` +
		`<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>` +
		`<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>` +
		`<borders count="1"><border/></borders><cellStyleXfs count="1"><xf/></cellStyleXfs><cellXfs count="5">` +
		`<xf numFmtId="0"/><xf numFmtId="4" applyNumberFormat="1"/><xf numFmtId="0"/><xf numFmtId="164" applyNumberFormat="1"/>` +
		`<xf numFmtId="0" fontId="1" applyFont="1"/></cellXfs></styleSheet>`
)

// dayZero is where spreadsheets count dates from.
var dayZero = time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)

type xlsxWriter struct {
	archive *zip.Writer
	names   []string
	// part is the open worksheet, which has this heading and this many rows.
	part    io.Writer
	heading Heading
	rows    int
	line    bytes.Buffer
}

// NewXLSX writes a workbook with a sheet for each table. A table too long for one goes on in the next.
func NewXLSX(out io.Writer) Writer { return &xlsxWriter{archive: zip.NewWriter(out)} }

func (w *xlsxWriter) Begin(heading Heading) error {
	w.heading = heading
	return w.beginSheet(cmp.Or(heading.Name, "Summary"))
}

func (w *xlsxWriter) beginSheet(name string) (err error) {
	if err := w.endSheet(); err != nil {
		return err
	}
	w.names, w.rows = append(w.names, name), 0
	start := `<worksheet xmlns="` + mainSchema + `"><sheetViews><sheetView workbookViewId="0">` +
		`<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>` +
		fmt.Sprintf(`<cols><col min="1" max="%d" width="36" customWidth="1"/><col min="%d" max="26" width="18" customWidth="1"/></cols><sheetData>`,
			len(w.heading.Labels), len(w.heading.Labels)+1)
	if w.part, err = w.create(fmt.Sprintf("xl/worksheets/sheet%d.xml", len(w.names)), start); err != nil {
		return err
	}
	return w.Write(w.heading.row()...)
}

func (w *xlsxWriter) endSheet() (err error) {
	if w.part != nil {
		_, err = io.WriteString(w.part, "</sheetData></worksheet>")
	}
	return err
}

func (w *xlsxWriter) Write(row ...Value) error {
	if w.rows == excelize.TotalRows {
		if err := w.beginSheet(fmt.Sprintf("%s %d", w.heading.Name, len(w.names)+1)); err != nil {
			return err
		}
	}
	w.rows++
	w.line.Reset()
	fmt.Fprintf(&w.line, `<row r="%d">`, w.rows)
	for i, value := range row {
		if err := w.addCell(i+1, value); err != nil {
			return err
		}
	}
	w.line.WriteString("</row>")
	_, err := w.part.Write(w.line.Bytes())
	return err
}

func (w *xlsxWriter) addCell(column int, value Value) error {
	place, err := excelize.CoordinatesToCellName(column, w.rows)
	if err != nil || value.plain == "" {
		return err
	}
	style, content := int(value.kind), value.plain
	if w.rows == 1 {
		style = headingStyle
	}
	switch value.kind {
	case textValue:
		fmt.Fprintf(&w.line, `<c r="%s" s="%d" t="inlineStr"><is><t xml:space="preserve">%s</t></is></c>`, place, style, escaped(content))
		return nil
	case dateValue:
		var day time.Time
		day, err = time.Parse(time.DateOnly, content)
		content = fmt.Sprint(int64(day.Sub(dayZero) / (24 * time.Hour)))
	default:
	}
	fmt.Fprintf(&w.line, `<c r="%s" s="%d"><v>%s</v></c>`, place, style, content)
	return err
}

// escaped also guards "_x", with which a workbook spells out a character.
func escaped(text string) string {
	var safe strings.Builder
	_ = xml.EscapeText(&safe, []byte(strings.ReplaceAll(text, "_x", "_x005F_x"))) // a Builder cannot fail
	return safe.String()
}

func (w *xlsxWriter) Close() error {
	if err := w.endSheet(); err != nil {
		return err
	}
	var types, sheets, relations string
	for i, name := range w.names {
		types += fmt.Sprintf(`<Override PartName="/xl/worksheets/sheet%d.xml" ContentType="%s.worksheet+xml"/>`, i+1, partType)
		sheets += fmt.Sprintf(`<sheet name="%s" sheetId="%d" r:id="rId%[2]d"/>`, escaped(name), i+1)
		relations += relation(i+1, "worksheet", fmt.Sprintf("worksheets/sheet%d.xml", i+1))
	}
	const related = `<Relationships xmlns="` + packageSchema + `/relationships">%s</Relationships>`
	for _, part := range [][2]string{
		{"xl/styles.xml", styles},
		{"xl/workbook.xml", `<workbook xmlns="` + mainSchema + `" xmlns:r="` + relationsSchema + `"><bookViews><workbookView/></bookViews><sheets>` + sheets + `</sheets></workbook>`},
		{"xl/_rels/workbook.xml.rels", fmt.Sprintf(related, relations+relation(len(w.names)+1, "styles", "styles.xml"))},
		{"_rels/.rels", fmt.Sprintf(related, relation(1, "officeDocument", "xl/workbook.xml"))},
		{"[Content_Types].xml", `<Types xmlns="` + packageSchema + `/content-types">` +
			`<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>` +
			`<Default Extension="xml" ContentType="application/xml"/>` +
			`<Override PartName="/xl/workbook.xml" ContentType="` + partType + `.sheet.main+xml"/>` +
			`<Override PartName="/xl/styles.xml" ContentType="` + partType + `.styles+xml"/>` + types + `</Types>`},
	} {
		if _, err := w.create(part[0], part[1]); err != nil {
			return err
		}
	}
	return w.archive.Close()
}

// Abandon has nothing to do: a zip file with no directory does not open.
func (w *xlsxWriter) Abandon() {}

func relation(number int, kind, target string) string {
	return fmt.Sprintf(`<Relationship Id="rId%d" Type="%s/%s" Target="%s"/>`, number, relationsSchema, kind, target)
}

func (w *xlsxWriter) create(name, start string) (io.Writer, error) {
	part, err := w.archive.Create(name)
	if err == nil {
		_, err = io.WriteString(part, xml.Header+start)
	}
	return part, err
}
