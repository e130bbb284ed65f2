package db

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/jmoiron/sqlx"

	"github.com/stalltab/stalltab/internal/fault"
)

// Reports have a pool of their own, so that none can hold up an order. A
// download lasts as long as its reader likes, so downloads never get all of it.
const (
	ReportConnections = 5
	MaxDownloads      = 3
	downloadWait      = 10 * time.Second
)

// Stream reads one moment of the database, and can do so a row at a time.
type Stream struct {
	reader
	engine Engine
	pace   *pace
}

// Snapshot runs reads that must all see the same moment, without blocking writers.
func (d *DB) Snapshot(ctx context.Context, read func(Reader) error) error {
	return d.snapshot(ctx, d.reads, func(s Stream) error { return read(s) })
}

// Report is Snapshot on the reports' pool.
func (d *DB) Report(ctx context.Context, read func(Stream) error) error {
	return d.snapshot(ctx, d.reports, read)
}

// Download is Report for work that waits on someone's network.
func (d *DB) Download(ctx context.Context, read func(Stream) error) error {
	waiting, cancel := context.WithTimeout(ctx, downloadWait)
	defer cancel()
	if d.downloads.Acquire(waiting, 1) != nil {
		return fault.New(fault.RateLimited, "Several files are being downloaded just now. Try again in a minute.")
	}
	defer d.downloads.Release(1)
	return d.Report(ctx, func(s Stream) error {
		s.pace = &pace{othersAreBusy: func() bool { return d.writes.Stats().InUse > 0 }, stintBegan: time.Now()}
		return read(s)
	})
}

func (d *DB) snapshot(ctx context.Context, pool *sqlx.DB, read func(Stream) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if d.Engine == MySQL {
		options.Isolation = sql.LevelRepeatableRead
	}
	tx, err := pool.BeginTxx(ctx, options)
	if err != nil {
		return fmt.Errorf("begin snapshot: %w", err)
	}
	defer func() { _ = tx.Rollback() }()
	return read(Stream{reader: reader{tx, d.trip}, engine: d.Engine})
}

// Each scans a query's rows into a struct, one at a time. Visit must not query.
func Each[Row any](ctx context.Context, s Stream, visit func(Row) error, query string, args ...any) error {
	return s.each(ctx, query, args, func(rows *sqlx.Rows) error {
		var row Row
		if err := rows.StructScan(&row); err != nil {
			return err
		}
		return visit(row)
	})
}

// EachText is Each for a query whose columns are not known beforehand.
func (s Stream) EachText(ctx context.Context, visit func([]sql.NullString) error, query string, args ...any) error {
	return s.each(ctx, query, args, func(rows *sqlx.Rows) error {
		names, err := rows.Columns()
		if err != nil {
			return err
		}
		row, targets := make([]sql.NullString, len(names)), make([]any, len(names))
		for i := range row {
			targets[i] = &row[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		return visit(row)
	})
}

func (s Stream) each(ctx context.Context, query string, args []any, scan func(*sqlx.Rows) error) error {
	query, args, err := s.prepare(query, args)
	if err != nil {
		return err
	}
	rows, err := s.conn.QueryxContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }()
	for rows.Next() {
		if err := cmp.Or(scan(rows), s.pace.giveWay(ctx)); err != nil {
			return err
		}
	}
	return rows.Err()
}
