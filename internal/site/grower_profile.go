package site

import (
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
)

func showProfile(v *visit) error {
	grower, _, err := v.chooseGrower()
	if err != nil {
		return err
	}
	return v.render("grower_profile", "Profile", grower)
}

// keptGrower returns the grower that the address names, if the visitor may edit them.
func (v *visit) keptGrower() (catalog.Grower, error) {
	grower, err := pathID[id.Grower](v, "id", "grower")
	if err != nil || !v.editor().Keeps(grower) {
		return catalog.Grower{}, fault.Missing("grower")
	}
	return catalog.GetGrower(v.ctx, v.DB, v.market.ID, grower)
}

func showRefusedProfile(v *visit) error {
	grower, err := v.keptGrower()
	if err != nil {
		return err
	}
	return v.render("grower_profile", "Profile", grower)
}

func saveProfile(v *visit) (outcome, error) {
	grower, err := v.keptGrower()
	if err != nil {
		return outcome{}, err
	}
	picture, err := v.photoChange()
	if err != nil {
		return outcome{}, err
	}
	grower.Name, grower.About, grower.Location, grower.Story = v.input.Get("name"), v.input.Get("about"), v.input.Get("location"), v.input.Get("story")
	return outcome{"/grower/profile?grower=" + string(grower.ID), "The profile is saved."}, v.Catalog.SaveProfile(v.ctx, v.editor(), grower, picture)
}
