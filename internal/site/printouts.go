package site

import (
	"slices"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/report"
)

// printout is a day's lists or labels, of every grower or of one.
type printout struct {
	dayChoice
	Harvest [][]report.HarvestRow
	Bags    db.Page[report.Bag, report.Offset]
	// Grower is empty when the printout is of all of them.
	Grower id.Grower
}

// printoutFor gives a grower their own lines, whatever they ask for.
func (v *visit) printoutFor() (page printout, err error) {
	if page.Grower = v.person.Grower.V; v.person.IsManager() {
		if page.Grower, err = optionalID[id.Grower](v, "grower"); err != nil {
			return page, err
		}
	}
	page.dayChoice, err = v.chooseDay()
	return page, err
}

func showPrintouts(v *visit) error {
	page, err := v.printoutFor()
	if err != nil {
		return err
	}
	return v.render("manage_print", "Lists and labels", page)
}

func showHarvestLists(v *visit) error {
	page, err := v.printoutFor()
	if err != nil {
		return err
	}
	if page.Harvest, err = report.HarvestLists(v.ctx, v.DB, v.market.ID, page.Day.ID, page.Grower); err != nil {
		return err
	}
	return v.render("print_harvest", "Harvest list", page)
}

func showBags(template, title string) handler {
	return func(v *visit) error {
		page, err := v.printoutFor()
		if err != nil {
			return err
		}
		if page.Bags, err = report.Bags(v.ctx, v.DB, v.market.ID, page.Day.ID, page.Grower, report.Offset(v.input.Get("cursor"))); err != nil {
			return err
		}
		return v.render(template, title, page)
	}
}

// followLabel opens the order on a label where its reader works with it. The code itself grants nothing.
func followLabel(v *visit) error {
	o, err := v.pathOrder()
	if err != nil {
		return err
	}
	isOwnLine := func(line order.Line) bool { return line.Grower == v.person.Grower.V }
	switch {
	case v.person.WorksDesk():
		return v.redirect(outcome{to: v.deskPathOf(o)})
	case v.person.Grower.Valid && slices.ContainsFunc(o.Lines, isOwnLine):
		return v.redirect(outcome{to: "/grower?day=" + string(o.Day) + "#" + string(o.ID)})
	case o.Shopper == v.person.ID:
		return v.redirect(outcome{to: pathTo("/orders", o.ID)})
	default:
		return fault.Missing("order")
	}
}
