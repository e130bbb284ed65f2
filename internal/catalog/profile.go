package catalog

import (
	"context"
	"strings"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
)

const maxStoryChars = 2000

// Paragraphs splits the grower's story at its line breaks.
func (g Grower) Paragraphs() []string {
	return strings.FieldsFunc(g.Story, func(r rune) bool { return r == '\n' })
}

// SaveProfile changes what shoppers read of a grower, and never the commission.
func (s *Service) SaveProfile(ctx context.Context, by Editor, profile Grower, picture PhotoChange) error {
	if !by.Keeps(profile.ID) {
		return fault.Missing("grower")
	}
	if err := profile.clean(); err != nil {
		return err
	}
	profile.Market = by.Market
	return explainTakenName(s.DB.Transact(ctx, func(tx *db.Tx) error {
		stored, err := lockGrower(ctx, tx, by.Market, profile.ID)
		if err != nil {
			return err
		}
		if profile.Photo, err = picture.apply(ctx, tx, by.Market, stored.Photo); err != nil {
			return err
		}
		return growers.Save(ctx, tx, profile, "name", "about", "location", "story", "photo_id")
	}))
}

func cleanStory(typed string) (string, error) {
	story := strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\r", "\n", "\t", " ").Replace(typed))
	_, err := fault.CheckText("story", "The story", strings.ReplaceAll(story, "\n", " "), maxStoryChars)
	return story, err
}
