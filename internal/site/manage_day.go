package site

import (
	"cmp"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/schedule"
)

type dayPage struct {
	Day   schedule.Entry
	Times dayTimes
}

func (v *visit) pathEntry() (schedule.Entry, error) {
	day, err := pathID[id.MarketDay](v, "id", "market day")
	if err != nil {
		return schedule.Entry{}, err
	}
	return schedule.GetEntry(v.ctx, v.DB, v.market.ID, day)
}

func showDay(v *visit) error {
	day, err := v.pathEntry()
	if err != nil {
		return err
	}
	return v.render("manage_day", v.market.Day(day.PickupAt.Time), dayPage{day, v.timesOf(day.Day, 0)})
}

func skipDay(v *visit) (outcome, error) {
	day, err := v.pathEntry()
	if err != nil {
		return outcome{}, err
	}
	done, skipped := outcome{pathTo(daysPath, day.ID), "The day is back on."}, v.isTicked("skipped")
	if skipped {
		done.notice = "The day is skipped. Nobody can order for it."
	}
	return done, v.Schedule.Skip(v.ctx, v.market.ID, day.ID, skipped)
}

func moveDay(v *visit) (outcome, error) {
	day, dayErr := v.pathEntry()
	to, err := v.typedDay()
	if err := cmp.Or(dayErr, err); err != nil {
		return outcome{}, err
	}
	to.ID, to.Reason = day.ID, v.input.Get("reason")
	done := outcome{pathTo(daysPath, day.ID), "The times are saved."}
	if day.Waiting > 0 && !to.PickupAt.Equal(day.PickupAt.Time) {
		done.notice = "The pickup is moved. Its shoppers and the growers are being mailed."
	}
	return done, v.Schedule.Move(v.ctx, v.market, v.person, to)
}

func cancelDay(v *visit) (outcome, error) {
	day, err := v.pathEntry()
	if err != nil {
		return outcome{}, err
	}
	done := outcome{pathTo(daysPath, day.ID), "The day is canceled. What was ordered is back in stock, and its shoppers and the growers are being mailed."}
	return done, v.Schedule.Cancel(v.ctx, v.market, v.person, day.ID, v.input.Get("reason"))
}
