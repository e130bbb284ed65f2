// Package outbox keeps the work that must follow a commit. A job is written in
// that commit and stays until a handler finishes it, so the queue in Redis can
// lose, repeat or delay anything. Handlers must be safe to run twice, even at once.
package outbox

import (
	"context"
	"strings"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
)

// Kind is a kind of job.
type Kind string

// The kinds, each with what its subject names.
const (
	Settle         Kind = "settle"          // a shopper
	WatchPayment   Kind = "watch_payment"   // a top-up, or a payment that was set aside
	Refund         Kind = "refund"          // a card refund
	TidyCards      Kind = "tidy_cards"      // a shopper
	DeleteCustomer Kind = "delete_customer" // a Stripe customer
	ApplyEvent     Kind = "apply_event"     // a Stripe event
	Import         Kind = "import"          // an import
	Probe          Kind = "probe"           // nothing
	Reconcile      Kind = "reconcile"       // nothing
	SendMail       Kind = "send_mail"       // a mail
	RunDay         Kind = "run_day"         // a market day
	RepeatDays     Kind = "repeat_days"     // a weekly repeat
	Deliver        Kind = "deliver"         // a webhook endpoint
	Announce       Kind = "announce"        // a shopper who has caused events

	SyncMembership Kind = "sync_membership" // a membership
	ReviseShares   Kind = "revise_shares"   // a membership
	PlaceShares    Kind = "place_shares"    // nothing
)

// Lane is a queue of its own, so that slow mail or a dead endpoint never holds up a charge.
type Lane string

// The lanes.
const (
	Money    Lane = "money"
	Sync     Lane = "sync"
	Mail     Lane = "mail"
	Webhooks Lane = "webhooks"
)

// Lanes lists every lane.
var Lanes = []Lane{Money, Sync, Mail, Webhooks}

func (k Kind) lane() Lane {
	switch k {
	case Settle, Refund:
		return Money
	case SendMail:
		return Mail
	case Deliver, Announce:
		return Webhooks
	default:
		return Sync
	}
}

// perTicket is how many jobs of the kind may share a ticket. Some come in floods, and cost less than a ticket does.
func (k Kind) perTicket() int {
	if k == SendMail || k == ApplyEvent {
		return 8
	}
	return 1
}

// Job names one piece of work. There is at most one row for each.
type Job struct {
	Market  id.Market `db:"market_id" json:"market"`
	Kind    Kind      `db:"kind" json:"kind"`
	Subject string    `db:"subject" json:"subject"`
}

const (
	whereJob  = " WHERE market_id = ? AND kind = ? AND subject = ?"
	whereJobs = " WHERE market_id = ? AND kind = ? AND subject IN (?) AND lease = ?"
)

// Schedule makes sure that the job starts a run at or before the given time,
// after this commit. A handler that is called early says when to come back.
func Schedule[Subject ~string](ctx context.Context, tx *db.Tx, market id.Market, kind Kind, subject Subject, at time.Time) error {
	return ScheduleAll(ctx, tx, market, kind, []Subject{subject}, at)
}

// ScheduleAll is Schedule for a few jobs of one kind.
func ScheduleAll[Subject ~string](ctx context.Context, tx *db.Tx, market id.Market, kind Kind, subjects []Subject, at time.Time) error {
	const row = "(?, ?, ?, ?, ?, 0, '', 0, 1)"
	var args []any
	for _, subject := range subjects {
		args = append(args, market, kind, subject, kind.lane(), db.At(at))
	}
	tx.AnnounceWork()
	return tx.Exec(ctx, `
		INSERT INTO outbox (market_id, kind, subject, lane, run_at, leased_until, lease, failures, version)
		VALUES `+row+strings.Repeat(", "+row, len(subjects)-1)+tx.OnConflict()+`
		run_at = CASE WHEN run_at > ? THEN ? ELSE run_at END, version = version + 1`, append(args, db.At(at), db.At(at))...)
}

// Hurry brings forward all of a market's jobs but its mail and webhooks, for when whatever
// they were waiting on has come back.
func Hurry(ctx context.Context, tx *db.Tx, market id.Market) error {
	tx.AnnounceWork()
	return tx.Exec(ctx, `
		UPDATE outbox SET run_at = CASE WHEN run_at > ? THEN ? ELSE run_at END, failures = 0, version = version + 1
		WHERE market_id = ? AND lane IN (?)`, db.At(tx.Now), db.At(tx.Now), market, []Lane{Money, Sync})
}
