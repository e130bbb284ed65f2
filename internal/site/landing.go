package site

import (
	"strings"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/platform"
)

func showFrontPage(v *visit) error {
	if v.market.ID != "" {
		return showStorefront(v)
	}
	after, err := cursor[id.Market](v)
	if err != nil {
		return err
	}
	open, err := v.Markets.Search(v.ctx, v.input.Get("q"), []market.Approval{market.Approved}, after)
	if err != nil {
		return err
	}
	for i := range open.Rows {
		open.Rows[i].Welcome = fault.Clip(open.Rows[i].Welcome, 140)
	}
	return v.render("landing", "Farmers markets online", open)
}

type applicationPage struct {
	Host  string
	Zones []option
}

func showApplication(v *visit) error {
	return v.render("apply", "Open a market", applicationPage{v.Markets.BaseURL.Host, zoneOptions("")})
}

func showApplicationSent(v *visit) error { return v.render("apply_sent", "Application sent", nil) }

func apply(v *visit) (outcome, error) {
	applicant := platform.Applicant{Name: v.input.Get("manager_name"), Email: v.input.Get("email"), About: v.input.Get("about")}
	if err := v.take(applyLimit, account.FoldEmail(applicant.Email)); err != nil {
		return outcome{}, err
	}
	application := market.Application{
		Slug: market.Slug(strings.ToLower(strings.TrimSpace(v.input.Get("slug")))), Currency: money.Currency(v.input.Get("currency")),
		Settings: market.DefaultSettings(),
	}
	application.Name, application.TimeZone = v.input.Get("name"), v.input.Get("time_zone")
	return outcome{to: "/apply/sent"}, v.Platform.Apply(v.ctx, application, applicant)
}
