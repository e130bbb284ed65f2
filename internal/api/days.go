package api

import (
	"net/http"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
)

type dayView struct {
	ID        id.MarketDay     `json:"id"`
	OpensAt   db.Time          `json:"opens_at"`
	ClosesAt  db.Time          `json:"closes_at"`
	PickupAt  db.Time          `json:"pickup_at"`
	IsOpen    bool             `json:"open"`
	CalledOff *catalog.CallOff `json:"called_off"`
	Reason    string           `json:"reason"`
}

func (r reading) viewDay(d catalog.Day) dayView {
	return dayView{d.ID, d.OpensAt, d.ClosesAt, d.PickupAt, d.IsOpen(r.DB.Now()), db.OrNull(d.CalledOff), d.Reason}
}

var days = resource[id.MarketDay, dayView]{
	thing: "market day", parseID: idText[id.MarketDay], idOf: func(v dayView) id.MarketDay { return v.ID },
	get: func(r reading, day id.MarketDay) (dayView, error) {
		found, err := catalog.GetDay(r.ctx, r.db, r.market.ID, day)
		return r.viewDay(found), err
	},
	list: func(r reading, q *query, cursor id.MarketDay) (db.Page[dayView, id.MarketDay], error) {
		found, err := catalog.NewestDays(r.ctx, r.db, r.market.ID, q.span(), cursor)
		return db.MapPage(found, r.viewDay), err
	},
}

// addDay needs no seed: a day with the same times is the same day.
func addDay(c *call) (reply, error) {
	f := c.fields()
	day := catalog.Day{OpensAt: need(f, "opens_at", moment), ClosesAt: need(f, "closes_at", moment), PickupAt: need(f, "pickup_at", moment)}
	weekly := may(f, "weekly", boolean).V
	if err := f.finish(); err != nil {
		return reply{}, err
	}
	day, err := c.Schedule.AddDay(c.ctx, c.market, day, weekly)
	if err != nil {
		return reply{}, err
	}
	return days.answer(c, http.StatusCreated, day.ID)
}

func moveDay(c *call) (reply, error) {
	f := c.fields()
	opens, closes, pickup, reason := given(f, "opens_at", moment), given(f, "closes_at", moment), given(f, "pickup_at", moment), may(f, "reason", text)
	return days.change(c, f, http.StatusOK, func(dayID id.MarketDay) error {
		day, err := catalog.GetDay(c.ctx, c.DB, c.market.ID, dayID)
		if err != nil {
			return err
		}
		set(&day.OpensAt, opens)
		set(&day.ClosesAt, closes)
		set(&day.PickupAt, pickup)
		day.Reason = reason.V
		return c.Schedule.Move(c.ctx, c.market, c.by, day)
	})
}

func cancelDay(c *call) (reply, error) {
	f := c.fields()
	reason := need(f, "reason", text)
	return days.change(c, f, http.StatusOK, func(day id.MarketDay) error { return c.Schedule.Cancel(c.ctx, c.market, c.by, day, reason) })
}

type placeView struct {
	ID         id.Place `json:"id"`
	Name       string   `json:"name"`
	Directions string   `json:"directions"`
}

func viewPlace(p catalog.Place) placeView { return placeView{p.ID, p.Name, p.Directions} }

var places = resource[id.Place, placeView]{
	thing: "pickup place", parseID: idText[id.Place], idOf: func(v placeView) id.Place { return v.ID },
	get: func(r reading, place id.Place) (placeView, error) {
		found, err := catalog.GetPlace(r.ctx, r.db, r.market.ID, place)
		return viewPlace(found), err
	},
	list: func(r reading, _ *query, cursor id.Place) (db.Page[placeView, id.Place], error) {
		found, err := catalog.NewestPlaces(r.ctx, r.db, r.market.ID, cursor)
		return db.MapPage(found, viewPlace), err
	},
}
