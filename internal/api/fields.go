package api

import (
	"bytes"
	"cmp"
	"database/sql"
	"encoding/json"
	"maps"
	"slices"
	"unicode/utf8"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
)

// fields reads a JSON object strictly: names are exact, none may be unknown or come twice, and each
// error names its field. The first error is kept for finish, so that a handler need not check each.
type fields struct {
	// path leads to a nested object: "lines[0]."
	path   string
	unread map[string]json.RawMessage
	err    error
}

// fields returns those of the request's body. An empty body has none.
func (c *call) fields() *fields {
	if len(bytes.TrimSpace(c.body)) == 0 {
		return &fields{}
	}
	if !json.Valid(c.body) || !utf8.Valid(c.body) {
		return &fields{err: fault.Invalid("", "The body is not valid JSON in UTF-8.")}
	}
	return readObject("", c.body)
}

// readObject is given valid JSON.
func readObject(name string, raw []byte) *fields {
	decoder := json.NewDecoder(bytes.NewReader(raw))
	if opening, err := decoder.Token(); err != nil || opening != json.Delim('{') {
		return &fields{err: fault.Invalid(name, "%s must be a JSON object.", cmp.Or(name, "The body"))}
	}
	f := &fields{unread: map[string]json.RawMessage{}}
	if name != "" {
		f.path = name + "."
	}
	for decoder.More() {
		token, err := decoder.Token()
		var value json.RawMessage
		key, _ := token.(string)
		if err := cmp.Or(err, decoder.Decode(&value)); err != nil {
			return &fields{err: err}
		}
		if _, isTwice := f.unread[key]; isTwice {
			return &fields{err: invalid(f.path+key, "is given twice")}
		}
		f.unread[key] = value
	}
	return f
}

// invalid blames a field, with words that follow its name.
func invalid(name, cause string) error {
	name = fault.Clip(name, 80)
	return fault.Invalid(name, "%s %s.", name, cause)
}

// finish reports an unknown field ahead of any other error, as a misspelt name causes those too.
func (f *fields) finish() error {
	if len(f.unread) > 0 {
		return invalid(f.path+slices.Min(slices.Collect(maps.Keys(f.unread))), "is not a field of this request")
	}
	return f.err
}

// may reads a field if it is there and not null.
func may[T any](f *fields, name string, parse parser[T]) (value sql.Null[T]) {
	if string(f.unread[name]) == "null" {
		delete(f.unread, name)
	}
	return given(f, name, parse)
}

// given reads a field if it is there. Whether it may be null is up to the parser.
func given[T any](f *fields, name string, parse parser[T]) sql.Null[T] {
	raw, isGiven := f.unread[name]
	if !isGiven {
		return sql.Null[T]{}
	}
	delete(f.unread, name)
	value, err := parse(f.path+name, raw)
	f.err = cmp.Or(f.err, err)
	return db.Some(value)
}

func need[T any](f *fields, name string, parse parser[T]) T {
	value := given(f, name, parse)
	if !value.Valid {
		f.err = cmp.Or(f.err, invalid(f.path+name, "is needed"))
	}
	return value.V
}

// set changes a record's field if the request gave one.
func set[T any](field *T, to sql.Null[T]) {
	if to.Valid {
		*field = to.V
	}
}
