package pricelist

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/sheet"
)

var (
	answers = map[string]bool{
		"yes": true, "y": true, "true": true, "t": true, "1": true, "x": true, "✓": true, "✔": true,
		"oui": true, "vrai": true, "sí": true, "si": true, "verdadero": true, "ja": true, "wahr": true,
		"": false, "-": false, "no": false, "n": false, "false": false, "f": false, "0": false,
		"non": false, "faux": false, "falso": false, "nein": false, "nee": false, "falsch": false,
	}
	wordsForNoLimit = []string{"", "unlimited", "no limit", "∞", "plenty", "on demand"}
	wordsForSoldOut = []string{"sold out", "out of stock"}
)

// draft is one row on its way to being a product.
type draft struct {
	catalog.Offer
	layout
	*reading
	row    sheet.Row
	causes []string
}

func (d *draft) fail(format string, args ...any) {
	d.causes = append(d.causes, fmt.Sprintf(format, args...))
}

// read fills in the offer. The heading is the category that stands above the row, if any.
func (d *draft) read(heading string) {
	cell := func(field Field) string { return d.Cell(d.row, field) }
	d.States = catalog.Stated{
		About: d.Has(Description), Category: d.Has(Category) || heading != "",
		Stock: d.Has(Stock), ByWeight: d.Has(ByWeight), TaxRate: d.Has(Tax), Active: d.Has(OnSale), SNAP: d.Has(SNAP),
	}
	d.GrowerName, d.Name, d.About = cmp.Or(cell(Grower), d.options.Grower), cell(Name), cell(Description)
	d.Category, d.Unit = cmp.Or(cell(Category), heading), cell(Unit)
	if !d.Has(Unit) {
		d.Unit = "each"
		d.noteOnce(`There is no column for the unit, so it is "each".`)
	}
	d.Price = number(d, "price", cell(Price), money.ParseCents)
	if cell(Tax) != "" {
		d.readTax(cell(Tax))
	}
	switch stock := strings.ToLower(cell(Stock)); {
	case slices.Contains(wordsForSoldOut, stock):
		d.Stock.Valid = true
	case !slices.Contains(wordsForNoLimit, stock):
		d.Stock = db.Some(d.quantity("stock", cell(Stock)))
	}
	d.ByWeight = d.yes("answer for sold by weight", cell(ByWeight))
	d.SNAP = d.yes("answer for EBT", cell(SNAP))
	d.Active = !d.Has(OnSale) || d.yes("answer for on sale", cell(OnSale))
	if d.adjust != nil {
		d.adjust(d)
	}
	if d.GrowerName == "" {
		d.fail("it has no grower: fill one in, or name the grower for the file")
	} else if err := d.Check(); err != nil {
		d.fail("%s", strings.ToLower(err.Error()[:1])+strings.TrimSuffix(err.Error()[1:], "."))
	}
}

func (d *draft) readTax(cell string) {
	d.TaxRate = number(d, "tax", cell, money.ParsePercent)
	if d.TaxRate > 0 && d.TaxRate < money.Percent && !strings.HasSuffix(cell, "%") {
		d.fail("the tax %q could be %s%% or %s%%: write it with a percent sign", cell, d.TaxRate, 100*d.TaxRate)
	}
}

func (d *draft) quantity(name, cell string) money.Quantity {
	return number(d, name, cell, money.ParseQuantity)
}

func number[T money.Cents | money.Quantity | money.Rate](d *draft, name, cell string, parse func(string) (T, error)) (value T) {
	if cell == "" {
		d.fail("it has no %s", name)
		return 0
	}
	plain, err := d.reading.numbers.Plain(cell)
	if _, isRate := any(value).(money.Rate); strings.HasSuffix(cell, "%") && !isRate || strings.Contains(cell, "$") && isRate {
		d.fail("the %s %q has the wrong sign", name, fault.Clip(cell, 40))
	}
	if err == nil {
		value, err = parse(plain)
	}
	if err != nil {
		d.fail("the %s %q %v", name, fault.Clip(cell, 40), err)
	}
	return value
}

func (d *draft) yes(name, cell string) bool {
	answer, ok := answers[strings.TrimSuffix(strings.ToLower(cell), ".0")]
	if !ok {
		d.fail("the %s, %q, is neither yes nor no", name, fault.Clip(cell, 40))
	}
	return answer
}
