package pricelist

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/sheet"
)

// openFoodNetwork prices by the pack, whose size takes three columns.
func openFoodNetwork(header sheet.Row) (layout, bool) {
	at := func(name string) int {
		return slices.IndexFunc(header.Cells, func(cell string) bool { return sheet.PlainName(cell) == name })
	}
	size, measure, item := at("units"), at("unittype"), at("variantunitname")
	variant, onDemand, taxCategory := at("displayname"), at("ondemand"), at("taxcategory")
	l := layout{name: "Open Food Network's layout", Columns: sheet.Columns{Header: header, At: map[Field]int{}}, numbers: []int{size}}
	for field, name := range map[Field]string{
		Grower: "producer", Name: "name", Unit: "units", Price: "price", Stock: "onhand", Category: "category", Description: "description",
	} {
		if at(name) >= 0 {
			l.At[field] = at(name)
		}
	}
	l.adjust = func(d *draft) {
		if name := d.row.Cell(variant); name != "" && !strings.EqualFold(name, d.Name) {
			d.Name += " (" + name + ")"
		}
		count, unit := d.quantity("size", d.row.Cell(size)).String(), cmp.Or(d.row.Cell(measure), d.row.Cell(item))
		switch {
		case unit == "":
			d.fail("it has neither a unit_type nor a variant_unit_name")
		case count == "1" && d.row.Cell(measure) == "":
			d.Unit = unit
		default:
			d.Unit = count + " " + unit
		}
		// Only on_demand means no limit there.
		d.Stock.Valid = d.Has(Stock) && !d.yes("on_demand", d.row.Cell(onDemand))
		if !d.Stock.Valid {
			d.Stock.V = 0
		}
		if d.row.Cell(taxCategory) != "" {
			d.noteOnce("A tax_category is not a rate, so no tax was read.")
		}
	}
	return l, size >= 0 && measure >= 0 && (item >= 0 || onDemand >= 0) && l.Has(Name) && l.Has(Price)
}

// foodsoft knows both of that system's layouts by their shape, since it translates its headers.
func foodsoft(header, first sheet.Row) (layout, bool) {
	width := len(header.Cells)
	for header.Cell(width-1) == "" {
		width--
	}
	isNumber := func(row sheet.Row, column int) bool {
		_, err := (&sheet.Numbers{Mark: "."}).Plain(row.Cell(column))
		return err == nil
	}
	_, startsWithYesOrNo := answers[strings.ToLower(first.Cell(0))]
	switch {
	case width >= 14 && header.Cell(13) != "" && header.Cell(11) == header.Cell(12) && header.Cell(7) != "" && !isNumber(header, 7) && isNumber(first, 8):
		return olderFoodsoft(header), true
	case (width == 18 || width == 19) && startsWithYesOrNo && first.Cell(0) != "" && !isNumber(header, 10) && isNumber(first, 10) && isNumber(first, 12):
		return newerFoodsoft(header), true
	default:
		return layout{}, false
	}
}

func olderFoodsoft(header sheet.Row) layout {
	const status, deposit = 0, 9
	return layout{
		name:    "Foodsoft's 14-column layout",
		Columns: sheet.Columns{Header: header, At: map[Field]int{Name: 2, Description: 3, Grower: 4, Unit: 6, Price: 7, Tax: 8, Category: 13}},
		adjust: func(d *draft) {
			d.Active, d.States.Active = !strings.EqualFold(d.row.Cell(status), "x"), true
			d.noteDeposit(d.row.Cell(deposit))
		},
	}
}

func newerFoodsoft(header sheet.Row) layout {
	const orderUnit, priceUnit, deposit = 3, 11, 13
	return layout{
		name:    "Foodsoft's 18-column layout",
		Columns: sheet.Columns{Header: header, At: map[Field]int{OnSale: 0, Name: 2, Unit: 4, Price: 10, Tax: 12, Description: 14, Category: 15, Grower: 17}},
		adjust: func(d *draft) {
			d.Unit = cmp.Or(d.Unit, d.row.Cell(orderUnit))
			if per := d.row.Cell(priceUnit); per != "" && !strings.EqualFold(per, d.row.Cell(orderUnit)) {
				d.fail("it is sold by %q but priced by %q, so its price is unclear", d.Unit, per)
			}
			d.noteDeposit(d.row.Cell(deposit))
		},
	}
}

func (d *draft) noteDeposit(cell string) {
	if strings.ContainsAny(cell, "123456789") {
		d.noteOnce("Deposits were not read. Add them to the prices if you charge them.")
	}
}
