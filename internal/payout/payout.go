// Package payout records what a market has paid its growers.
package payout

import (
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/mail"
)

// Service records payouts.
type Service struct {
	DB   *db.DB
	Mail *mail.Office
}
