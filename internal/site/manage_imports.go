package site

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/imports"
	"github.com/stalltab/stalltab/internal/pricelist"
	"github.com/stalltab/stalltab/internal/roster"
	"github.com/stalltab/stalltab/internal/sheet"
)

const (
	importsPath  = "/manage/imports"
	columnPrefix = "column_"
	// unreadColumn is no header: those have a letter or a digit.
	unreadColumn = "-"
)

// importFields are the fields of each kind of file, with their names for people.
var importFields = map[imports.Kind][]option{
	imports.Products: optionsOf(
		string(pricelist.Name), "Name", string(pricelist.Price), "Price", string(pricelist.Grower), "Grower", string(pricelist.Unit), "Unit",
		string(pricelist.Stock), "Stock", string(pricelist.Category), "Category", string(pricelist.Description), "Description",
		string(pricelist.ByWeight), "Sold by weight", string(pricelist.Tax), "Tax rate", string(pricelist.SNAP), "EBT-eligible", string(pricelist.OnSale), "On sale"),
	imports.Shoppers: optionsOf(
		string(roster.Email), "Email", string(roster.Name), "Full name", string(roster.FirstName), "First name", string(roster.LastName), "Last name",
		string(roster.Balance), "Balance", string(roster.Credit), "Credit", string(roster.Owes), "Money owed", string(roster.Customer), "Stripe customer"),
}

func showImports(v *visit) error {
	after, err := cursor[id.Import](v)
	if err != nil {
		return err
	}
	list, err := imports.List(v.ctx, v.DB, v.market.ID, after)
	if err != nil {
		return err
	}
	return v.render("manage_imports", "Import", list)
}

func uploadImport(v *visit) (outcome, error) {
	name, content, err := v.file("file")
	if err != nil {
		return outcome{}, err
	}
	imp, err := v.Imports.Upload(v.ctx, v.market, v.person, imports.Kind(v.input.Get("kind")), name, content, v.key())
	return outcome{to: pathTo(importsPath, imp.ID)}, err
}

type importPage struct {
	imports.Import
	Progress imports.Progress
}

// Columns describes the control for each field's column.
func (p importPage) Columns(f form) (controls []field) {
	mapping := p.Outcome.V.Mapping
	offered := []option{{unreadColumn, "Not in the file"}}
	for _, header := range mapping.Headers {
		offered = append(offered, option{header, header})
	}
	for _, one := range importFields[p.Kind] {
		control := f.Field("select", columnPrefix+one.Value, one.Label, shownColumn(mapping, sheet.Field(one.Value)))
		controls = append(controls, withOptions(offered, control))
	}
	return controls
}

func shownColumn(mapping sheet.Mapping, field sheet.Field) string {
	if slices.Contains(mapping.Undecided, field) {
		return ""
	}
	return cmp.Or(mapping.Read[field], unreadColumn)
}

// AsksSign reports whether the file has a balance, whose sign a person must explain.
func (p importPage) AsksSign() bool {
	return p.Kind == imports.Shoppers && p.Outcome.V.Mapping.Read[roster.Balance] != ""
}

func (v *visit) pathImport() (imports.Import, error) {
	importID, err := pathID[id.Import](v, "id", "import")
	if err != nil {
		return imports.Import{}, err
	}
	return imports.Get(v.ctx, v.DB, v.market.ID, importID)
}

func showImport(v *visit) error {
	imp, err := v.pathImport()
	if err != nil {
		return err
	}
	page := importPage{Import: imp}
	if imp.Status == imports.Running {
		page.Progress = v.Imports.Progress(v.ctx, imp.ID)
	}
	return v.render("manage_import", "Import "+string(imp.Kind), page)
}

func chooseForImport(v *visit) (outcome, error) {
	imp, err := v.pathImport()
	if err != nil {
		return outcome{}, err
	}
	choices := imports.Choices{
		Columns: sheet.Chosen{}, Encoding: strings.TrimPrefix(v.input.Get("encoding"), "auto"), DecimalMark: strings.TrimPrefix(v.input.Get("decimal_mark"), "auto"),
		Grower: strings.TrimSpace(v.input.Get("grower")), Positive: roster.Sign(v.input.Get("positive")),
	}
	// Only a column that was changed counts as chosen, so that a system's own layout is still known.
	for _, one := range importFields[imp.Kind] {
		field, header := sheet.Field(one.Value), v.input.Get(columnPrefix+one.Value)
		if header == "" || header == shownColumn(imp.Outcome.V.Mapping, field) {
			continue
		}
		if choices.Columns[field] = header; header == unreadColumn {
			choices.Columns[field] = ""
		}
	}
	return outcome{to: pathTo(importsPath, imp.ID)}, v.Imports.Choose(v.ctx, v.market, imp.ID, choices)
}

func startImport(v *visit) (outcome, error) {
	importID, idErr := pathID[id.Import](v, "id", "import")
	version, err := number(v, strconv.Atoi, "version", "The form's version")
	if err := cmp.Or(idErr, err); err != nil {
		return outcome{}, err
	}
	terms := imports.Terms{ChargeDebts: v.input.Get("debts") == "card", Welcome: v.isTicked("welcome")}
	return outcome{to: pathTo(importsPath, importID)}, v.Imports.Start(v.ctx, v.market, v.person, importID, version, terms)
}

func discardImport(v *visit) (outcome, error) {
	importID, err := pathID[id.Import](v, "id", "import")
	if err != nil {
		return outcome{}, err
	}
	return outcome{importsPath, "The import is discarded. Nothing was changed."}, v.Imports.Discard(v.ctx, v.market.ID, importID)
}
