// Package once makes a form safe to submit twice. Each rendering of the form
// carries a fresh key, and the transaction that acts on it claims the key.
package once

import (
	"context"
	"crypto/rand"
	"regexp"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
)

// Key tells one submission from another.
type Key string

var keyPattern = regexp.MustCompile(`^[\w-]{8,64}$`)

// NewKey returns a key for a form.
func NewKey() Key { return Key(rand.Text()) }

// Claim records the key with the transaction, or returns an AlreadyDone fault.
// The caller holds the shopper's lock, so a repeat waits for the first to finish.
func Claim(ctx context.Context, tx *db.Tx, market id.Market, shopper id.Person, key Key) error {
	if err := key.Check(); err != nil {
		return err
	}
	err := tx.Exec(ctx, "INSERT INTO submissions (market_id, shopper_id, submission_key, created_at) VALUES (?, ?, ?, ?)",
		market, shopper, key, db.At(tx.Now))
	if db.IsDuplicate(err) {
		return fault.New(fault.AlreadyDone, "That was already recorded, so it was not done a second time.")
	}
	return err
}

// Check refuses a key that no form of ours carries.
func (k Key) Check() error {
	if !keyPattern.MatchString(string(k)) {
		return fault.Invalid("key", "This form is out of date. Reload the page and try again.")
	}
	return nil
}
