package site

import (
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/id"
)

func showChangeLog(v *visit) error {
	after, err := cursor[id.Change](v)
	if err != nil {
		return err
	}
	page, err := changelog.List(v.ctx, v.DB, v.market.ID, changelog.Topic(v.input.Get("topic")), after)
	if err != nil {
		return err
	}
	return v.render("manage_log", "Log of changes", page)
}
