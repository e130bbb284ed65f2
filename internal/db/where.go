package db

import (
	"context"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/id"
)

// Where gathers the conditions that narrow a list.
type Where struct {
	conditions string
	args       []any
}

// If adds a condition, if it is wanted.
func (w Where) If(wanted bool, condition string, args ...any) Where {
	if !wanted {
		return w
	}
	return Where{w.conditions + " AND " + condition, slices.Concat(w.args, args)}
}

// Span is the time from Since up to, and not including, Until. Either may be zero for no bound.
type Span struct{ Since, Until time.Time }

// Within keeps the rows whose column holds a time in the span.
func (w Where) Within(column string, span Span) Where {
	return w.If(!span.Since.IsZero(), column+" >= ?", At(span.Since)).If(!span.Until.IsZero(), column+" < ?", At(span.Until))
}

// Newest returns what follows "WHERE market_id = ? AND" in the query for a page. A page is found by
// its cursor and not by counting, so the last costs what the first does.
func Newest[Cursor ~string](w Where, cursor Cursor) (rest string, args []any) {
	return "id < ?" + w.conditions + " ORDER BY id DESC LIMIT ?", slices.Concat([]any{Before(cursor)}, w.args, []any{PageSize + 1})
}

// Rows returns the rows for a page, and one more if there is one.
func Rows[Row any, Cursor ~string](ctx context.Context, r Reader, table Table[Row], market id.Market, w Where, cursor Cursor) ([]Row, error) {
	rest, args := Newest(w, cursor)
	return All[Row](ctx, r, table.Select("WHERE market_id = ? AND "+rest), append([]any{market}, args...)...)
}

// List returns a page of a market's rows, newest first.
func List[Row any, Cursor ~string](ctx context.Context, r Reader, table Table[Row], market id.Market, w Where, cursor Cursor, idOf func(Row) Cursor) (Page[Row, Cursor], error) {
	rows, err := Rows(ctx, r, table, market, w, cursor)
	return NewPage(rows, idOf), err
}
