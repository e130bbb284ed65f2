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
	name, selected, update string
	// insert ends where the rows go, and placeholders stands for one row.
	insert, placeholders string
	// fields leads to each column's field, in the order of insert and by name.
	fields [][]int
	named  map[string][]int
}

// NewTable describes a table.
func NewTable[Row any](name string) Table[Row] {
	t := Table[Row]{name: name, named: map[string][]int{}}
	var columns, read, written []string
	for _, field := range reflect.VisibleFields(reflect.TypeFor[Row]()) {
		column, orEmpty := strings.CutSuffix(field.Tag.Get("db"), ",orempty")
		switch {
		case column == "" || column == "-":
			continue
		case orEmpty:
			written, read = append(written, "NULLIF(?, '')"), append(read, "COALESCE("+name+"."+column+", '') AS "+column)
		default:
			written, read = append(written, "?"), append(read, name+"."+column)
		}
		columns, t.fields, t.named[column] = append(columns, column), append(t.fields, field.Index), field.Index
	}
	t.selected, t.placeholders = strings.Join(read, ", "), "("+strings.Join(written, ", ")+")"
	t.update = "UPDATE " + name + Using("PRIMARY") + "SET "
	t.insert = "INSERT INTO " + name + " (" + strings.Join(columns, ", ") + ") VALUES "
	return t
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
		values := make([]any, 0, len(batch)*len(t.fields))
		for i := range batch {
			row := reflect.ValueOf(&batch[i]).Elem()
			for _, field := range t.fields {
				values = append(values, row.FieldByIndex(field).Interface())
			}
		}
		if err := tx.Exec(ctx, t.insert+t.placeholders+strings.Repeat(", "+t.placeholders, len(batch)-1), values...); err != nil {
			return fmt.Errorf("insert into %s: %w", t.name, err)
		}
	}
	return nil
}

// Save writes the named columns of the row that has the same market_id and id.
func (t Table[Row]) Save(ctx context.Context, tx *Tx, row Row, columns ...string) error {
	return t.SaveAll(ctx, tx, []Row{row}, columns...)
}

// SaveAll is Save for a few distinct rows of one market, in one statement.
func (t Table[Row]) SaveAll(ctx context.Context, tx *Tx, rows []Row, columns ...string) error {
	if len(rows) == 0 {
		return nil
	}
	values, err := t.valuesOf(rows, slices.Concat(columns, []string{"market_id", "id"}))
	if err != nil {
		return err
	}
	market, ids := values[len(columns)][0], values[len(columns)+1]
	assignments, args := make([]string, len(columns)), make([]any, 0, len(columns)+2)
	for i, column := range columns {
		if !slices.ContainsFunc(values[i], func(value any) bool { return !reflect.DeepEqual(value, values[i][0]) }) {
			assignments[i], args = column+" = ?", append(args, values[i][0])
			continue
		}
		assignments[i] = column + " = CASE id" + strings.Repeat(" WHEN ? THEN ?", len(rows)) + " END"
		for row, value := range values[i] {
			args = append(args, ids[row], value)
		}
	}
	matched, err := tx.Update(ctx, t.update+strings.Join(assignments, ", ")+" WHERE market_id = ? AND id IN (?"+strings.Repeat(", ?", len(ids)-1)+")",
		slices.Concat(args, []any{market}, ids)...)
	if err == nil && int(matched) != len(rows) {
		err = fmt.Errorf("%d of %d rows matched", matched, len(rows))
	}
	if err != nil {
		return fmt.Errorf("update %s: %w", t.name, err)
	}
	return nil
}

// valuesOf returns, for each column, its value in each row.
func (t Table[Row]) valuesOf(rows []Row, columns []string) ([][]any, error) {
	values := make([][]any, len(columns))
	for i, column := range columns {
		field, ok := t.named[column]
		if !ok {
			return nil, fmt.Errorf("update %s: it has no column %s", t.name, column)
		}
		for row := range rows {
			values[i] = append(values[i], reflect.ValueOf(&rows[row]).Elem().FieldByIndex(field).Interface())
		}
	}
	return values, nil
}

// SaveIf is Save for a row that must still meet a condition. It reports whether it did.
func (t Table[Row]) SaveIf(ctx context.Context, tx *Tx, row Row, still Where, columns ...string) (bool, error) {
	values, err := t.valuesOf([]Row{row}, slices.Concat(columns, []string{"market_id", "id"}))
	if err != nil {
		return false, err
	}
	matched, err := tx.Update(ctx, t.update+strings.Join(columns, " = ?, ")+" = ? WHERE market_id = ? AND id = ?"+still.conditions, slices.Concat(append(values, still.args)...)...)
	if err != nil {
		return false, fmt.Errorf("update %s: %w", t.name, err)
	}
	return matched == 1, nil
}
