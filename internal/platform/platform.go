// Package platform is what happens above the markets: applying, and the operator's work.
package platform

import (
	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/seal"
)

// Service runs the platform.
type Service struct {
	DB       *db.DB
	Keyring  *seal.Keyring
	Markets  *market.Directory
	Mail     *mail.Office
	Accounts *account.Service
}
