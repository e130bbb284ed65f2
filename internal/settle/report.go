package settle

import (
	"context"
	"fmt"

	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
)

// IsOurs reports whether tags are those of an object that this market made here.
// Markets use their accounts for other things too.
func IsOurs(m market.Market, tags provider.Tags) bool {
	return tags[provider.TagMarket] == string(m.ID) && tags[provider.TagPayment] != ""
}

// Apply records an intent that was just fetched from the provider, if it is ours.
func (s *Service) Apply(ctx context.Context, m market.Market, intent provider.Intent, source payment.Source) error {
	p, err := s.paymentOf(ctx, m, intent)
	if p == nil {
		return err
	}
	return s.applyTo(ctx, m, p, intent, source)
}

// Fetch asks the provider for an intent and records it, if it is ours. It returns an empty one if there is none.
func (s *Service) Fetch(ctx context.Context, m market.Market, intentID provider.IntentID, source payment.Source) (provider.Intent, error) {
	gateway, err := s.Gateways.ForWork(m)
	if err != nil {
		return provider.Intent{}, err
	}
	intent, err := gateway.Intent(ctx, intentID)
	if provider.KindOf(err) == provider.NotFound {
		return provider.Intent{}, nil
	}
	if err != nil {
		return provider.Intent{}, err
	}
	return intent, s.Apply(ctx, m, intent, source)
}

// ApplyEvent records an event about an intent. Events come late and out of
// order, so one that does not fit what we know is settled by fetching the intent.
func (s *Service) ApplyEvent(ctx context.Context, m market.Market, event provider.Event) error {
	if !IsOurs(m, event.Tags) {
		return nil
	}
	if event.Report == nil {
		_, err := s.Fetch(ctx, m, event.Intent, payment.FromWebhook)
		return err
	}
	report := *event.Report
	p, err := s.paymentOf(ctx, m, report)
	if p == nil {
		return err
	}
	if mismatch := p.Match(report); mismatch != nil {
		return s.DB.Transact(ctx, func(tx *db.Tx) error { return s.flagMismatch(ctx, tx, m, p, report, mismatch) })
	}
	succeeded := report.Status == provider.IntentSucceeded
	switch isOwn := p.Intent == "" || p.Intent == report.ID; {
	case isOwn && p.Status.IsOpen() && (succeeded || p.WaitingSince.IsZero()):
		return s.applyTo(ctx, m, p, report, payment.FromWebhook)
	case isOwn && p.Status.IsPaid(), !p.Status.IsOpen() && !succeeded:
		return nil // a repeat, or stale: nothing follows success, and a closed payment cares only for money
	default:
		_, err := s.Fetch(ctx, m, report.ID, payment.FromWebhook)
		return err
	}
}

// IsEcho reports whether an event only says that a charge succeeded, exactly as we have booked it.
func IsEcho(ctx context.Context, r db.Reader, m market.Market, event provider.Event) (bool, error) {
	echoes, err := Echoes(ctx, r, m, event)
	return len(echoes) > 0, err
}

// Echoes names those of the events for which IsEcho holds.
func Echoes(ctx context.Context, r db.Reader, m market.Market, events ...provider.Event) (echoes []provider.EventID, err error) {
	var ids []provider.EventID
	var reports []provider.Intent
	for _, event := range events {
		if event.Report != nil && event.Report.Status == provider.IntentSucceeded {
			ids, reports = append(ids, event.ID), append(reports, *event.Report)
		}
	}
	if len(reports) == 0 {
		return nil, nil
	}
	booked, err := payment.Booked(ctx, r, m.ID, reports...)
	for i, isBooked := range booked {
		if isBooked {
			echoes = append(echoes, ids[i])
		}
	}
	return echoes, err
}

// paymentOf returns the payment that an intent speaks of, or nil.
func (s *Service) paymentOf(ctx context.Context, m market.Market, intent provider.Intent) (*payment.Payment, error) {
	// Late money is booked on a payment other than the one in its tags, and dues have no tags.
	if booked, err := payment.PaidByIntent(ctx, s.DB, m.ID, intent.ID); booked != nil || err != nil {
		return booked, err
	}
	if !IsOurs(m, intent.Tags) {
		return nil, nil
	}
	p, err := payment.Get(ctx, s.DB, m.ID, id.Payment(intent.Tags[provider.TagPayment]))
	if !fault.Is(err, fault.NotFound) {
		return p, err
	}
	if intent.Status != provider.IntentSucceeded {
		return nil, nil
	}
	if isAdoptable(m, intent) {
		return nil, s.adopt(ctx, m, intent)
	}
	return nil, s.DB.Transact(ctx, func(tx *db.Tx) error {
		return s.Alerts.Raise(ctx, tx, m, alert.Alert{
			Kind: alert.UnknownCharge, Subject: string(intent.ID),
			Message: fmt.Sprintf("Stripe has a charge of %s (%s) that names this market and a payment that we do not have. "+
				"It is not in the books. Look it up in Stripe's dashboard, and refund it there if nothing was owed.", intent.Amount, intent.ID),
		})
	})
}

func (s *Service) flagMismatch(ctx context.Context, tx *db.Tx, m market.Market, p *payment.Payment, intent provider.Intent, mismatch error) error {
	return s.Alerts.Raise(ctx, tx, m, alert.Alert{
		Kind: alert.Mismatch, Subject: string(intent.ID), Payment: p.ID,
		Message: mismatch.Error() + " That report was refused and moved no money. Compare the two in Stripe's dashboard.",
	})
}
