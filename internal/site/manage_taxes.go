package site

import (
	"cmp"
	"maps"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

const taxesPath = "/manage/settings/taxes"

type taxesPage struct {
	Rates []catalog.TaxRate
	// Products counts what is taxed at each percentage.
	Products map[money.Rate]int
}

// Unnamed is Products for the percentages that no rate has, as after an import.
func (p taxesPage) Unnamed() map[money.Rate]int {
	unnamed := maps.Clone(p.Products)
	for _, named := range p.Rates {
		delete(unnamed, named.Rate)
	}
	return unnamed
}

func showTaxRates(v *visit) (err error) {
	var page taxesPage
	if page.Rates, err = catalog.TaxRates(v.ctx, v.DB, v.market.ID); err != nil {
		return err
	}
	if page.Products, err = catalog.TaxedProducts(v.ctx, v.DB, v.market.ID); err != nil {
		return err
	}
	return v.render("manage_taxes", "Tax rates", page)
}

func saveTaxRate(v *visit) (outcome, error) {
	rateID, idErr := editedID[id.TaxRate](v, "tax rate")
	percent, err := number(v, money.ParsePercent, "percent", "The rate")
	if err := cmp.Or(idErr, err); err != nil {
		return outcome{}, err
	}
	rate := catalog.TaxRate{ID: rateID, Name: v.input.Get("name"), Rate: percent}
	return outcome{taxesPath, "The rate is saved. Orders already placed keep their tax."}, v.Catalog.SaveTaxRate(v.ctx, v.editor(), rate)
}

func removeTaxRate(v *visit) (outcome, error) {
	rate, err := pathID[id.TaxRate](v, "id", "tax rate")
	if err != nil {
		return outcome{}, err
	}
	return outcome{taxesPath, "The rate is removed, and its products are no longer taxed."}, v.Catalog.RemoveTaxRate(v.ctx, v.editor(), rate)
}
