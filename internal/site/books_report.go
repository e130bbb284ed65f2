package site

import (
	"context"
	"fmt"
	"io"
	"net/url"
	"strconv"
	"strings"

	"github.com/stalltab/stalltab/internal/books"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/sheet"
)

const booksPath = "/manage/books"

var fileFormats = map[string]struct {
	mediaType string
	newWriter func(io.Writer) sheet.Writer
}{
	"csv":  {"text/csv; charset=utf-8", sheet.NewCSV},
	"xlsx": {"application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", sheet.NewXLSX},
}

// periodPage is a page about a period, at a path.
type periodPage struct {
	Path    string
	Period  books.Period
	Presets []books.Preset
	// IsRefused is set when the dates that were asked for could not be read.
	IsRefused bool
}

// periodAt reads the period. Dates that are refused become the visit's failure, so that their form is shown again.
func (v *visit) periodAt(path string) periodPage {
	now := v.DB.Now()
	period, err := books.ParsePeriod(v.input.Get("since"), v.input.Get("until"), v.market.Zone, now)
	if err != nil {
		v.failure = v.explain(err)
	}
	return periodPage{path, period, books.Presets(v.market.Zone, now), err != nil}
}

func withPeriod(path string, period books.Period) string {
	return path + "?" + url.Values{"since": {period.Since()}, "until": {period.Until()}}.Encode()
}

// At returns the address of another page, for the same period.
func (p periodPage) At(parts ...string) string { return withPeriod(strings.Join(parts, ""), p.Period) }

// For returns this page's address for another period.
func (p periodPage) For(preset books.Preset) string { return withPeriod(p.Path, preset.Period) }

// Is reports whether the page is about a preset's period.
func (p periodPage) Is(preset books.Preset) bool { return p.For(preset) == p.At(p.Path) }

// reportPage is a report as a page shows it. The partial "report" draws it.
type reportPage struct {
	periodPage
	books.Report
	books.Preview
	// Back leads to the page above, if there is one.
	Back option
}

// File returns the address of the whole report in a format.
func (p reportPage) File(format string) string { return p.At(p.Path) + "&format=" + format }

// Turn returns the address that shows one table from another row on.
func (p reportPage) Turn(table, skip int) string {
	return fmt.Sprintf("%s&table=%d&skip=%d#table-%[2]d", p.At(p.Path), table, skip)
}

// Link returns the page of a row's subject, or nothing.
func (p reportPage) Link(row books.Row) string {
	area := ""
	if strings.HasPrefix(p.Path, "/manage/") {
		area = "/manage"
	}
	switch {
	case row.Grower != "":
		return p.At(pathTo(growersBooksPath, row.Grower))
	case row.Shopper != "":
		return p.At(pathTo("/manage/shoppers", row.Shopper), "/statement")
	case row.Order != "":
		return pathTo(area+"/orders", row.Order)
	case row.Payment != "":
		return pathTo(area+"/payments", row.Payment)
	default:
		return ""
	}
}

func (v *visit) newReportPage(report books.Report, path string) reportPage {
	return reportPage{periodPage: v.periodAt(path), Report: report}
}

func (v *visit) wantsFile() bool { return v.input.Has("format") && v.failure == nil }

// answerWith sends the report as a page, or as the file that was asked for.
func (v *visit) answerWith(page reportPage) error {
	if v.wantsFile() {
		return v.sendReport(page)
	}
	if err := v.DB.Report(v.ctx, func(s db.Stream) error { return v.preview(s, &page) }); err != nil {
		return err
	}
	return v.render("report", page.Title, page)
}

func (v *visit) preview(s db.Stream, page *reportPage) error {
	table, tableErr := strconv.ParseUint("0"+v.input.Get("table"), 10, 8)
	skip, skipErr := strconv.ParseUint("0"+v.input.Get("skip"), 10, 31)
	switch {
	case tableErr != nil || skipErr != nil:
		return fault.Invalid("skip", "That is not a page of this list.")
	case page.IsRefused:
		return nil
	}
	page.Turned, page.Skip = int(table), int(skip)
	return page.Write(v.ctx, s, v.market, page.Period, &page.Preview)
}

func (v *visit) sendReport(page reportPage) error {
	extension := v.input.Get("format")
	format, ok := fileFormats[extension]
	if !ok {
		return fault.Invalid("format", "A report comes as csv or xlsx.")
	}
	name := page.Name + " " + page.Period.Since() + " to " + page.Period.Until()
	return v.download(name, extension, format.mediaType, func(ctx context.Context, s db.Stream, out io.Writer) error {
		file := format.newWriter(out)
		err := page.Write(ctx, s, v.market, page.Period, books.File{Writer: file})
		if err == nil {
			return file.Close()
		}
		if v.c.Response().Committed {
			file.Abandon()
		}
		return err
	})
}

func showReport(report books.Report) handler {
	return func(v *visit) error {
		page := v.newReportPage(report, booksPath+"/"+report.Name)
		page.Back = option{booksPath, "Books"}
		return v.answerWith(page)
	}
}

type booksPage struct {
	periodPage
	Reports, Ledger []books.Report
}

func showBooks(v *visit) error {
	return v.render("manage_books", "Books", booksPage{v.periodAt(booksPath), books.Reports, books.Ledger})
}
