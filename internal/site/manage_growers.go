package site

import (
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

func showGrowers(v *visit) error {
	growers, err := catalog.Growers(v.ctx, v.DB, v.market.ID)
	if err != nil {
		return err
	}
	return v.render("manage_growers", "Growers", growers)
}

// saveGrower changes the grower that the address names, or else adds one.
func saveGrower(v *visit) (outcome, error) {
	commission, err := optionalNumber(v, money.ParsePercent, "commission_percent", "The commission")
	if err != nil {
		return outcome{}, err
	}
	grower := catalog.Grower{Market: v.market.ID, Name: v.input.Get("name"), About: v.input.Get("about"), Commission: commission.V}
	if v.c.Param("id") != "" {
		if grower.ID, err = pathID[id.Grower](v, "id", "grower"); err != nil {
			return outcome{}, err
		}
	}
	_, err = v.Catalog.SaveGrower(v.ctx, grower)
	return outcome{"/manage/growers", "The grower is saved."}, err
}
