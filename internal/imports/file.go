package imports

import (
	"context"
	"slices"

	"github.com/stalltab/stalltab/internal/db"
)

// partBytes keeps each statement well under MySQL's packet limit.
const partBytes = 1 << 20

// storeFile keeps the file in the database, where every replica and worker can read it.
func (imp Import) storeFile(ctx context.Context, tx *db.Tx, content []byte) error {
	for seq, part := range slices.Collect(slices.Chunk(content, partBytes)) {
		if err := tx.Exec(ctx, "INSERT INTO import_parts (market_id, import_id, seq, content) VALUES (?, ?, ?, ?)", imp.Market, imp.ID, seq, part); err != nil {
			return err
		}
	}
	return nil
}

func (imp Import) file(ctx context.Context, r db.Reader) ([]byte, error) {
	parts, err := db.All[[]byte](ctx, r, "SELECT content FROM import_parts WHERE market_id = ? AND import_id = ? ORDER BY seq", imp.Market, imp.ID)
	return slices.Concat(parts...), err
}

// dropFile deletes the file and what Stripe said about it. Both are personal data that nothing needs any more.
func (imp Import) dropFile(ctx context.Context, tx *db.Tx) error {
	if err := tx.Exec(ctx, "DELETE FROM import_parts WHERE market_id = ? AND import_id = ?", imp.Market, imp.ID); err != nil {
		return err
	}
	return imp.dropLookups(ctx, tx)
}
