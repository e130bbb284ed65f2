package db

import (
	"context"
	"strings"
)

// Column is one column of the schema.
type Column struct {
	Table string `db:"owner"`
	Name  string `db:"name"`
	Type  string `db:"type"`
	// KeyPlace is its place in the primary key, from 1, or else 0.
	KeyPlace int `db:"key_place"`
}

// IsInteger reports whether the column holds whole numbers.
func (c Column) IsInteger() bool { return strings.Contains(c.Type, "int") }

// IsBinary reports whether the column holds bytes that are not text.
func (c Column) IsBinary() bool {
	return strings.Contains(c.Type, "blob") || strings.Contains(c.Type, "binary")
}

var columnQueries = map[Engine]string{
	SQLite: `
		SELECT t.name AS owner, c.name AS name, LOWER(c.type) AS type, c.pk AS key_place
		FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table' AND t.name NOT LIKE 'sqlite%' ORDER BY t.name, c.cid`,
	MySQL: `
		SELECT c.table_name AS owner, c.column_name AS name, LOWER(c.data_type) AS type, COALESCE(k.seq_in_index, 0) AS key_place
		FROM information_schema.columns c LEFT JOIN (
			SELECT DISTINCT table_name, column_name, seq_in_index FROM information_schema.statistics
			WHERE table_schema = DATABASE() AND index_name = 'PRIMARY'
		) k ON k.table_name = c.table_name AND k.column_name = c.column_name
		WHERE c.table_schema = DATABASE() ORDER BY c.table_name, c.ordinal_position`,
}

// Columns returns the whole schema, table by table.
func (s Stream) Columns(ctx context.Context) ([]Column, error) {
	return All[Column](ctx, s, columnQueries[s.engine])
}
