package export_test

import (
	"archive/zip"
	"bytes"
	"encoding/csv"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/clock"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/export"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/photo"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func schemaOf(t *testing.T, d *db.DB) (columns []db.Column) {
	kit.Check(t, d.Report(t.Context(), func(s db.Stream) (err error) {
		columns, err = s.Columns(t.Context())
		return err
	}))
	return columns
}

func write(m *kit.Market) ([]byte, error) {
	var out bytes.Buffer
	err := m.W.DB.Download(m.W.Ctx, func(s db.Stream) error { return export.Write(m.W.Ctx, s, m.Market, m.W.DB.Now(), &out) })
	return out.Bytes(), err
}

// unzip returns each file of a market's export, and all of them as one text.
func unzip(t *testing.T, m *kit.Market) (files map[string]string, all string) {
	return filesOf(t, kit.Must(write(m))(t))
}

func zipOf(t *testing.T, content []byte) *zip.Reader {
	return kit.Must(zip.NewReader(bytes.NewReader(content), int64(len(content))))(t)
}

func filesOf(t *testing.T, content []byte) (files map[string]string, all string) {
	files = map[string]string{}
	archive := zipOf(t, content)
	for _, file := range archive.File {
		files[file.Name] = string(kit.Must(fs.ReadFile(archive, file.Name))(t))
		all += file.Name + "\n" + files[file.Name]
	}
	return files, all
}

func trade(t *testing.T, m *kit.Market, name string) (picture id.Photo) {
	s := &kit.Shopper{M: m, Person: m.AddPerson(account.Person{Name: name, Role: account.Shopper, PasswordHash: "$argon2id$sample"})}
	s.SaveCard(sim.CardVisa)
	s.Buy(1234)
	kit.Must(m.W.Accounts.SignInAs(m.W.Ctx, s.Person))(t)
	m.W.Work()
	m.DeliverWebhooks()
	kit.Check(t, m.W.DB.Transact(m.W.Ctx, func(tx *db.Tx) (err error) {
		picture, err = photo.Replace(m.W.Ctx, tx, m.ID, "", photo.Picture{MediaType: "image/jpeg", Small: []byte("small"), Large: []byte("\xff\x00" + name)})
		return err
	}))
	return picture
}

func TestEveryTableAndSecretIsIncludedOrLeftOutOnPurpose(t *testing.T) {
	t.Parallel()
	tables := map[string]bool{}
	for _, column := range schemaOf(t, kit.NewDB(t, &clock.Clock{})) {
		tables[column.Table] = true
		name := column.Table + "." + column.Name
		if export.Included[column.Table] != "" && export.IsWithheld(column) != (export.Withheld[name] != "") {
			t.Errorf("%s must be in the list Withheld of internal/export/tables.go if, and only if, it is binary or named like a secret", name)
		}
	}
	for table := range tables {
		if (export.Included[table] == "") == (export.LeftOut[table] == "") {
			t.Errorf("put %s in one of the lists in internal/export/tables.go", table)
		}
	}
}

func TestAnExportHasEveryRowOfItsMarketAndNoOther(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	other, picture := m.W.AddMarket(), trade(t, m, `=Zoë, "Sample"`)
	theirs := trade(t, other, "Stranger")
	files, all := unzip(t, m)
	kit.Lacks(t, "the export", all, string(other.ID), "Stranger", string(theirs))
	kit.Equal(t, "the photo", files["photos/"+string(picture)+".jpeg"], "\xff\x00"+`=Zoë, "Sample"`)

	tables := map[string][][]string{}
	for _, column := range schemaOf(t, m.W.DB) {
		if table := column.Table; column.Name == "market_id" && export.Included[table] != "" {
			tables[table] = kit.Must(csv.NewReader(strings.NewReader(strings.TrimPrefix(files[table+".csv"], "\uFEFF"))).ReadAll())(t)
			kit.Equal(t, "rows of "+table, len(tables[table])-1, kit.Must(db.One[int](m.W.Ctx, m.W.DB, "count", "SELECT COUNT(*) FROM "+table+" WHERE market_id = ?", m.ID))(t))
			kit.Contains(t, files["README.txt"], table+".csv")
		}
	}
	last := func(table, column string) string {
		return tables[table][len(tables[table])-1][slices.Index(tables[table][0], column)]
	}
	kit.Equal(t, "a name like a formula", last("people", "name"), `'=Zoë, "Sample"`)
	kit.Equal(t, "cents, nothing and never", []string{last("orders", "total_cents"), last("products", "stock"), last("payments", "set_aside_at")}, []string{"1234", "", ""})
	kit.Equal(t, "a time", kit.Must(time.Parse(time.RFC3339, last("market_days", "pickup_at")))(t), m.Day.PickupAt.Time)
	kit.Contains(t, files["markets.csv"], `"Test Market"`)
}

func TestAnExportHoldsNoSecret(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	trade(t, m, "Sam")
	for _, column := range []string{"totp_seed", "sealed_note", "api_token", "nickname"} {
		kit.Must(m.W.DB.Update(m.W.Ctx, "ALTER TABLE people ADD COLUMN "+column+" TEXT"))(t)
		kit.Must(m.W.DB.Update(m.W.Ctx, "UPDATE people SET "+column+" = ?", "a new "+column))(t)
	}
	_, all := unzip(t, m)
	kit.Contains(t, all, "a new nickname")
	kit.Lacks(t, "the export", all, "a new totp", "a new sealed", "a new api", "$argon2id", "sk_test_", "whsec_", "_secret_", m.HistoryKey.Reveal())

	sealed := kit.Must(db.One[string](m.W.Ctx, m.W.DB, "key", "SELECT sealed_secret_key FROM markets"))(t)
	kit.Lacks(t, "the export", all, sealed[:strings.LastIndex(sealed, ".")]) // whatever is sealed starts this way
	kit.Lacks(t, "the export", all, kit.Must(db.All[string](m.W.Ctx, m.W.DB, "SELECT token_hash FROM tokens UNION SELECT mac FROM payment_history"))(t)...)
}

// firstWrite calls a function when the first bytes arrive.
type firstWrite struct {
	bytes.Buffer
	then func()
}

func (w *firstWrite) Write(part []byte) (int, error) {
	if w.Len() == 0 {
		w.then()
	}
	return w.Buffer.Write(part)
}

func TestAnExportIsOneMomentWhileTheMarketTrades(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	s.Buy(100)
	var late *order.Order
	out := &firstWrite{then: func() { late = s.Buy(200) }}
	kit.Check(t, m.W.DB.Download(m.W.Ctx, func(s db.Stream) error { return export.Write(m.W.Ctx, s, m.Market, m.W.DB.Now(), out) }))
	_, all := filesOf(t, out.Bytes())
	kit.Lacks(t, "the export", all, string(late.ID))
	_, all = unzip(t, m)
	kit.Contains(t, all, string(late.ID))
}

func TestAnExportThatFailsAnywhereDoesNotOpen(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	var content []byte
	var err error
	step := int64(1)
	for ; m.W.DB.FailStep(step, func() { content, err = write(m) }); step++ {
		_, openErr := zip.NewReader(bytes.NewReader(content), int64(len(content)))
		kit.Equal(t, "failed, and does not open", []bool{err != nil, openErr != nil}, []bool{true, true})
	}
	kit.Equal(t, "a step for each table", step > 30, true)
}

func TestAnExportIsSentBeforeItsLastTableIsRead(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	trade(t, m, "Sam")
	var content []byte
	tables := len(kit.Must(fs.Glob(zipOf(t, kit.Must(write(m))(t)), "*.csv"))(t))
	kit.Equal(t, "stopped", m.W.DB.FailStep(int64(tables), func() { content, _ = write(m) }), true)
	kit.Contains(t, string(content), "cards.csv")
}
