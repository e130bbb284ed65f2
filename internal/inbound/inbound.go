// Package inbound is the inbox for the provider's webhooks. An event is verified
// with its market's secret and stored before it is answered; a job applies it.
package inbound

import (
	"context"

	"github.com/stalltab/stalltab/internal/cardguard"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/reconcile"
	"github.com/stalltab/stalltab/internal/seal"
	"github.com/stalltab/stalltab/internal/settle"
)

// An event's body can hold a client secret.
const purposeBody seal.Purpose = "stripe event"

// Service receives and applies events.
type Service struct {
	DB        *db.DB
	Keyring   *seal.Keyring
	Provider  provider.Provider
	Reconcile *reconcile.Service
	CardGuard *cardguard.Service
}

type storedEvent struct {
	Market     id.Market        `db:"market_id"`
	ID         provider.EventID `db:"id"`
	Type       string           `db:"type"`
	SealedBody seal.Sealed      `db:"sealed_body"`
	ReceivedAt db.Time          `db:"received_at"`
	AppliedAt  db.Time          `db:"applied_at"`
}

var events = db.NewTable[storedEvent]("stripe_events")

// Receive verifies a webhook's raw body and stores it. A repeat, and an event of
// a type that we do not follow, are accepted and change nothing.
func (s *Service) Receive(ctx context.Context, m market.Market, body []byte, signature string) error {
	if err := s.Provider.VerifyEvent(body, signature, m.Keys.Webhook, s.DB.Now()); err != nil {
		return err
	}
	event, err := s.Provider.ReadEvent(body)
	if err != nil || event.Topic == "" {
		return err
	}
	// Nearly every event is the echo of a charge whose reply is already booked, and needs no job.
	isEcho, err := settle.IsEcho(ctx, s.DB, m, event)
	if err != nil {
		return err
	}
	if isEcho {
		now := db.At(s.DB.Now())
		_, err = s.DB.Update(ctx, "INSERT INTO stripe_events (market_id, id, type, sealed_body, received_at, applied_at) VALUES (?, ?, ?, '', ?, ?)",
			m.ID, event.ID, event.Type, now, now)
	} else {
		err = s.queue(ctx, m, event, body)
	}
	if db.IsDuplicate(err) {
		return nil
	}
	return err
}

func (s *Service) queue(ctx context.Context, m market.Market, event provider.Event, body []byte) error {
	stored := storedEvent{Market: m.ID, ID: event.ID, Type: event.Type, SealedBody: s.Keyring.Seal(m.ID, purposeBody, seal.NewSecret(string(body)))}
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		stored.ReceivedAt = db.At(tx.Now)
		if err := events.Insert(ctx, tx, stored); err != nil {
			return err
		}
		if err := cardguard.CountDecline(ctx, tx, m, event); err != nil {
			return err
		}
		return outbox.Schedule(ctx, tx, m.ID, outbox.ApplyEvent, event.ID, tx.Now)
	})
}

// Apply acts on a stored event.
func (s *Service) Apply(ctx context.Context, m market.Market, eventID provider.EventID) error {
	stored, err := db.One[storedEvent](ctx, s.DB, "event", events.Select("WHERE market_id = ? AND id = ?"), m.ID, eventID)
	if err != nil || !stored.AppliedAt.IsZero() {
		return err
	}
	event, err := s.read(stored)
	if err != nil {
		return err
	}
	if err := s.Reconcile.ApplyEvent(ctx, m, event); err != nil {
		return err
	}
	if err := s.CardGuard.ApplyEvent(ctx, m, event); err != nil {
		return err
	}
	return s.markApplied(ctx, m.ID, eventID)
}

// ApplyEchoes finishes, together, those of some stored events that only outran the reply
// to their charge, which is booked by now. It returns them, and the rest need Apply.
func (s *Service) ApplyEchoes(ctx context.Context, m market.Market, ids []provider.EventID) ([]provider.EventID, error) {
	waiting, err := db.All[storedEvent](ctx, s.DB, events.Select(db.Using("PRIMARY")+"WHERE market_id = ? AND id IN (?) AND applied_at = 0"), m.ID, ids)
	if err != nil {
		return nil, err
	}
	var readable []provider.Event
	for _, stored := range waiting {
		if event, err := s.read(stored); err == nil { // Apply reports the others
			readable = append(readable, event)
		}
	}
	echoes, err := settle.Echoes(ctx, s.DB, m, readable...)
	if err != nil || len(echoes) == 0 {
		return nil, err
	}
	return echoes, s.markApplied(ctx, m.ID, echoes...)
}

func (s *Service) read(stored storedEvent) (provider.Event, error) {
	body, err := s.Keyring.Open(stored.Market, purposeBody, stored.SealedBody)
	if err != nil {
		return provider.Event{}, err
	}
	return s.Provider.ReadEvent([]byte(body.Reveal()))
}

// markApplied drops the bodies, which can name a shopper. The id is enough to know a repeat.
func (s *Service) markApplied(ctx context.Context, market id.Market, ids ...provider.EventID) error {
	_, err := s.DB.Update(ctx, "UPDATE stripe_events"+db.Using("PRIMARY")+"SET applied_at = ?, sealed_body = '' WHERE market_id = ? AND id IN (?)",
		db.At(s.DB.Now()), market, ids)
	return err
}
