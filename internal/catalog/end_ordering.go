package catalog

import (
	"context"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
)

// EndOrdering closes a day's ordering now, unless it has closed by itself.
func EndOrdering(ctx context.Context, tx *db.Tx, market id.Market, dayID id.MarketDay) error {
	day, err := GetDay(ctx, tx, market, dayID)
	if err != nil {
		return err
	}
	if day.OpensAt.After(tx.Now) {
		return fault.New(fault.InvalidTransition, "Ordering for this day has not opened yet. To call it off, skip it under Market days.")
	}
	return tx.Exec(ctx, "UPDATE market_days SET closes_at = ? WHERE market_id = ? AND id = ? AND closes_at > ?", db.At(tx.Now), market, dayID, db.At(tx.Now))
}
