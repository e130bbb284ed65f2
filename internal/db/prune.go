package db

import (
	"context"
	"time"
)

const pruneBatch = 1000

// Prune deletes the rows of a table whose indexed column holds a time before the given one. It works
// in small transactions, so that no other write waits long, and any number of processes may run it.
func (d *DB) Prune(ctx context.Context, table, column string, before time.Time) error {
	for {
		oldest, err := All[Time](ctx, d, "SELECT "+column+" FROM "+table+" WHERE "+column+" < ? ORDER BY "+column+" LIMIT ?", At(before), pruneBatch)
		if err != nil || len(oldest) == 0 {
			return err
		}
		if _, err := d.Update(ctx, "DELETE FROM "+table+" WHERE "+column+" <= ?", oldest[len(oldest)-1]); err != nil {
			return err
		}
	}
}
