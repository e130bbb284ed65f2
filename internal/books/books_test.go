package books_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/books"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payout"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const day = 24 * time.Hour

// table is one of a report's tables, whole.
type table struct {
	books.Table
	Rows  []books.Row
	Total books.Row
}

type tables map[string]*table

type collector struct {
	tables
	open *table
}

func (c *collector) Begin(t books.Table) error {
	c.open = &table{Table: t}
	c.tables[t.Name] = c.open
	return nil
}

func (c *collector) Add(row books.Row) error {
	if row.IsTotal {
		c.open.Total = row
	} else {
		c.open.Rows = append(c.open.Rows, row)
	}
	return nil
}

func write(m *kit.Market, report books.Report, period books.Period, out books.Sink) error {
	return m.W.DB.Report(m.W.Ctx, func(s db.Stream) error { return report.Write(m.W.Ctx, s, m.Market, period, out) })
}

func read(m *kit.Market, report books.Report, period books.Period) tables {
	m.W.T.Helper()
	c := &collector{tables: tables{}}
	kit.Check(m.W.T, write(m, report, period, c))
	return c.tables
}

func (t *table) column(name string) int {
	return slices.Index(slices.Concat(t.Labels, t.Figures), name)
}

func (t *table) total(column string) money.Cents { return t.Total.Cells[t.column(column)].Amount() }

// at returns the amount in the row with a label, or zero if there is no such row.
func (t *table) at(label, column string) money.Cents {
	for _, row := range t.Rows {
		if row.Cells[0].String() == label {
			return row.Cells[t.column(column)].Amount()
		}
	}
	return 0
}

// netBy sums a journal's debits less its credits, for each value of a column.
func (t *table) netBy(column string) map[string]money.Cents {
	net := map[string]money.Cents{}
	for _, row := range t.Rows {
		net[row.Cells[t.column(column)].String()] += row.Cells[t.column("Debit")].Amount() - row.Cells[t.column("Credit")].Amount()
	}
	return net
}

func (t *table) lines() (lines []string) {
	for _, row := range t.Rows {
		var cells []string
		for _, cell := range row.Cells {
			cells = append(cells, cell.String())
		}
		lines = append(lines, strings.Join(cells, "|"))
	}
	return lines
}

// around returns yesterday to tomorrow, so that no test minds midnight.
func around(m *kit.Market) books.Period {
	now := m.W.DB.Now().In(m.Zone)
	return kit.Must(books.ParsePeriod(now.Add(-day).Format(time.DateOnly), now.Add(day).Format(time.DateOnly), m.Zone, now.Add(day)))(m.W.T)
}

func TestAGrowersStatementReadsTheOrdersOwnPriceWeightAndCommission(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, beets := m.W, m.AddProduct(catalog.Product{Name: "Beets", Unit: "lb", Price: 400, ByWeight: true})
	o := m.AddShopper(sim.CardVisa).Order(order.Item{Product: beets.ID, Quantity: kit.Quantity("3")})
	kit.Must(w.DB.Update(w.Ctx, "UPDATE products SET price_cents = 900"))(t)
	kit.Must(w.DB.Update(w.Ctx, "UPDATE growers SET commission_ppm = 500000"))(t)
	kit.Check(t, w.Orders.Pack(w.Ctx, m.Grower, o.ID, []order.LineQuantity{{Line: o.Lines[0].ID, Quantity: kit.Quantity("2.37")}}))
	kit.Equal(t, "before pickup", read(m, books.GrowerStatement(m.Farm), around(m))["By product"].lines(), nil)

	m.PickUp(o)
	statement := read(m, books.GrowerStatement(m.Farm), around(m))
	kit.Equal(t, "lines", statement["By product"].lines(), []string{"Beets|lb|2.37|$4.00|10%|$9.48|-$0.95|$8.53"})
	kit.Equal(t, "owed", statement["Summary"].total("Amount"), 853)
}

func TestALaterCorrectionLeavesAPastPeriodsTotalsAlone(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, o, past := m.W, m.AddShopper(sim.CardVisa).Buy(1000), around(m)
	w.Work()
	w.Advance(7 * day)
	kit.Check(t, w.Desk.SetQuantities(w.Ctx, m.Market, m.Manager, o.ID, []order.LineQuantity{{Line: o.Lines[0].ID, Quantity: kit.Quantity("3")}}))
	kit.Equal(t, "then", read(m, books.GrowerStatement(m.Farm), past)["By product"].lines(), []string{
		"Produce|each|3|$10.00|10%|$30.00|-$3.00|$27.00", "Less changes booked in other periods|||||-$20.00|$2.00|-$18.00",
	})
	kit.Equal(t, "now", read(m, books.GrowerStatement(m.Farm), around(m))["By product"].lines(), []string{"Changes to orders of other periods|||||$20.00|-$2.00|$18.00"})

	kit.Must(w.Payouts.Record(w.Ctx, m.Market, m.Manager, payout.Request{Grower: m.Farm.ID, Amount: 400, Method: payout.Cash, Key: once.NewKey()}))(t)
	kit.Check(t, w.DB.Report(w.Ctx, func(s db.Stream) error {
		kit.Equal(t, "payable", kit.Must(books.PayableTo(w.Ctx, s, m.Market, m.Farm.ID, past))(t), books.Payable{Owed: 2300, Paid: 400, OnStatement: 500})
		return nil
	}))
}

func TestAPeriodIsWholeDaysInTheMarketsZone(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	// Daylight saving ends on this day in New York, so it has 25 hours. In Santiago, the other starts at 1:00.
	for _, c := range []struct{ zone, date, start, end string }{
		{"America/New_York", "2025-11-02", "2025-11-02T04:00:00Z", "2025-11-03T05:00:00Z"},
		{"America/Santiago", "2024-09-08", "2024-09-08T04:00:00Z", "2024-09-09T03:00:00Z"},
	} {
		m.Zone = kit.Must(time.LoadLocation(c.zone))(t)
		start, end := kit.Must(time.Parse(time.RFC3339, c.start))(t), kit.Must(time.Parse(time.RFC3339, c.end))(t)
		for amount, at := range map[money.Cents]time.Time{1: start.Add(-time.Microsecond), 10: start, 100: end.Add(-time.Microsecond), 1000: end} {
			s.Grant(amount)
			kit.Must(m.W.DB.Update(m.W.Ctx, "UPDATE ledger_entries SET created_at = ? WHERE created_at > ?", db.At(at), m.CreatedAt))(t)
		}
		period := kit.Must(books.ParsePeriod(c.date, c.date, m.Zone, m.W.DB.Now()))(t)
		kit.Equal(t, c.zone, read(m, books.Balances, period)["Accounts"].at("Credit given", "Change"), 110)
		kit.Equal(t, "the dates of the journal", len(read(m, books.DailyJournal, period)[""].Rows), 2)
	}
}

func TestDatesThatAreNoPeriodAreRefused(t *testing.T) {
	t.Parallel()
	for dates, field := range map[[2]string]string{
		{"6/1/2026", ""}: "since", {"", "2026-02-30"}: "until", {"0026-06-01", ""}: "since", {"2026-06-02", "2026-06-01"}: "until",
	} {
		_, err := books.ParsePeriod(dates[0], dates[1], time.UTC, time.Now())
		kit.Equal(t, "the field at fault", fault.From(err).Field, field)
	}
}

func TestGroupingSavesTheFixedFeeOfEveryChargeNotMade(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("3"))
	s, next := m.AddShopper(sim.CardVisa), kit.Must(m.W.Catalog.SaveGrower(m.W.Ctx, catalog.Grower{Market: m.ID, Name: "Next Farm"}))(t)
	bread := order.Item{Product: m.AddProduct(catalog.Product{Price: 1000, Grower: next.ID}).ID, Quantity: money.One}
	m.PickUp(s.Order(m.Item(1000, "1"), m.Item(1000, "1"), bread), s.Order(m.Item(2000, "1")))
	m.AddShopper(sim.CardChargeFails).Buy(500)
	m.W.Work()
	kit.Equal(t, "savings", read(m, books.Savings, around(m))["Summary"].lines(), []string{
		"Once for each shopper, as here|1|$0.30|", "Once for each order|2|$0.60|$0.30", "By each grower of each order|3|$0.90|$0.60",
	})
	activity := read(m, books.ShopperStatement(s.Person), around(m))["Activity"]
	kit.Equal(t, "rows for two orders and their one charge", len(activity.Rows), 3)
	kit.Contains(t, activity.lines()[2], "Card payment "+s.Payments()[0].Number(), "|$1.50|$51.50|$0.00")
}

func TestDebtsAreAgedFromTheirPickup(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Delay(3*day))
	s := m.AddShopper("")
	for _, debt := range []struct {
		amount money.Cents
		wait   time.Duration
	}{{4000, 20 * day}, {300, 15 * day}, {200, 5 * day}, {100, 0}} {
		s.Buy(debt.amount)
		m.W.Advance(debt.wait)
	}
	kit.Check(t, m.TakeCash(s.Order(m.Item(900, "1")), 50))
	kit.Equal(t, "ages", read(m, books.Overdue, around(m))["Summary"].lines(), []string{
		"Overdue up to 7 days|$2.00", "Overdue 8 to 30 days|$3.00", "Overdue more than 30 days|$40.00",
		"Just picked up, and not yet due|$1.00", "Paid ahead of pickup|-$0.50",
	})
}

func TestEBTIsTakenOutOfTaxableSales(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	jam := m.AddProduct(catalog.Product{Price: 1000, TaxRate: 7 * money.Percent, SNAP: true})
	o := m.AddShopper("").Order(order.Item{Product: jam.ID, Quantity: money.One}, m.Item(500, "1"))
	kit.Check(t, m.W.Desk.TakeTender(m.W.Ctx, m.Market, m.Manager, o.ID, order.EBT, 400, once.NewKey()))
	m.PickUp(o)
	kit.Equal(t, "rates", read(m, books.Tax, around(m))["By rate"].lines(), []string{
		"Sold with no tax|$0.00|$5.00|$0.00|$5.00|$0.00", "Sold at 7%|$4.00|$0.00|$6.00|$10.00|$0.42",
	})
}

func TestAReportMakesFewQueriesAndStopsAtTheFirstThatFails(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	for range 12 {
		s.Buy(100)
	}
	for _, report := range slices.Concat(books.Reports, books.Ledger, []books.Report{books.GrowerStatement(m.Farm), books.ShopperStatement(s.Person)}) {
		var err error
		step := int64(1)
		for ; m.W.DB.FailStep(step, func() { err = write(m, report, around(m), &books.Preview{}) }); step++ {
			kit.Equal(t, report.Name+" fails", err != nil, true)
		}
		kit.Equal(t, report.Name+" makes 1 to 10 queries", step > 1 && step <= 11, true)
	}
}

func TestAPreviewKeepsOnePageAndTheTotalOfAll(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	m.PickUp(m.AddShopper("").OrderAndPack(slices.Repeat([]kit.CaseLine{{Price: 100, Packed: "1"}}, 60)...))
	for skip, want := range map[int][3]int{0: {1, 50, 60}, 50: {51, 60, 60}} {
		preview := &books.Preview{Turned: 4, Skip: skip}
		kit.Check(t, write(m, books.GrowerStatement(m.Farm), around(m), preview))
		sales := preview.Tables[4]
		kit.Equal(t, "rows", [3]int{sales.First(), sales.Last(), sales.Count}, want)
		kit.Equal(t, "total", sales.Totals[0].Cells[7].Amount(), 6000)
	}
}
