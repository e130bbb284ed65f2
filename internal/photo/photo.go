// Package photo keeps logos and product photos. What was uploaded is never
// stored or served: it is decoded, turned upright, scaled and encoded afresh,
// which drops its metadata. Photos live in the database, so every replica has
// them, and a stored one never changes.
package photo

import (
	"context"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
)

// Size is one of the two copies that are kept of a photo.
type Size string

// The sizes.
const (
	// Small is for lists and logos.
	Small Size = "small"
	Large Size = "large"
)

// Picture is an upload that is ready to store.
type Picture struct {
	MediaType    string
	Small, Large []byte
}

// IsEmpty reports whether no file was given.
func (p Picture) IsEmpty() bool { return p.MediaType == "" }

// File is one size of a stored photo.
type File struct {
	MediaType string `db:"media_type"`
	Content   []byte `db:"content"`
}

// Replace stores a picture in place of the old photo, if any, and returns its
// id. An empty picture only removes the old photo.
func Replace(ctx context.Context, tx *db.Tx, market id.Market, old id.Photo, picture Picture) (id.Photo, error) {
	if err := tx.Exec(ctx, "DELETE FROM photos WHERE market_id = ? AND id = ?", market, old); err != nil || picture.IsEmpty() {
		return "", err
	}
	stored := id.New[id.Photo]()
	return stored, tx.Exec(ctx, "INSERT INTO photos (market_id, id, media_type, small, large) VALUES (?, ?, ?, ?, ?)",
		market, stored, picture.MediaType, picture.Small, picture.Large)
}

// Get returns a photo. Any size but Small is Large.
func Get(ctx context.Context, r db.Reader, market id.Market, photo id.Photo, size Size) (File, error) {
	column := "large"
	if size == Small {
		column = "small"
	}
	return db.One[File](ctx, r, "photo", "SELECT media_type, "+column+" AS content FROM photos WHERE market_id = ? AND id = ?", market, photo)
}
