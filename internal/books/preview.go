package books

import "github.com/stalltab/stalltab/internal/db"

// Preview is the sink for a page. It keeps one page of each table, and its totals.
type Preview struct {
	// Skip rows are passed by in the table with the index Turned.
	Turned, Skip int
	Tables       []Excerpt
}

// Excerpt is part of a table.
type Excerpt struct {
	Table
	Rows, Totals []Row
	// Skipped rows come before Rows, of Count in all.
	Skipped, Count int
}

// First is the number of the first row kept, from 1.
func (e Excerpt) First() int { return min(e.Skipped+1, e.Count) }

// Last is the number of the last row kept.
func (e Excerpt) Last() int { return min(e.Skipped+len(e.Rows), e.Count) }

// Column is the name of a column, counted from 0.
func (e Excerpt) Column(i int) string {
	if i < len(e.Labels) {
		return e.Labels[i]
	}
	return e.Figures[i-len(e.Labels)]
}

// IsWide reports whether the table has more than a label and a figure.
func (e Excerpt) IsWide() bool { return len(e.Labels)+len(e.Figures) > 2 }

// Begin implements Sink.
func (p *Preview) Begin(table Table) error {
	excerpt := Excerpt{Table: table}
	if len(p.Tables) == p.Turned {
		excerpt.Skipped = p.Skip
	}
	p.Tables = append(p.Tables, excerpt)
	return nil
}

// Add implements Sink.
func (p *Preview) Add(row Row) error {
	e := &p.Tables[len(p.Tables)-1]
	if row.IsTotal {
		e.Totals = append(e.Totals, row)
	} else if e.Count++; e.Count > e.Skipped && len(e.Rows) < db.PageSize {
		e.Rows = append(e.Rows, row)
	}
	return nil
}
