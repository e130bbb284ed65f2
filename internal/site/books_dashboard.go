package site

import (
	"fmt"

	"github.com/stalltab/stalltab/internal/books"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/money"
)

// The charts are SVG laid out in percentages, so that they fit any width while their text keeps its size.

// percent is a length in a chart, in tenths of a percent.
type percent int64

func (p percent) String() string { return fmt.Sprintf("%d.%d%%", p/10, p%10) }

// partOf draws nothing for what is below zero. Its figure still says so.
func partOf[N ~int | ~int64](part, whole N, full percent) percent {
	return percent(int64(max(0, part)) * int64(full) / int64(max(1, whole)))
}

// bar is a row of a chart. The partial "bars" draws them.
type bar struct {
	Label, Figure string
	Length        percent
}

func barsOf(shares []books.Share) []bar {
	var most money.Cents
	for _, share := range shares {
		most = max(most, share.Amount)
	}
	bars := make([]bar, len(shares))
	for i, share := range shares {
		bars[i] = bar{share.Label, share.Amount.String(), partOf(share.Amount, most, 1000)}
	}
	return bars
}

func progressBars(p books.Progress) []bar {
	step := func(label string, done int) bar {
		return bar{label, fmt.Sprintf("%d of %d", done, p.Orders), partOf(done, p.Orders, 1000)}
	}
	return []bar{step("Packed", p.Packed), step("Picked up", p.PickedUp), step("Settled", p.Settled)}
}

// weekColumn is one week of the chart of sales.
type weekColumn struct {
	books.Week
	Left, Middle, Width, Top, Height percent
	Figure                           string
}

func columnsOf(weeks []books.Week) []weekColumn {
	const baseline, tallest, gap percent = 880, 780, 12
	var most money.Cents
	for _, week := range weeks {
		most = max(most, week.Sales)
	}
	columns, slot := make([]weekColumn, len(weeks)), 1000/percent(len(weeks))
	for i, week := range weeks {
		left, height := slot*percent(i), partOf(week.Sales, most, tallest)
		columns[i] = weekColumn{week, left + gap, left + slot/2, slot - 2*gap, baseline - height, height, roughly(week.Sales)}
	}
	return columns
}

// roughly writes an amount short enough to stand over a column: "$840", "$1.2k", "$15k".
func roughly(amount money.Cents) string {
	switch dollars := (amount + 50) / 100; {
	case amount < 0:
		return "-" + roughly(-amount)
	case dollars < 1000:
		return fmt.Sprintf("$%d", dollars)
	case dollars < 9950:
		return fmt.Sprintf("$%d.%dk", (dollars+50)/1000, (dollars+50)%1000/100)
	default:
		return fmt.Sprintf("$%dk", (dollars+500)/1000)
	}
}

type dashboardPage struct {
	books.Dashboard
	Steps, Growers, Tenders []bar
	Columns                 []weekColumn
}

// Report returns the address of a report for the dashboard's period.
func (p dashboardPage) Report(name string) string { return withPeriod(booksPath+"/"+name, p.Period) }

func showDashboard(v *visit) error {
	var d books.Dashboard
	err := v.DB.Report(v.ctx, func(s db.Stream) (err error) {
		d, err = books.ReadDashboard(v.ctx, s, v.market, v.DB.Now())
		return err
	})
	if err != nil {
		return err
	}
	return v.render("manage_dashboard", "Dashboard", dashboardPage{d, progressBars(d.Progress), barsOf(d.ByGrower), barsOf(d.ByTender), columnsOf(d.ByWeek)})
}
