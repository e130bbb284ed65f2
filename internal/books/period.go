package books

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
)

const (
	usualDays  = 30
	dateLayout = "Jan 2, 2006"
)

// Period is a run of whole days in a market's zone.
type Period struct {
	// First and Last are dates, held as midnight UTC so that every day is as long as any other.
	First, Last time.Time
	zone        *time.Location
	now         time.Time
}

func dateOf(t time.Time, zone *time.Location) time.Time {
	year, month, day := t.In(zone).Date()
	return time.Date(year, month, day, 0, 0, 0, 0, time.UTC)
}

// ParsePeriod reads two dates, both included. Left empty, the period ends today and is 30 days long.
func ParsePeriod(since, until string, zone *time.Location, now time.Time) (Period, error) {
	last, lastErr := parseDate("until", "The last day", until, dateOf(now, zone))
	first, firstErr := parseDate("since", "The first day", since, last.AddDate(0, 0, 1-usualDays))
	if err := cmp.Or(firstErr, lastErr); err != nil {
		return Period{}, err
	}
	if last.Before(first) {
		return Period{}, fault.Invalid("until", "The last day cannot be before the first.")
	}
	return Period{first, last, zone, now}, nil
}

func parseDate(field, label, text string, usual time.Time) (time.Time, error) {
	if text = strings.TrimSpace(text); text == "" {
		return usual, nil
	}
	date, err := time.Parse(time.DateOnly, text)
	if err != nil || date.Year() < 2000 || date.Year() > 2199 {
		return usual, fault.Invalid(field, "%s must be a date from 2000 to 2199, written like 2026-06-30.", label)
	}
	return date, nil
}

// Preset is a period with a name.
type Preset struct {
	Label string
	Period
}

// Presets returns the periods that people most often want.
func Presets(zone *time.Location, now time.Time) []Preset {
	today := dateOf(now, zone)
	month := today.AddDate(0, 0, 1-today.Day())
	return []Preset{
		{"7 days", Period{today.AddDate(0, 0, -6), today, zone, now}},
		{"30 days", Period{today.AddDate(0, 0, 1-usualDays), today, zone, now}},
		{"This month", Period{month, today, zone, now}},
		{"Last month", Period{month.AddDate(0, -1, 0), month.AddDate(0, 0, -1), zone, now}},
		{"This year", Period{today.AddDate(0, 0, 1-today.YearDay()), today, zone, now}},
	}
}

// Since writes the first day as ParsePeriod reads it.
func (p Period) Since() string { return p.First.Format(time.DateOnly) }

// Until writes the last day as ParsePeriod reads it.
func (p Period) Until() string { return p.Last.Format(time.DateOnly) }

// String writes the period for people.
func (p Period) String() string {
	return p.First.Format(dateLayout) + " to " + p.Last.Format(dateLayout)
}

// span is the moments from start up to, and without, end.
type span struct{ start, end db.Time }

// Every entry lies between these. The first is after the zero that stands for "never".
var beginning, endOfTime = db.At(time.UnixMicro(1)), db.At(time.UnixMicro(math.MaxInt64))

func (p Period) span() span   { return span{p.startOf(p.First), p.startOf(p.Last.AddDate(0, 0, 1))} }
func (p Period) before() span { return span{beginning, p.span().start} }

func (p Period) startOf(date time.Time) db.Time {
	start := time.Date(date.Year(), date.Month(), date.Day(), 0, 0, 0, 0, p.zone)
	if start.Day() != date.Day() {
		_, start = start.ZoneBounds() // daylight saving skipped this midnight
	}
	return db.At(start)
}

func (p Period) atStart(what string) string { return what + " before " + p.First.Format(dateLayout) }
func (p Period) atEnd(what string) string {
	return what + " at the end of " + p.Last.Format(dateLayout)
}
