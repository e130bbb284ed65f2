package api

import (
	"cmp"
	"net/http"
	"slices"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/id"
)

// eventView is exactly what was delivered.
type eventView struct{ event.Event }

func viewEvent(e event.Event) eventView { return eventView{e} }

func (v eventView) MarshalJSON() ([]byte, error) { return []byte(v.Body), nil }

var events = resource[id.Event, eventView]{
	thing: "event", parseID: idText[id.Event], idOf: func(v eventView) id.Event { return v.ID },
	get: func(r reading, eventID id.Event) (eventView, error) {
		found, err := event.Get(r.ctx, r.db, r.market.ID, eventID)
		return viewEvent(found), err
	},
	list: func(r reading, q *query, cursor id.Event) (db.Page[eventView, id.Event], error) {
		found, err := event.List(r.ctx, r.db, r.market.ID, param(q, "type", oneOf(event.Types...)), q.span(), cursor)
		return db.MapPage(found, viewEvent), err
	},
}

type endpointView struct {
	ID           id.Endpoint          `json:"id"`
	URL          string               `json:"url"`
	Types        []event.Type         `json:"events"`
	Status       event.EndpointStatus `json:"status"`
	StatusNote   *string              `json:"status_note"`
	FailingSince db.Time              `json:"failing_since"`
	CreatedAt    db.Time              `json:"created_at"`
	Secret       string               `json:"secret,omitempty"`
}

func viewEndpoint(e event.Endpoint) endpointView {
	return endpointView{e.ID, e.URL, e.Types, e.Status, db.OrNull(e.StatusNote), e.FailingSince, e.CreatedAt, ""}
}

var endpoints = resource[id.Endpoint, endpointView]{
	thing: "webhook endpoint", parseID: idText[id.Endpoint], idOf: func(v endpointView) id.Endpoint { return v.ID },
	get: func(r reading, endpoint id.Endpoint) (endpointView, error) {
		found, err := event.GetEndpoint(r.ctx, r.db, r.market.ID, endpoint)
		return viewEndpoint(found), err
	},
	list: func(r reading, _ *query, cursor id.Endpoint) (db.Page[endpointView, id.Endpoint], error) {
		all, err := event.Endpoints(r.ctx, r.db, r.market.ID)
		all = slices.DeleteFunc(all, func(e event.Endpoint) bool { return e.ID >= db.Before(cursor) })
		return db.MapPage(db.Page[event.Endpoint, id.Endpoint]{Rows: all}, viewEndpoint), err
	},
}

var eventTypes = listOf(quoted(oneOf(event.Types...)))

func addEndpoint(c *call) (reply, error) {
	f := c.fields()
	e := event.Endpoint{Market: c.market.ID, ID: id.From[id.Endpoint](c.seed), URL: need(f, "url", text), Types: need(f, "events", eventTypes)}
	if err := f.finish(); err != nil {
		return reply{}, err
	}
	secret, err := c.Events.AddEndpoint(c.ctx, c.by.Actor(), e)
	if unlessDone(err) != nil {
		return reply{}, err
	}
	view, err := endpoints.fetch(c, e.ID)
	if err != nil {
		return reply{}, err
	}
	view.Secret = secret.Reveal()
	return newReply(http.StatusCreated, view)
}

func changeEndpoint(c *call) (reply, error) {
	f := c.fields()
	target, types, status := given(f, "url", text), given(f, "events", eventTypes), given(f, "status", quoted(oneOf(event.Enabled, event.Disabled)))
	return endpoints.change(c, f, http.StatusOK, func(endpoint id.Endpoint) error {
		return c.Events.ChangeEndpoint(c.ctx, c.by.Actor(), c.market.ID, endpoint, func(e *event.Endpoint) {
			set(&e.URL, target)
			set((*[]event.Type)(&e.Types), types)
			set(&e.Status, status)
		})
	})
}

type removedEndpoint struct {
	ID      id.Endpoint `json:"id"`
	Deleted bool        `json:"deleted"`
}

func removeEndpoint(c *call) (reply, error) {
	endpoint, err := endpoints.pathID(c)
	if err := cmp.Or(err, c.fields().finish()); err != nil {
		return reply{}, err
	}
	if err := c.Events.RemoveEndpoint(c.ctx, c.by.Actor(), c.market.ID, endpoint); err != nil {
		return reply{}, err
	}
	return newReply(http.StatusOK, removedEndpoint{endpoint, true})
}

type deliveryView struct {
	Event       id.Event             `json:"event_id"`
	Type        event.Type           `json:"event_type"`
	Status      event.DeliveryStatus `json:"status"`
	Tries       int                  `json:"tries"`
	LastAnswer  *string              `json:"last_answer"`
	LastTriedAt db.Time              `json:"last_tried_at"`
	NextTryAt   db.Time              `json:"next_try_at"`
}

func viewDelivery(d event.Delivery) deliveryView {
	return deliveryView{d.Event, d.Type, d.Status, d.Tries, db.OrNull(d.LastAnswer), d.LastTriedAt, d.NextTryAt}
}

func listDeliveries(c *call) (reply, error) {
	endpoint, err := endpoints.pathID(c)
	if err != nil {
		return reply{}, err
	}
	e, err := event.GetEndpoint(c.ctx, c.DB, c.market.ID, endpoint)
	if err != nil {
		return reply{}, err
	}
	q := newQuery(c)
	return page(q, idText[id.Event], func(v deliveryView) id.Event { return v.Event }, func(cursor id.Event) (db.Page[deliveryView, id.Event], error) {
		found, err := event.Deliveries(c.ctx, c.DB, e, param(q, "status", oneOf(event.Pending, event.Delivered, event.Failed)), cursor)
		return db.MapPage(found, viewDelivery), err
	})
}

func resend(c *call) (reply, error) {
	eventID, _ := id.Parse[id.Event](c.c.Param("event_id")) // a malformed id names no delivery
	return endpoints.change(c, c.fields(), http.StatusAccepted, func(endpoint id.Endpoint) error {
		return c.Events.Resend(c.ctx, c.market.ID, endpoint, eventID)
	})
}
