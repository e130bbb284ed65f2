package db

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

// Table writes rows of one struct type, whose db tags name the columns. A text
// field tagged `db:"name,orempty"` is NULL in the table when it is empty in Go.
type Table[Row any] struct {
	name, selected, insert string
}

// NewTable describes a table.
func NewTable[Row any](name string) Table[Row] {
	var columns, read, written []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Row]()) {
		switch column, orEmpty := strings.CutSuffix(field.Tag.Get("db"), ",orempty"); {
		case column == "" || column == "-":
		case orEmpty:
			columns, written = append(columns, column), append(written, "NULLIF(:"+column+", '')")
			read = append(read, "COALESCE("+name+"."+column+", '') AS "+column)
		default:
			columns, written, read = append(columns, column), append(written, ":"+column), append(read, name+"."+column)
		}
	}
	insert := fmt.Sprintf("INSERT INTO %s (%s) VALUES (%s)", name, strings.Join(columns, ", "), strings.Join(written, ", "))
	return Table[Row]{name: name, selected: strings.Join(read, ", "), insert: insert}
}

// Select returns a query for whole rows that continues with rest. Naming the
// columns keeps a running process working while a migration adds more.
func (t Table[Row]) Select(rest string) string {
	return "SELECT " + t.Columns() + " FROM " + t.name + " " + rest
}

// Columns lists the columns, each with the table's name, for use in a join.
func (t Table[Row]) Columns() string { return t.selected }

// Insert adds rows.
func (t Table[Row]) Insert(ctx context.Context, tx *Tx, rows ...Row) error {
	// Batches stay under SQLite's limit on bound values.
	for batch := range slices.Chunk(rows, 200) {
		if _, err := tx.Named(ctx, t.insert, batch); err != nil {
			return fmt.Errorf("insert into %s: %w", t.name, err)
		}
	}
	return nil
}

// Save writes the named columns of the row that has the same market_id and id.
func (t Table[Row]) Save(ctx context.Context, tx *Tx, row Row, columns ...string) error {
	assignments := make([]string, len(columns))
	for i, column := range columns {
		assignments[i] = column + " = :" + column
	}
	query := "UPDATE " + t.name + " SET " + strings.Join(assignments, ", ") + " WHERE market_id = :market_id AND id = :id"
	matched, err := tx.Named(ctx, query, row)
	if err == nil && matched != 1 {
		err = fmt.Errorf("%d rows matched", matched)
	}
	if err != nil {
		return fmt.Errorf("update %s: %w", t.name, err)
	}
	return nil
}
