package db

import (
	"context"
	"database/sql/driver"
	"errors"
	"slices"
)

// MySQL commits each change to the schema by itself, so a migration that dies
// leaves its first statements done. It then runs again from the top, on
// connections that pass by whatever exists already.

// alreadyExists are the errors for a table, a column, an index and a named constraint.
var alreadyExists = []uint16{1050, 1060, 1061, 1826}

type resumingConnector struct{ driver.Connector }

type fullConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ExecerContext
	driver.QueryerContext
}

type resumingConn struct{ fullConn }

func (c resumingConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	full, ok := conn.(fullConn)
	if !ok {
		return nil, errors.Join(errors.New("the MySQL driver cannot run migrations"), conn.Close())
	}
	return resumingConn{full}, nil
}

func (c resumingConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	result, err := c.fullConn.ExecContext(ctx, query, args)
	if slices.ContainsFunc(alreadyExists, func(number uint16) bool { return isMySQLError(err, number) }) {
		return driver.ResultNoRows, nil
	}
	return result, err
}
