package site

import (
	"cmp"
	"time"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
)

// localLayout is how a datetime-local field writes a time.
const localLayout = "2006-01-02T15:04"

type daysPage struct {
	Days []catalog.Day
	// The form starts out a week after the latest day.
	OpensAt, ClosesAt, PickupAt string
}

func showDays(v *visit) error {
	days, err := catalog.Days(v.ctx, v.DB, v.market.ID)
	if err != nil {
		return err
	}
	page := daysPage{Days: days}
	if len(days) > 0 {
		weekAfter := func(t db.Time) string { return t.In(v.market.Zone).AddDate(0, 0, 7).Format(localLayout) }
		page.OpensAt, page.ClosesAt, page.PickupAt = weekAfter(days[0].OpensAt), weekAfter(days[0].ClosesAt), weekAfter(days[0].PickupAt)
	}
	return v.render("manage_days", "Market days", page)
}

// localTime reads a time as the market's clocks show it.
func (v *visit) localTime(field string) (time.Time, error) {
	typed := v.input.Get(field)
	t, err := time.ParseInLocation(localLayout, typed, v.market.Zone)
	switch {
	case err != nil || t.Year() < 2000:
		return t, fault.Invalid(field, "Enter a date and a time.")
	case t.Format(localLayout) != typed:
		return t, fault.Invalid(field, "The clocks skip that time when daylight saving starts. Choose another.")
	default:
		return t, nil
	}
}

func addDay(v *visit) (outcome, error) {
	opensAt, opensErr := v.localTime("opens_at")
	closesAt, closesErr := v.localTime("closes_at")
	pickupAt, pickupErr := v.localTime("pickup_at")
	if err := cmp.Or(opensErr, closesErr, pickupErr); err != nil {
		return outcome{}, err
	}
	_, err := v.Catalog.AddDay(v.ctx, v.market.ID, opensAt, closesAt, pickupAt)
	return outcome{"/manage/days", "The market day is added."}, err
}
