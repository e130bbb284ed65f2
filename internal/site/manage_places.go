package site

import (
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
)

const placesPath = "/manage/settings/places"

func placeOptions(places []catalog.Place) []option {
	return listOptions(places, func(p catalog.Place) option { return option{string(p.ID), p.String()} })
}

func showPlaces(v *visit) error {
	places, err := catalog.Places(v.ctx, v.DB, v.market.ID)
	if err != nil {
		return err
	}
	return v.render("manage_places", "Pickup places", places)
}

func savePlace(v *visit) (outcome, error) {
	placeID, err := editedID[id.Place](v, "place")
	if err != nil {
		return outcome{}, err
	}
	place := catalog.Place{Market: v.market.ID, ID: placeID, Name: v.input.Get("name"), Directions: v.input.Get("directions")}
	return outcome{placesPath, "The place is saved."}, v.Catalog.SavePlace(v.ctx, place)
}

func removePlace(v *visit) (outcome, error) {
	place, err := pathID[id.Place](v, "id", "place")
	if err != nil {
		return outcome{}, err
	}
	return outcome{placesPath, "The place is removed. Orders already placed keep it."}, v.Catalog.RemovePlace(v.ctx, v.market.ID, place)
}
