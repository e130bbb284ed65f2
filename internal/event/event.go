// Package event tells a market's own programs what has happened. An event is written in the commit
// that causes it, along with a delivery for each endpoint that wants it, so none is lost and none
// tells of something that was rolled back. The worker then delivers each at least once.
package event

import (
	"context"
	"encoding/json"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/outbox"
)

// Type is a kind of event.
type Type string

// The types.
const (
	OrderPlaced           Type = "order.placed"
	OrderPickedUp         Type = "order.picked_up"
	OrderCanceled         Type = "order.canceled"
	PaymentCompleted      Type = "payment.completed"
	PaymentFailed         Type = "payment.failed"
	PaymentRequiresAction Type = "payment.requires_action"
	TransactionCompleted  Type = "transaction.completed"
	RefundCompleted       Type = "refund.completed"
	RefundFailed          Type = "refund.failed"
	DisputeOpened         Type = "dispute.opened"
	MembershipUpdated     Type = "membership.updated"
)

// Types lists every type.
var Types = []Type{
	OrderPlaced, OrderPickedUp, OrderCanceled, PaymentCompleted, PaymentFailed, PaymentRequiresAction,
	TransactionCompleted, RefundCompleted, RefundFailed, DisputeOpened, MembershipUpdated,
}

// Retention is how long events and their deliveries are kept.
const Retention = 30 * 24 * time.Hour

// Event is something that happened.
type Event struct {
	Market id.Market `db:"market_id"`
	ID     id.Event  `db:"id"`
	Type   Type      `db:"type"`
	// Body is the JSON that is delivered. It never changes.
	Body      string  `db:"body"`
	CreatedAt db.Time `db:"created_at"`
}

var events = db.NewTable[Event]("events")

type envelope[Data any] struct {
	ID        id.Event `json:"id"`
	Type      Type     `json:"type"`
	Timestamp db.Time  `json:"timestamp"`
	Data      Data     `json:"data"`
}

// Record adds an event about a shopper, whose lock the transaction holds. It touches no row
// that the market shares, so commits never queue on it.
func Record[Data any](ctx context.Context, tx *db.Tx, market id.Market, shopper id.Person, kind Type, data Data) error {
	return RecordAll(ctx, tx, market, shopper, News[Data]{kind, data})
}

// News is an event that is yet to be recorded.
type News[Data any] struct {
	Type Type
	Data Data
}

// RecordAll is Record for several events. The shopper is any one whose lock the transaction holds.
func RecordAll[Data any](ctx context.Context, tx *db.Tx, market id.Market, shopper id.Person, all ...News[Data]) error {
	if len(all) == 0 {
		return nil
	}
	recorded := make([]Event, len(all))
	for i, news := range all {
		e := Event{Market: market, ID: id.New[id.Event](), Type: news.Type, CreatedAt: db.At(tx.Now)}
		body, err := json.Marshal(envelope[Data]{e.ID, e.Type, e.CreatedAt, news.Data})
		if err != nil {
			return err
		}
		e.Body = string(body)
		recorded[i] = e
	}
	if err := events.Insert(ctx, tx, recorded...); err != nil {
		return err
	}
	listening, err := enabledEndpoints(ctx, tx, market)
	var due []Delivery
	for _, endpoint := range listening {
		for _, e := range recorded {
			if endpoint.Wants(e.Type) {
				due = append(due, Delivery{
					Market: market, Endpoint: endpoint.ID, Event: e.ID, Type: e.Type, Status: Pending, NextTryAt: e.CreatedAt, CreatedAt: e.CreatedAt,
				})
			}
		}
	}
	if err != nil || len(due) == 0 {
		return err
	}
	if err := deliveries.Insert(ctx, tx, due...); err != nil {
		return err
	}
	return outbox.Schedule(ctx, tx, market, outbox.Announce, shopper, tx.Now)
}

// Get returns an event of the market.
func Get(ctx context.Context, r db.Reader, market id.Market, event id.Event) (Event, error) {
	return db.One[Event](ctx, r, "event", events.Select("WHERE market_id = ? AND id = ?"), market, event)
}

// List returns a page of events, newest first. The empty type stands for all.
func List(ctx context.Context, r db.Reader, market id.Market, kind Type, span db.Span, cursor id.Event) (db.Page[Event, id.Event], error) {
	where := db.Where{}.If(kind != "", "type = ?", kind).Within("created_at", span)
	return db.List(ctx, r, events, market, where, cursor, func(e Event) id.Event { return e.ID })
}

// Prune deletes what is past its retention.
func Prune(ctx context.Context, database *db.DB) error {
	before := database.Now().Add(-Retention)
	if err := database.Prune(ctx, "webhook_deliveries", "created_at", before); err != nil {
		return err
	}
	return database.Prune(ctx, "events", "created_at", before)
}
