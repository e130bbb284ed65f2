package api

import (
	"cmp"
	"net/http"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
)

// reading is a call that sees one moment of the database, so that an order never shows half of a change.
type reading struct {
	*call
	db db.Reader
}

// resource is a kind of record that can be fetched and listed.
type resource[ID ~string, View any] struct {
	thing   string
	parseID textParser[ID]
	idOf    func(View) ID
	get     func(reading, ID) (View, error)
	list    func(r reading, filters *query, cursor ID) (db.Page[View, ID], error)
}

type list[ID ~string, View any] struct {
	Data []View `json:"data"`
	Next *ID    `json:"next_cursor"`
}

func (c *call) read(read func(reading) error) error {
	return c.DB.Snapshot(c.ctx, func(r db.Reader) error { return read(reading{c, r}) })
}

// pathID reads the id in the address. A malformed one names nothing.
func (res resource[ID, View]) pathID(c *call) (ID, error) {
	record, err := res.parseID(c.c.Param("id"))
	if err != nil {
		return "", fault.Missing(res.thing)
	}
	return record, nil
}

func (res resource[ID, View]) fetch(c *call, record ID) (view View, err error) {
	err = c.read(func(r reading) (err error) {
		view, err = res.get(r, record)
		return err
	})
	return view, err
}

func (res resource[ID, View]) answer(c *call, status int, record ID) (reply, error) {
	view, err := res.fetch(c, record)
	if err != nil {
		return reply{}, err
	}
	return newReply(status, view)
}

func (res resource[ID, View]) show(c *call) (reply, error) {
	record, err := res.pathID(c)
	if err := cmp.Or(err, newQuery(c).finish()); err != nil {
		return reply{}, err
	}
	return res.answer(c, http.StatusOK, record)
}

func (res resource[ID, View]) index(c *call) (reply, error) {
	q := newQuery(c)
	return page(q, res.parseID, res.idOf, func(cursor ID) (found db.Page[View, ID], err error) {
		err = c.read(func(r reading) (err error) {
			found, err = res.list(r, q, cursor)
			return err
		})
		return found, err
	})
}

// page answers with the part of a list that the query asks for. Find reads the query's filters.
func page[ID ~string, View any](q *query, parseID textParser[ID], idOf func(View) ID, find func(cursor ID) (db.Page[View, ID], error)) (reply, error) {
	if q.unread.Get("cursor") == "" {
		q.unread.Del("cursor") // a client's loop may well start with an empty one
	}
	most := param(q, "limit", pageSize)
	found, err := find(param(q, "cursor", parseID))
	if err := cmp.Or(err, q.finish()); err != nil {
		return reply{}, err
	}
	if most > 0 && len(found.Rows) > most {
		found.Rows, found.Next = found.Rows[:most], idOf(found.Rows[most-1])
	}
	return newReply(http.StatusOK, list[ID, View]{append([]View{}, found.Rows...), db.OrNull(found.Next)})
}

// create runs add, unless an earlier try of this request has already made the record.
func (res resource[ID, View]) create(c *call, f *fields, record ID, add func() error) (reply, error) {
	if err := f.finish(); err != nil {
		return reply{}, err
	}
	if made, err := res.answer(c, http.StatusCreated, record); !fault.Is(err, fault.NotFound) {
		return made, err
	}
	if err := add(); err != nil {
		return reply{}, err
	}
	return res.answer(c, http.StatusCreated, record)
}

// change acts on the record in the address, and answers with it as it then is.
func (res resource[ID, View]) change(c *call, f *fields, status int, act func(ID) error) (reply, error) {
	record, err := res.pathID(c)
	if err := cmp.Or(err, f.finish()); err != nil {
		return reply{}, err
	}
	if err := c.changeOnce(func() error { return act(record) }); err != nil {
		return reply{}, err
	}
	return res.answer(c, status, record)
}

func unlessDone(err error) error {
	if fault.Is(err, fault.AlreadyDone) {
		return nil
	}
	return err
}
