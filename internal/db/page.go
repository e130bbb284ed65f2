package db

// PageSize is how many rows a page of a list holds.
const PageSize = 50

// Page is part of a list, newest first.
type Page[Row any, Cursor ~string] struct {
	Rows []Row
	// Next is the cursor of the following page, or empty on the last one.
	Next Cursor
}

// NewPage makes a page from a query that asked for PageSize+1 rows.
func NewPage[Row any, Cursor ~string](rows []Row, cursor func(Row) Cursor) Page[Row, Cursor] {
	if len(rows) <= PageSize {
		return Page[Row, Cursor]{Rows: rows}
	}
	return Page[Row, Cursor]{Rows: rows[:PageSize], Next: cursor(rows[PageSize-1])}
}

// Before returns the bound for "id < ?": the cursor, or past every id when it is empty.
func Before[Cursor ~string](cursor Cursor) Cursor {
	if cursor == "" {
		return "~"
	}
	return cursor
}

// MapPage converts each row of a page.
func MapPage[From, To any, Cursor ~string](page Page[From, Cursor], convert func(From) To) Page[To, Cursor] {
	rows := make([]To, len(page.Rows))
	for i, row := range page.Rows {
		rows[i] = convert(row)
	}
	return Page[To, Cursor]{Rows: rows, Next: page.Next}
}
