package catalog

import (
	"context"

	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/photo"
)

// Editor is who changes the catalog: a manager, or someone who works for one grower.
type Editor struct {
	changelog.Actor
	Market    id.Market
	IsManager bool
	Grower    id.Grower
}

// Keeps reports whether the editor may see and change what is a grower's.
func (e Editor) Keeps(grower id.Grower) bool {
	return e.IsManager || e.Grower != "" && e.Grower == grower
}

// record logs a change to money. An editor with no name is a program that sets a market up.
func (e Editor) record(ctx context.Context, tx *db.Tx, format string, args ...any) error {
	if e.Name == "" {
		return nil
	}
	return changelog.Record(ctx, tx, e.Market, e.Actor, changelog.Money, format, args...)
}

// PhotoChange is what a form does to a photo. Its zero value keeps it.
type PhotoChange struct {
	Picture photo.Picture
	Remove  bool
}

func (c PhotoChange) apply(ctx context.Context, tx *db.Tx, market id.Market, old id.Photo) (id.Photo, error) {
	if c.Picture.IsEmpty() && !c.Remove {
		return old, nil
	}
	return photo.Replace(ctx, tx, market, old, c.Picture)
}
