package db_test

import (
	"errors"
	"io/fs"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/clock"
	"github.com/stalltab/stalltab/internal/db"
	kit "github.com/stalltab/stalltab/internal/testkit"
	"github.com/stalltab/stalltab/migrations"
)

func openSQLite(t *testing.T, path string) *db.DB {
	t.Helper()
	d := kit.Must(db.OpenSQLite(t.Context(), path, &clock.Clock{}))(t)
	t.Cleanup(func() { kit.Check(t, d.Close()) })
	return d
}

// The queries describe a migrated database in words that both engines share.
var shapeQueries = map[db.Engine][]string{
	db.SQLite: {
		`SELECT t.name || '.' || c.name || IIF(c."notnull", '', ' null') FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'`,
		`SELECT t.name || ' unique ' || (SELECT group_concat(name ORDER BY seqno) FROM pragma_index_info(i.name))
			FROM sqlite_schema t, pragma_index_list(t.name) i WHERE t.type = 'table' AND i."unique"`,
		`SELECT t.name || ' (' || group_concat(k."from" ORDER BY k.seq) || ') references ' || k."table"
			FROM sqlite_schema t, pragma_foreign_key_list(t.name) k WHERE t.type = 'table' GROUP BY t.name, k.id`,
	},
	db.MySQL: {
		`SELECT CONCAT(table_name, '.', column_name, IF(is_nullable = 'YES', ' null', '')) FROM information_schema.columns WHERE table_schema = DATABASE()`,
		`SELECT CONCAT(table_name, ' unique ', GROUP_CONCAT(column_name ORDER BY seq_in_index)) FROM information_schema.statistics
			WHERE table_schema = DATABASE() AND non_unique = 0 GROUP BY table_name, index_name`,
		`SELECT CONCAT(table_name, ' (', GROUP_CONCAT(column_name ORDER BY ordinal_position), ') references ', referenced_table_name)
			FROM information_schema.key_column_usage WHERE table_schema = DATABASE() AND referenced_table_name IS NOT NULL
			GROUP BY table_name, constraint_name, referenced_table_name`,
	},
}

func shapeOf(t *testing.T, d *db.DB) (shape []string) {
	t.Helper()
	kit.Must(d.Migrate(t.Context()))(t)
	for _, query := range shapeQueries[d.Engine] {
		shape = append(shape, kit.Must(db.All[string](t.Context(), d, query))(t)...)
	}
	slices.Sort(shape)
	return slices.DeleteFunc(shape, regexp.MustCompile(`^(goose|sqlite)_`).MatchString)
}

func TestBothEnginesHaveTheSameTablesColumnsAndKeys(t *testing.T) {
	t.Parallel()
	server := kit.NewDB(t, &clock.Clock{})
	if server.Engine != db.MySQL {
		t.Skip("needs STALLTAB_TEST_DATABASE_URL")
	}
	kit.Equal(t, "schema", shapeOf(t, server), shapeOf(t, openSQLite(t, filepath.Join(t.TempDir(), "a.db"))))
}

func TestEveryMigrationExistsForBothEngines(t *testing.T) {
	t.Parallel()
	names := func(engine db.Engine) []string {
		return kit.Must(fs.Glob(kit.Must(fs.Sub(migrations.Files, string(engine)))(t), "*.sql"))(t)
	}
	kit.Equal(t, "any", len(names(db.MySQL)) > 0, true)
	kit.Equal(t, "migrations", names(db.MySQL), names(db.SQLite))
}

func TestEveryKeyIncludesTheMarket(t *testing.T) {
	t.Parallel()
	keys := 0
	for _, fact := range shapeOf(t, kit.NewDB(t, &clock.Clock{})) {
		table, rest, _ := strings.Cut(fact, " ")
		if rest == "" || rest == "null" || slices.Contains([]string{"markets", "stamps", "operators", "operator_tokens"}, table) {
			continue
		}
		if keys++; !strings.HasPrefix(rest, "unique market_id") && !strings.HasPrefix(rest, "(market_id") {
			t.Errorf("this key does not start with the market: %s", fact)
		}
	}
	kit.Equal(t, "keys were read", keys > 50, true)
}

func TestProcessesThatStartTogetherMigrateOnce(t *testing.T) {
	t.Parallel()
	server, path := kit.NewMySQLURL(t), filepath.Join(t.TempDir(), "a.db")
	processes := make([]*db.DB, 3)
	for i := range processes {
		if server == "" {
			processes[i] = openSQLite(t, path)
			continue
		}
		processes[i] = kit.Must(db.OpenMySQL(t.Context(), server, &clock.Clock{}))(t)
		t.Cleanup(func() { kit.Check(t, processes[i].Close()) })
	}
	kit.Check(t, errors.Join(kit.AtOnce(len(processes), func(i int) error {
		_, err := processes[i].Migrate(t.Context())
		return err
	})...))
	applied := kit.Must(db.All[int](t.Context(), processes[0], "SELECT version_id FROM goose_db_version WHERE version_id = 1"))(t)
	kit.Equal(t, "times applied", len(applied), 1)
}

func TestANewerSchemaIsRefused(t *testing.T) {
	t.Parallel()
	d := kit.NewDB(t, &clock.Clock{})
	kit.Must(d.Update(t.Context(), "INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)"))(t)
	if _, err := d.Migrate(t.Context()); err == nil || !strings.Contains(err.Error(), "run a newer Stalltab") {
		t.Fatalf("got %v", err)
	}
}
