package site

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/report"
)

// dayChoice is the market day being worked on, and the others on offer.
type dayChoice struct {
	// Day has no id when the market has none at all.
	Day  catalog.Day
	Days []option
}

// chosenDay returns the day that the request names, or else the likeliest.
func (v *visit) chosenDay() (catalog.Day, error) {
	dayID, err := optionalID[id.MarketDay](v, "day")
	if err != nil {
		return catalog.Day{}, err
	}
	if dayID != "" {
		return catalog.GetDay(v.ctx, v.DB, v.market.ID, dayID)
	}
	day, _, err := report.WorkingDay(v.ctx, v.DB, v.market.ID, v.DB.Now())
	return day, err
}

func (v *visit) chooseDay() (choice dayChoice, err error) {
	if choice.Day, err = v.chosenDay(); err != nil {
		return choice, err
	}
	days, err := catalog.Days(v.ctx, v.DB, v.market.ID)
	if choice.Day.ID != "" && !slices.ContainsFunc(days, func(d catalog.Day) bool { return d.ID == choice.Day.ID }) {
		days = append(days, choice.Day)
	}
	choice.Days = listOptions(days, func(d catalog.Day) option { return option{string(d.ID), v.market.Day(d.PickupAt.Time)} })
	return choice, err
}

func growerOptions(growers []catalog.Grower) []option {
	return listOptions(growers, func(g catalog.Grower) option { return option{string(g.ID), g.Name} })
}

// chooseGrower gives a grower their own farm, whatever they ask for. A manager also gets the others to choose from.
func (v *visit) chooseGrower() (catalog.Grower, []option, error) {
	if !v.person.IsManager() {
		own, err := catalog.GetGrower(v.ctx, v.DB, v.market.ID, v.person.Grower.V)
		return own, nil, err
	}
	growerID, idErr := optionalID[id.Grower](v, "grower")
	all, err := catalog.Growers(v.ctx, v.DB, v.market.ID)
	if err := cmp.Or(idErr, err); err != nil || len(all) == 0 {
		return catalog.Grower{}, nil, err
	}
	chosen, err := catalog.GetGrower(v.ctx, v.DB, v.market.ID, cmp.Or(growerID, all[0].ID))
	return chosen, growerOptions(all), err
}

type packingPage struct {
	dayChoice
	Grower  catalog.Grower
	Growers []option
	Harvest []report.Crop
	Parcels db.Page[report.Parcel, id.Order]
}

func showPacking(v *visit) error {
	var page packingPage
	after, err := cursor[id.Order](v)
	if err != nil {
		return err
	}
	if page.dayChoice, err = v.chooseDay(); err != nil {
		return err
	}
	if page.Grower, page.Growers, err = v.chooseGrower(); err != nil {
		return err
	}
	if page.Harvest, err = report.Harvest(v.ctx, v.DB, v.market.ID, page.Day.ID, page.Grower.ID); err != nil {
		return err
	}
	if page.Parcels, err = report.Parcels(v.ctx, v.DB, v.market.ID, page.Day.ID, page.Grower.ID, after); err != nil {
		return err
	}
	return v.render("packing", "Packing", page)
}

func packOrder(v *visit) (outcome, error) {
	orderID, idErr := pathID[id.Order](v, "id", "order")
	quantities, err := v.lineQuantities()
	if err := cmp.Or(idErr, err); err != nil {
		return outcome{}, err
	}
	back := url.URL{Path: "/grower", RawQuery: listQuery(v.input).Encode(), Fragment: string(orderID)}
	return outcome{to: back.String()}, v.Orders.Pack(v.ctx, v.person, orderID, quantities)
}
