package db_test

import (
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

// mysqlStatements returns the statements of every migration, in order.
func mysqlStatements(t *testing.T) (all []string) {
	t.Helper()
	for _, name := range kit.Must(fs.Glob(migrations.Files, "mysql/*.sql"))(t) {
		text := regexp.MustCompile(`(?m)^--.*$`).ReplaceAllString(string(kit.Must(fs.ReadFile(migrations.Files, name))(t)), "")
		for statement := range strings.SplitSeq(strings.TrimSuffix(strings.TrimSpace(text), ";"), ";\n") {
			all = append(all, strings.TrimSpace(statement))
		}
	}
	return all
}

func TestAMySQLMigrationHasOnlyStatementsThatCanBeRepeated(t *testing.T) {
	t.Parallel()
	// An update may only fill a column in where it is still empty.
	repeatable := regexp.MustCompile(`(?s)^(CREATE (TABLE|(UNIQUE )?INDEX) |ALTER TABLE \w+\s+(ADD COLUMN|MODIFY) |UPDATE .* AND \w+ = ''$)`)
	for _, statement := range mysqlStatements(t) {
		if !repeatable.MatchString(statement) {
			t.Errorf("an interrupted migration runs again from the top, which may not be safe for: %s", statement)
		}
	}
}

func TestAMySQLMigrationThatWasInterruptedIsResumed(t *testing.T) {
	t.Parallel()
	statements := mysqlStatements(t)
	firstAlter := slices.IndexFunc(statements, func(s string) bool { return strings.HasPrefix(s, "ALTER") })
	for when, done := range map[string]int{"halfway": firstAlter + 3, "before its version is recorded": len(statements)} {
		t.Run(when, func(t *testing.T) {
			t.Parallel()
			server := kit.NewMySQLURL(t)
			if server == "" {
				t.Skip("needs STALLTAB_TEST_DATABASE_URL")
			}
			d := kit.Must(db.OpenMySQL(t.Context(), server, &clock.Clock{}))(t)
			t.Cleanup(func() { kit.Check(t, d.Close()) })
			for _, statement := range statements[:done] {
				kit.Must(d.Update(t.Context(), statement))(t)
			}
			kit.Must(d.Stamp(t.Context(), "written", "before"))(t)
			kit.Equal(t, "schema", shapeOf(t, d), shapeOf(t, openSQLite(t, filepath.Join(t.TempDir(), "a.db"))))
			kit.Equal(t, "a row", kit.Must(d.Stamped(t.Context(), "written"))(t), "before")
		})
	}
}
