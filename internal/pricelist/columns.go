package pricelist

import (
	"fmt"
	"maps"

	"github.com/stalltab/stalltab/internal/sheet"
)

// Field is something that a column can hold.
type Field = sheet.Field

// The fields that a column can be chosen for.
const (
	Grower      Field = "grower"
	Name        Field = "name"
	Unit        Field = "unit"
	Price       Field = "price"
	Stock       Field = "stock"
	ByWeight    Field = "by_weight"
	Tax         Field = "tax"
	Category    Field = "category"
	Description Field = "description"
	OnSale      Field = "on_sale"
	SNAP        Field = "snap"
)

var usualNames = sheet.Vocabulary{
	Grower:      "grower farm farmer producer vendor supplier seller growername farmname producername vendorname suppliername ferme producteur granja productor produzent",
	Name:        "name product item productname itemname title article nom produit nombre producto",
	Unit:        "unit units soldby per uom unitofmeasure size pack packsize sellingunit unité unidad einheit",
	Price:       "price priceeach unitprice priceperunit retail retailprice sellingprice priceusd pricecad prix precio preis nettopreis",
	Stock:       "stock instock qty quantity available qtyavailable quantityavailable availableqty availablequantity onhand qtyonhand inventory quantité cantidad",
	ByWeight:    "byweight soldbyweight weighed pricedbyweight variableweight catchweight",
	Tax:         "tax taxrate taxpercent salestax vat taxe impuesto mwst",
	Category:    "category productcategory section department catégorie categoría kategorie",
	Description: "description about note notes details descripción notiz",
	OnSale:      "onsale active forsale listed",
	SNAP:        "snap ebt snapeligible ebteligible snapebt ebtsnap",
}

// layout is a header and the way that its rows are read.
type layout struct {
	sheet.Columns
	name string
	// adjust reads what the layout has beyond its fields.
	adjust func(*draft)
	// numbers are further columns that hold a number.
	numbers []int
}

// describe shows the mapping, so that a person can check it.
func (l layout) describe() string {
	read, ignored := l.Describe()
	text := fmt.Sprintf("read as %s, with %s.", l.name, read)
	if ignored != "" && l.adjust == nil {
		text += " Not read: " + ignored + "."
	}
	return text
}

// corrected lays a person's choices over a system's own columns.
func (l layout) corrected(chosen sheet.Chosen) (_ layout, isHeader bool, err error) {
	picked, err := sheet.Vocabulary{}.Match(l.Header, chosen)
	for field := range chosen {
		delete(l.At, field)
	}
	maps.Copy(l.At, picked.At)
	return l, l.Has(Name) && l.Has(Price), err
}
