package site

import (
	"cmp"
	"time"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/schedule"
)

const (
	daysPath = "/manage/days"
	// localLayout is how a datetime-local field writes a time.
	localLayout = "2006-01-02T15:04"
)

// dayTimes are a day's times as its fields show them.
type dayTimes struct{ OpensAt, ClosesAt, PickupAt string }

func (v *visit) timesOf(day catalog.Day, daysLater int) dayTimes {
	text := func(t db.Time) string { return t.In(v.market.Zone).AddDate(0, 0, daysLater).Format(localLayout) }
	return dayTimes{text(day.OpensAt), text(day.ClosesAt), text(day.PickupAt)}
}

// DayBadge says how a market day stands.
func (f *frame) DayBadge(day schedule.Entry) badge {
	switch {
	case day.CalledOff == catalog.Canceled:
		return badge{"Canceled", bad}
	case day.CalledOff == catalog.Skipped:
		return badge{"Skipped", warn}
	case day.IsClosed:
		return badge{"Closed", plain}
	case day.IsOpen(f.Now):
		return badge{"Open", good}
	case day.OpensAt.After(f.Now):
		return badge{"Planned", plain}
	case day.PickupAt.After(f.Now):
		return badge{"Packing", good}
	default:
		return badge{"To close", warn}
	}
}

type daysPage struct {
	Repeats []schedule.Repeat
	Coming  []schedule.Entry
	Past    db.Page[schedule.Entry, id.MarketDay]
	// Suggested is a week after the latest day.
	Suggested dayTimes
}

func showDays(v *visit) error {
	var page daysPage
	after, err := cursor[id.MarketDay](v)
	if err != nil {
		return err
	}
	if page.Repeats, err = schedule.Repeats(v.ctx, v.DB, v.market.ID); err != nil {
		return err
	}
	now := v.DB.Now()
	if page.Coming, err = schedule.Coming(v.ctx, v.DB, v.market.ID, now); err != nil {
		return err
	}
	if page.Past, err = schedule.Past(v.ctx, v.DB, v.market.ID, now, after); err != nil {
		return err
	}
	if len(page.Coming) > 0 {
		page.Suggested = v.timesOf(page.Coming[len(page.Coming)-1].Day, 7)
	} else if len(page.Past.Rows) > 0 {
		page.Suggested = v.timesOf(page.Past.Rows[0].Day, 7)
	}
	return v.render("manage_days", "Market days", page)
}

// localTime reads a time as the market's clocks show it.
func (v *visit) localTime(field string) (db.Time, error) {
	typed := v.input.Get(field)
	t, err := time.ParseInLocation(localLayout, typed, v.market.Zone)
	switch {
	case err != nil || t.Year() < 2000:
		return db.Time{}, fault.Invalid(field, "Enter a date and a time.")
	case t.Format(localLayout) != typed:
		return db.Time{}, fault.Invalid(field, "The clocks skip that time when daylight saving starts. Choose another.")
	default:
		return db.At(t), nil
	}
}

func (v *visit) typedDay() (catalog.Day, error) {
	opensAt, opensErr := v.localTime("opens_at")
	closesAt, closesErr := v.localTime("closes_at")
	pickupAt, pickupErr := v.localTime("pickup_at")
	return catalog.Day{OpensAt: opensAt, ClosesAt: closesAt, PickupAt: pickupAt}, cmp.Or(opensErr, closesErr, pickupErr)
}

func addDay(v *visit) (outcome, error) {
	day, err := v.typedDay()
	if err != nil {
		return outcome{}, err
	}
	done, weekly := outcome{daysPath, "The market day is added."}, v.isTicked("weekly")
	if weekly {
		done.notice += " It repeats every week until you stop it."
	}
	_, err = v.Schedule.AddDay(v.ctx, v.market, day, weekly)
	return done, err
}

func stopRepeat(v *visit) (outcome, error) {
	repeat, err := pathID[id.Repeat](v, "id", "weekly repeat")
	if err != nil {
		return outcome{}, err
	}
	return outcome{daysPath, "It no longer repeats. Days that have already opened stay."}, v.Schedule.StopRepeat(v.ctx, v.market.ID, repeat)
}
