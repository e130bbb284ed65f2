package platform

import (
	"context"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/order"
)

// Progress is how far a market has come toward its first sale. It is read from
// the market's records each time, so nothing can be ticked off by hand.
type Progress struct {
	HasGrower    bool `db:"grower"`
	HasProduct   bool `db:"product"`
	HasDayAhead  bool `db:"day_ahead"`
	HasColleague bool `db:"colleague"`
	HasTwoStep   bool `db:"two_step"`
	HasOrder     bool `db:"has_order"`
	HasSale      bool `db:"sale"`
}

// ProgressOf reads the progress of a manager's market.
func ProgressOf(ctx context.Context, r db.Reader, manager account.Person, now time.Time) (Progress, error) {
	return db.One[Progress](ctx, r, "market", `
		SELECT
			EXISTS (SELECT 1 FROM growers WHERE market_id = m.id) AS grower,
			EXISTS (SELECT 1 FROM products WHERE market_id = m.id AND active = 1) AS product,
			EXISTS (SELECT 1 FROM market_days WHERE market_id = m.id AND closes_at > ?) AS day_ahead,
			EXISTS (SELECT 1 FROM people WHERE market_id = m.id AND role IN (?) AND id <> ?)
				OR EXISTS (SELECT 1 FROM invitations WHERE market_id = m.id AND expires_at > ?) AS colleague,
			EXISTS (SELECT 1 FROM authenticators WHERE market_id = m.id AND id = ?) AS two_step,
			EXISTS (SELECT 1 FROM orders WHERE market_id = m.id AND market_day_id IS NOT NULL AND status <> ?) AS has_order,
			EXISTS (SELECT 1 FROM orders WHERE market_id = m.id AND market_day_id IS NOT NULL AND status = ? AND paid_cents > 0) AS sale
		FROM markets m WHERE m.id = ?`,
		db.At(now), []account.Role{account.Manager, account.Volunteer, account.Grower}, manager.ID, db.At(now), manager.ID,
		order.Canceled, order.PickedUp, manager.Market)
}
