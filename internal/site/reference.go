package site

import "github.com/stalltab/stalltab/internal/api"

func showReference(v *visit) error {
	reference, err := api.ReadReference()
	if err != nil {
		return err
	}
	return v.render("developers", "API reference", reference)
}
