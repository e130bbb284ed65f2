package site

import (
	"cmp"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

// termsFields are the controls for one product's price, stock and sale.
type termsFields struct{ Price, Stock, Active field }

// stockRow is one product on the stock screen. Shown is hidden, and remembers what Typed started out as.
type stockRow struct{ Typed, Shown termsFields }

// StockRow describes a product's controls on the stock screen.
func (f form) StockRow(p catalog.Product) stockRow {
	if !f.typed.Has(shownPrefix + "price_" + string(p.ID)) {
		f.typed = nil // it has joined the list since, so its box was not left unticked
	}
	fields := func(prefix string) termsFields {
		return termsFields{
			Price:  f.Field("decimal", prefix+"price_"+string(p.ID), "", p.Price.Decimal()),
			Stock:  asOptional(f.Field("decimal", prefix+"stock_"+string(p.ID), "", stockText(p.Stock))),
			Active: asOptional(f.Field("checkbox", prefix+"active_"+string(p.ID), "", p.Active)),
		}
	}
	return stockRow{Typed: fields(""), Shown: fields(shownPrefix)}
}

func showStock(v *visit) error {
	list, err := v.listProducts()
	if err != nil {
		return err
	}
	return v.render("grower_stock", "Stock and prices", list)
}

func (v *visit) typedTerms(prefix string, product id.Product) (catalog.Terms, error) {
	price, priceErr := number(v, money.ParseCents, prefix+"price_"+string(product), "The price")
	stock, stockErr := optionalNumber(v, money.ParseQuantity, prefix+"stock_"+string(product), "The stock")
	return catalog.Terms{Price: price, Stock: stock, Active: v.isTicked(prefix + "active_" + string(product))}, cmp.Or(priceErr, stockErr)
}

func saveStock(v *visit) (outcome, error) {
	var rows []catalog.Recount
	for _, text := range v.input["product"] {
		product, idErr := parseID[id.Product]("product", text)
		typed, typedErr := v.typedTerms("", product)
		shown, shownErr := v.typedTerms(shownPrefix, product)
		if err := cmp.Or(idErr, typedErr, shownErr); err != nil {
			return outcome{}, err
		}
		rows = append(rows, catalog.Recount{Product: product, Shown: shown, Typed: typed})
	}
	result, err := v.Catalog.SaveStock(v.ctx, v.editor(), rows, v.key())
	return outcome{v.backToList("/grower/stock"), recountNotice(result)}, err
}

func recountNotice(result catalog.Recounted) string {
	if result.Changed == 0 {
		return "Nothing was changed."
	}
	notice := "Saved " + count(result.Changed, "product") + "."
	if len(result.SoldMeanwhile) > 0 {
		notice += " What sold while you were typing is taken off the new stock of " + namesInBrief(result.SoldMeanwhile) + "."
	}
	return notice
}
