// Package db opens MySQL, MariaDB or SQLite, runs transactions, and holds the
// few places where their SQL differs.
package db

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"strings"
	"time"

	"github.com/jmoiron/sqlx"
	"golang.org/x/sync/semaphore"

	"github.com/stalltab/stalltab/internal/clock"
	"github.com/stalltab/stalltab/internal/fault"
)

// Engine is a kind of database.
type Engine string

// The engines. MariaDB counts as MySQL.
const (
	MySQL  Engine = "mysql"
	SQLite Engine = "sqlite"
)

// Reader runs queries, inside a transaction or outside one.
type Reader interface {
	// Get scans one row into dest, or returns sql.ErrNoRows.
	Get(ctx context.Context, dest any, query string, args ...any) error
	// Select scans all rows into the slice at dest.
	Select(ctx context.Context, dest any, query string, args ...any) error
}

// reader lets a slice argument stand for the list in "IN (?)".
type reader struct {
	conn sqlx.QueryerContext
	trip *tripwire
}

func (r reader) Get(ctx context.Context, dest any, query string, args ...any) error {
	query, args, err := r.prepare(query, args)
	if err != nil {
		return err
	}
	return sqlx.GetContext(ctx, r.conn, dest, query, args...)
}

func (r reader) Select(ctx context.Context, dest any, query string, args ...any) error {
	query, args, err := r.prepare(query, args)
	if err != nil {
		return err
	}
	return sqlx.SelectContext(ctx, r.conn, dest, query, args...)
}

func (r reader) prepare(query string, args []any) (string, []any, error) {
	if err := r.trip.check(); err != nil || !strings.Contains(query, "IN (?)") {
		return query, args, err
	}
	return sqlx.In(query, args...)
}

// DB is an open database. Reads may go straight to it; writes go through Transact.
type DB struct {
	reader
	Engine Engine
	Clock  *clock.Clock

	reads, writes, reports *sqlx.DB
	downloads              *semaphore.Weighted
	// connector is nil on SQLite.
	connector driver.Connector
	newWork   chan struct{}
}

func newDB(engine Engine, reads, writes, reports *sqlx.DB, clk *clock.Clock) *DB {
	reports.SetMaxOpenConns(ReportConnections)
	reports.SetConnMaxIdleTime(time.Minute)
	return &DB{
		reader: reader{reads, &tripwire{}}, Engine: engine, Clock: clk,
		reads: reads, writes: writes, reports: reports, downloads: semaphore.NewWeighted(MaxDownloads), newWork: make(chan struct{}, 1),
	}
}

// Now is the time on the injected clock.
func (d *DB) Now() time.Time { return d.Clock.Now() }

// Ping reports whether the database answers.
func (d *DB) Ping(ctx context.Context) error { return d.reads.PingContext(ctx) }

// Close releases all connections.
func (d *DB) Close() error { return errors.Join(d.reads.Close(), d.writes.Close(), d.reports.Close()) }

// NewWork signals after a commit that called Tx.AnnounceWork.
func (d *DB) NewWork() <-chan struct{} { return d.newWork }

// One returns the row that a query finds, or a not-found fault that names the thing.
func One[T any](ctx context.Context, r Reader, thing, query string, args ...any) (T, error) {
	row, found, err := Find[T](ctx, r, query, args...)
	if err == nil && !found {
		err = fault.Missing(thing)
	}
	return row, err
}

// Find returns the row that a query finds, if any.
func Find[T any](ctx context.Context, r Reader, query string, args ...any) (T, bool, error) {
	var row T
	err := r.Get(ctx, &row, query, args...)
	if errors.Is(err, sql.ErrNoRows) {
		var none T
		return none, false, nil
	}
	return row, err == nil, err
}

// All returns every row that a query finds.
func All[T any](ctx context.Context, r Reader, query string, args ...any) ([]T, error) {
	var rows []T
	err := r.Select(ctx, &rows, query, args...)
	return rows, err
}

// Using follows a table's name, and holds MySQL to one index. SQLite reads it as a comment. Every index starts with
// the market, so MySQL otherwise probes them all for each statement, and with stale statistics may scan the whole market.
func Using(index string) string { return " /*! FORCE INDEX (" + index + ") */ " }

// InOrderWritten follows SELECT, and has MySQL join the tables as CROSS JOIN has SQLite do. SQLite reads it as a comment.
const InOrderWritten = " /*! STRAIGHT_JOIN */ "

// Contains turns typed text into a pattern for "LOWER(column) LIKE ? ESCAPE '!'".
func Contains(text string) string {
	return "%" + strings.NewReplacer("!", "!!", "%", "!%", "_", "!_").Replace(strings.ToLower(text)) + "%"
}

// Some wraps a value for a nullable column.
func Some[T any](value T) sql.Null[T] { return sql.Null[T]{V: value, Valid: true} }

// OrNull makes an empty text null in JSON.
func OrNull[T ~string](text T) *T {
	if text == "" {
		return nil
	}
	return &text
}
