package site

import (
	"cmp"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

func showGrowers(v *visit) error {
	after, err := cursor[id.Grower](v)
	if err != nil {
		return err
	}
	stalls, err := catalog.Stalls(v.ctx, v.DB, v.market.ID, after)
	if err != nil {
		return err
	}
	return v.render("manage_growers", "Growers", stalls)
}

func saveGrower(v *visit) (outcome, error) {
	growerID, idErr := editedID[id.Grower](v, "grower")
	commission, err := optionalNumber(v, money.ParsePercent, "commission_percent", "The commission")
	if err := cmp.Or(idErr, err); err != nil {
		return outcome{}, err
	}
	grower := catalog.Grower{ID: growerID, Name: v.input.Get("name"), About: v.input.Get("about"), Commission: commission.V}
	_, err = v.Catalog.EditGrower(v.ctx, v.editor(), grower)
	return outcome{v.backToList("/manage/growers"), "The grower is saved."}, err
}
