package api

import (
	"cmp"
	"database/sql"
	"errors"
	"maps"
	"net/url"
	"slices"
	"strconv"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
)

// query reads a query string as strictly as fields reads a body: a misspelt filter would otherwise list everything.
type query struct {
	unread url.Values
	err    error
}

func newQuery(c *call) *query {
	values, err := url.ParseQuery(c.c.Request().URL.RawQuery)
	if err != nil {
		return &query{err: fault.Invalid("", "The query string could not be read.")}
	}
	return &query{unread: values}
}

// param returns the zero value for a parameter that is not there.
func param[T any](q *query, name string, parse textParser[T]) (value T) {
	texts := q.unread[name]
	delete(q.unread, name)
	if len(texts) == 0 {
		return value
	}
	value, err := parse(texts[0])
	if len(texts) > 1 {
		err = errors.New("is given twice")
	}
	if err != nil {
		q.err = cmp.Or(q.err, invalid(name, err.Error()))
	}
	return value
}

func (q *query) span() db.Span {
	return db.Span{Since: param(q, "since", timestamp), Until: param(q, "until", timestamp)}
}

func (q *query) finish() error {
	if len(q.unread) > 0 {
		return invalid(slices.Min(slices.Collect(maps.Keys(q.unread))), "is not a parameter of this request")
	}
	return q.err
}

func flag(text string) (sql.Null[bool], error) {
	_, err := oneOf("true", "false")(text)
	return db.Some(text == "true"), err
}

func pageSize(text string) (int, error) {
	size, err := strconv.Atoi(text)
	if err != nil || size < 1 {
		return 0, errors.New("must be a whole number above zero")
	}
	return size, nil
}
