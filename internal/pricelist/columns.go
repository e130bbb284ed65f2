package pricelist

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/sheet"
)

// Field is something that a column can hold.
type Field string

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
)

// usualNames are in the form that plainName gives.
var usualNames = map[Field]string{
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
}

var notInName = regexp.MustCompile(`\((?i:\$|%|usd|cad|y/n|yes/no|optional|required)\)|[^\pL\d]`)

func plainName(header string) string { return strings.ToLower(notInName.ReplaceAllString(header, "")) }

// layout says where each field is in the rows under a header.
type layout struct {
	name    string
	header  sheet.Row
	columns map[Field]int
	// adjust reads what the layout has beyond its fields.
	adjust func(*draft)
	// numbers are further columns that hold a number.
	numbers []int
}

func (l layout) has(field Field) bool {
	_, ok := l.columns[field]
	return ok
}

func (l layout) cell(row sheet.Row, field Field) string {
	if !l.has(field) {
		return ""
	}
	return row.Cell(l.columns[field])
}

// describe shows the mapping, so that a person can check it.
func (l layout) describe() string {
	var read, ignored []string
	for column, header := range l.header.Cells {
		before := len(read)
		for _, field := range slices.Sorted(maps.Keys(l.columns)) {
			if l.columns[field] == column {
				read = append(read, fmt.Sprintf("%s from %q", field, header))
			}
		}
		if len(read) == before && header != "" && l.adjust == nil {
			ignored = append(ignored, fmt.Sprintf("%q", header))
		}
	}
	text := fmt.Sprintf("read as %s, with %s.", l.name, strings.Join(read, ", "))
	if len(ignored) > 0 {
		text += " Not read: " + strings.Join(ignored, ", ") + "."
	}
	return text
}

// byNames takes a row for a header if it names a product's name and price.
func byNames(row sheet.Row, chosen map[Field]string) (l layout, isHeader bool, err error) {
	l = layout{name: "a header", header: row, columns: map[Field]int{}}
	for column, header := range row.Cells {
		field, ok := fieldOf(header, chosen)
		if !ok {
			continue
		}
		if l.has(field) {
			err = fmt.Errorf("both %q and %q could be the %s: choose its column", l.cell(row, field), header, field)
		}
		l.columns[field] = column
	}
	for field, header := range chosen {
		if header != "" && !l.has(field) {
			err = fmt.Errorf("there is no column %q for the %s", header, field)
		}
	}
	return l, l.has(Name) && l.has(Price), err
}

func fieldOf(header string, chosen map[Field]string) (Field, bool) {
	name := plainName(header)
	if name == "" {
		return "", false
	}
	for field, wanted := range chosen {
		if plainName(wanted) == name {
			return field, true
		}
	}
	for field, names := range usualNames {
		if _, isChosen := chosen[field]; !isChosen && strings.Contains(" "+names+" ", " "+name+" ") {
			return field, true
		}
	}
	return "", false
}
