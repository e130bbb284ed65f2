package pricelist_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/pricelist"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const samples = "../../testdata/catalog-files"

func sample(t testing.TB, name string) string {
	return string(kit.Must(os.ReadFile(filepath.Join(samples, name)))(t))
}

// read gives a line for each product, or the refusal.
func read(content string, options pricelist.Options) string {
	list, err := pricelist.Read(strings.NewReader(content), options)
	if err != nil {
		return err.Error()
	}
	lines := make([]string, len(list.Offers))
	for i, o := range list.Offers {
		lines[i] = fmt.Sprintf("%s|%s|%s|%s", o.Name, o.GrowerName, o.Unit, o.Price)
		for _, more := range []struct {
			has  bool
			text string
		}{{o.Stock.Valid, o.Stock.V.String() + " left"}, {o.ByWeight, "weighed"}, {o.TaxRate > 0, o.TaxRate.String() + "%"}, {!o.Active, "off"}} {
			if more.has {
				lines[i] += "|" + more.text
			}
		}
	}
	return strings.Join(lines, "\n")
}

func TestEachSampleGivesItsProductsOrItsRefusal(t *testing.T) {
	t.Parallel()
	const same = "Jalapeños|Peña Farm|pint|$3.50|24 left\nChicken, whole|Peña Farm|lb|$5.25|40.5 left|weighed\n" +
		"Half hog deposit|Oak Hollow|each|$1,250.00|2 left\nEggs|Oak Hollow|dozen|$6.00"
	for name, want := range map[string]string{
		"plain.csv": same, "windows-semicolons.csv": same, "excel-unicode.txt": same, "titled-sheet.csv": same,
		"open-food-network.csv": "Salad mix (Small bag)|Oak Hollow|250 g|$3.50|30 left\nSalad mix (Large bag)|Oak Hollow|500 g|$6.00|12 left\n" +
			"Radishes|Oak Hollow|bunch|$2.75\nSquash|Oak Hollow|2.3 kg|$7.00|5 left",
		"foodsoft.csv":        "Möhren|Hof Lindau|500 g|$1.40|7%\nApfelsaft|Hof Lindau|4x250ml|$3.20|19%",
		"ambiguous-price.csv": `Line 2: the price "1,250" could be 1.25 or 1250, and no other row settles it: write one of those, or name the decimal mark.`,
		"bad-rows.csv":        "Line 3: the price \"ask\" is not a number.\nLine 4: the price \"-2.00\" cannot be negative.",
	} {
		kit.Equal(t, name, read(sample(t, name), pricelist.Options{}), want)
	}
}

func TestWhatIsNotAProductIsPassedOverAndSaidSo(t *testing.T) {
	t.Parallel()
	content := "Item,Price,Colour\nROOTS\nBeets,3,red\nITEM,PRICE,COLOUR\nLEAVES,,mostly green\nKale,4,green\nTotal,7,\n"
	list := kit.Must(pricelist.Read(strings.NewReader(content), pricelist.Options{Grower: "Oak"}))(t)
	kit.Equal(t, "categories", []string{list.Offers[0].Category, list.Offers[1].Category}, []string{"ROOTS", "LEAVES"})
	kit.Equal(t, "products", len(list.Offers), 2)
	kit.Contains(t, strings.Join(list.Notes, "\n"), `name from "Item"`, `Not read: "Colour"`, `Line 2: "ROOTS"`, "Line 7: passed over", `"each"`)
}

func TestEachDoubtNamesItsLineAndCause(t *testing.T) {
	t.Parallel()
	for row, want := range map[string]string{
		"Oak,Kale,bunch,3,50,10,,":                        "more cells than the header",
		"Oak,Kale,bunch,,10,,":                            "it has no price",
		"Oak,Kale,,3,10,,":                                "the unit is needed",
		",Kale,bunch,3,10,,":                              "it has no grower",
		"Oak,Kale,bunch,3.5012,,,":                        "at most 2 decimal places",
		"Oak,Kale,bunch,3%,,,":                            "has the wrong sign",
		"Oak,Kale,bunch,3,a few,,":                        `the stock "a few" is not a number`,
		"Oak,Kale,bunch,3,,maybe,":                        "neither yes nor no",
		"Oak,Kale,bunch,3,,,0.07":                         "could be 0.07% or 7%",
		"OAK,EGGS,Dozen,7,,,":                             "same grower, name and unit as line 2",
		"Oak," + strings.Repeat("k", 101) + ",bunch,3,,,": "at most 100 characters",
	} {
		kit.Contains(t, read("farm,name,unit,price,stock,weighed,tax\nOak,Eggs,dozen,6,,,\n"+row, pricelist.Options{}), "Line 3: ", want)
	}
	kit.Contains(t, read("Produit,Coût\nChou,2", pricelist.Options{}), "Line 1", "no column for the price")
	kit.Contains(t, read("a,b\n1,2", pricelist.Options{}), "no products under a header")
	kit.Contains(t, read("name,price\n"+strings.Repeat("Kale,ask\n", 60), pricelist.Options{}), "And 10 more.")
}

func TestOptionsSettleWhatAFileLeavesOpen(t *testing.T) {
	t.Parallel()
	const content = "Item;Price;Retail;Qty\nHoney;1;1,250;some\n"
	options := pricelist.Options{Grower: "Oak"}
	kit.Contains(t, read(content, options), `both "Price" and "Retail" could be the price`)
	options.Columns, options.DecimalMark = map[pricelist.Field]string{pricelist.Price: "retail", pricelist.Stock: ""}, ","
	kit.Equal(t, "read", read(content, options), "Honey|Oak|each|$1.25")
	options.Columns[pricelist.Unit] = "Jar"
	kit.Contains(t, read(content, options), `no column "Jar" for the unit`)
	options.Columns["colour"] = "Red"
	kit.Contains(t, read(content, options), "is not a field")
}

func TestFoodsoftsLayoutsAreKnownByTheirShape(t *testing.T) {
	t.Parallel()
	kit.Contains(t, read(strings.Replace(sample(t, "foodsoft.csv"), ";12;", "x;12;", 1), pricelist.Options{}), "$3.20|19%|off")
	widened := strings.ReplaceAll(sample(t, "foodsoft.csv"), "\n", ";more\n")
	kit.Contains(t, read(strings.Replace(widened, ";11;", "x;11;", 1), pricelist.Options{}), "$1.40|7%|off")
	newer := "a;b;c;d;e;f;g;h;i;j;k;l;m;n;o;p;q;r;id\nJa;1;Äpfel;kg;;;;kg;1;kg;2,4;kg;7;0;;Obst;DE;Hof;5\nNein;2;Saft;;1 l;;;;1;;3;;19;0,15;;;;Hof;6\n"
	kit.Equal(t, "read", read(newer, pricelist.Options{}), "Äpfel|Hof|kg|$2.40|7%\nSaft|Hof|1 l|$3.00|19%|off")
	kit.Contains(t, read(strings.Replace(newer, "2,4;kg", "2,4;g", 1), pricelist.Options{}), "Line 2", "price is unclear")
}

func TestEverySheetOfAWorkbookIsReadOrNamed(t *testing.T) {
	t.Parallel()
	book := excelize.NewFile()
	kit.Check(t, book.SetCellStr("Sheet1", "A1", "Order by Tuesday"))
	for _, grower := range []string{"Oak", "Elm"} {
		kit.Must(book.NewSheet(grower))(t)
		kit.Check(t, book.SetSheetRow(grower, "B2", &[]any{"Farm", "Item", "Price"}))
		kit.Check(t, book.SetSheetRow(grower, "B3", &[]any{grower, "Kale", 3.5}))
	}
	content := kit.Must(book.WriteToBuffer())(t).String()
	kit.Equal(t, "read", read(content, pricelist.Options{}), "Kale|Oak|each|$3.50\nKale|Elm|each|$3.50")
	kit.Contains(t, kit.Must(pricelist.Read(strings.NewReader(content), pricelist.Options{}))(t).Notes[0], `"Sheet1"`, "not read")
}

func FuzzRead(f *testing.F) {
	for _, file := range kit.Must(os.ReadDir(samples))(f) {
		f.Add(sample(f, file.Name()))
	}
	f.Fuzz(func(t *testing.T, content string) {
		list, err := pricelist.Read(strings.NewReader(content), pricelist.Options{})
		if fault.Is(err, fault.Internal) || (err == nil) != (len(list.Offers) > 0) {
			t.Fatalf("%d products, and %v", len(list.Offers), err)
		}
		for _, offer := range list.Offers {
			kit.Check(t, offer.Check())
		}
	})
}

func TestCorrectingOneColumnKeepsASystemsLayout(t *testing.T) {
	t.Parallel()
	const content = "producer,name,units,unit_type,on_demand,price,member price,SNAP\nOak,Kale,250,g,1,3.00,2.50,yes\n"
	options := pricelist.Options{Columns: map[pricelist.Field]string{pricelist.Price: "member price", pricelist.SNAP: "snap"}}
	offer := kit.Must(pricelist.Read(strings.NewReader(content), options))(t).Offers[0]
	kit.Equal(t, "read", []any{offer.Unit, offer.Price.String(), offer.SNAP}, []any{"250 g", "$2.50", true})
	options.Columns[pricelist.Stock] = "Member Price"
	kit.Contains(t, read(content, options), "is chosen for both")
}
