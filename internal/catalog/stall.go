package catalog

import (
	"context"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
)

// Stall is a grower as the manager's list shows them.
type Stall struct {
	Grower
	OnSale int `db:"on_sale"`
	// IsOnline reports whether anyone signs in for the grower. If not, a manager lists and packs for them.
	IsOnline bool `db:"is_online"`
}

// Stalls returns the page of growers that follows the cursor, by name.
func Stalls(ctx context.Context, r db.Reader, market id.Market, cursor id.Grower) (db.Page[Stall, id.Grower], error) {
	const theirs = " WHERE market_id = growers.market_id AND grower_id = growers.id"
	found, err := db.All[Stall](ctx, r, "SELECT "+growers.Columns()+`,
		(SELECT COUNT(*) FROM products`+theirs+` AND active = 1) AS on_sale, EXISTS (SELECT 1 FROM people`+theirs+`) AS is_online
		FROM growers WHERE market_id = ? AND (? = '' OR name > (SELECT name FROM growers WHERE market_id = ? AND id = ?))
		ORDER BY name LIMIT ?`, market, cursor, market, cursor, db.PageSize+1)
	return db.NewPage(found, func(s Stall) id.Grower { return s.ID }), err
}
