package stripesim

import (
	"bytes"
	"encoding/json"
	"path"
	"slices"
)

const (
	eventLifetimeSeconds = 30 * daySeconds
	maxListedTypes       = 20
)

type event struct {
	header
	Type string
	Body json.RawMessage
	// Owed has an endpoint's id for each delivery still to be made.
	Owed []string `json:",omitempty"`
	// Unclaimed marks an event made while the account had no endpoint, until TakeEvents takes it.
	Unclaimed bool `json:",omitempty"`
}

type eventJSON struct {
	ID              string    `json:"id"`
	Object          string    `json:"object"`
	APIVersion      string    `json:"api_version"`
	Created         int64     `json:"created"`
	Livemode        bool      `json:"livemode"`
	Type            string    `json:"type"`
	PendingWebhooks int       `json:"pending_webhooks"`
	Data            eventData `json:"data"`
	Request         struct {
		ID             *string `json:"id"`
		IdempotencyKey *string `json:"idempotency_key"`
	} `json:"request"`
}

type eventData struct {
	Object   any                        `json:"object"`
	Previous map[string]json.RawMessage `json:"previous_attributes,omitempty"`
}

func (a *account) emit(eventType string, object any) {
	a.publish(eventType, eventData{Object: object})
}

// emitChange emits an event with previous_attributes, unless nothing changed.
func (a *account) emitChange(eventType string, before, after any) {
	now := json.RawMessage(mustEncode(after))
	if previous := difference(mustEncode(before), now); len(previous) > 0 {
		a.publish(eventType, eventData{Object: now, Previous: previous})
	}
}

// difference gives the old value of each changed field of a JSON object, and null for a new field.
func difference(before, after json.RawMessage) map[string]json.RawMessage {
	var was, is map[string]json.RawMessage
	mustDecode(before, &was)
	mustDecode(after, &is)
	for key := range is {
		if was[key] == nil {
			was[key] = json.RawMessage("null")
		}
	}
	for key, old := range was {
		switch {
		case bytes.Equal(old, is[key]):
			delete(was, key)
		case bytes.HasPrefix(old, []byte("{")) && bytes.HasPrefix(is[key], []byte("{")):
			was[key] = mustEncode(difference(old, is[key]))
		}
	}
	return was
}

// publish records an event and queues it for the endpoints that want it, as chaos allows.
func (a *account) publish(eventType string, data eventData) {
	var targets []string
	for _, we := range a.endpoints.all {
		if we.wants(eventType) {
			targets = append(targets, we.ID)
		}
	}
	ev := a.addEvent(eventType, data, len(targets))
	w := &a.server.weather
	if len(targets) == 0 || w.strikes("drop_webhook", w.chaos.DropWebhook) {
		return
	}
	a.owe(ev, targets)
	if w.strikes("repeat_webhook", w.chaos.RepeatWebhook) {
		if w.dice.IntN(2) == 0 {
			ev = a.addEvent(eventType, data, len(targets))
		}
		a.owe(ev, targets)
	}
}

func (a *account) addEvent(eventType string, data eventData, pending int) *event {
	ev := &event{header: a.newHeader("evt"), Type: eventType, Unclaimed: len(a.endpoints.all) == 0}
	body := eventJSON{
		ID: ev.ID, Object: "event", APIVersion: APIVersion, Created: ev.Created,
		Type: eventType, PendingWebhooks: pending, Data: data,
	}
	body.Request.ID, body.Request.IdempotencyKey = orNull(a.cause.requestID), orNull(a.cause.idempotencyKey)
	ev.Body = mustEncode(body)
	a.events.add(ev)
	a.forgetOldEvents()
	touch(&a.changed.Events, ev)
	return ev
}

func (a *account) forgetOldEvents() {
	expired := a.events.all.since(a.now() - eventLifetimeSeconds)
	for range max(expired, len(a.events.all)-a.server.eventRetention) {
		a.events.dropOldest()
	}
}

func (c *call) getEvent() (any, error) {
	c.forgetOldEvents()
	ev, err := c.events.find("event", c.id, "id")
	if err != nil {
		return nil, err
	}
	return ev.Body, nil
}

func (c *call) listEvents() (any, error) {
	types, pattern := c.form.list("types"), c.form.text("type")
	if len(types) > maxListedTypes || len(types) > 0 && pattern != "" {
		return nil, invalid("types", "Send either type, or up to %d types.", maxListedTypes)
	}
	c.forgetOldEvents()
	return page(c, listing[*event, json.RawMessage]{
		table: &c.events, rows: c.events.all,
		render: func(ev *event, _ expansion) json.RawMessage { return ev.Body },
		keep: func(ev *event) bool {
			if pattern != "" {
				matched, err := path.Match(pattern, ev.Type)
				return err == nil && matched
			}
			return len(types) == 0 || slices.Contains(types, ev.Type)
		},
	})
}
