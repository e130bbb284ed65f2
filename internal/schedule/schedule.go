// Package schedule runs market days.
package schedule

import (
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/seal"
)

// Service runs market days.
type Service struct {
	DB      *db.DB
	Keyring *seal.Keyring
	Mail    *mail.Office
	Orders  *order.Service
}
