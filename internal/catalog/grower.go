// Package catalog owns what a market sells and when: growers, products, their
// stock, and market days. Stock never goes below zero.
package catalog

import (
	"context"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

// Service changes the catalog.
type Service struct {
	DB *db.DB
}

// Grower is a farm or kitchen that sells at the market.
type Grower struct {
	Market     id.Market  `db:"market_id"`
	ID         id.Grower  `db:"id"`
	Name       string     `db:"name"`
	About      string     `db:"about"`
	Commission money.Rate `db:"commission_ppm"`
}

var growers = db.NewTable[Grower]("growers")

// SaveGrower changes a grower, or adds one that has no id yet.
func (s *Service) SaveGrower(ctx context.Context, grower Grower) (Grower, error) {
	if err := grower.clean(); err != nil {
		return Grower{}, err
	}
	isNew := grower.ID == ""
	if isNew {
		grower.ID = id.New[id.Grower]()
	}
	err := s.DB.Transact(ctx, func(tx *db.Tx) error {
		if isNew {
			return growers.Insert(ctx, tx, grower)
		}
		if _, err := GetGrower(ctx, tx, grower.Market, grower.ID); err != nil {
			return err
		}
		return growers.Save(ctx, tx, grower, "name", "about", "commission_ppm")
	})
	if db.IsDuplicate(err) {
		err = fault.Invalid("name", "There is already a grower with that name.")
	}
	return grower, err
}

func (g *Grower) clean() (err error) {
	if g.Name, err = fault.RequireText("name", "The name", g.Name, 100); err != nil {
		return err
	}
	if g.Commission < 0 || g.Commission > money.Whole {
		return fault.Invalid("commission_percent", "The commission must be between 0 and 100%%.")
	}
	g.About, err = fault.CheckText("about", "The description", g.About, 500)
	return err
}

// GetGrower returns a grower of the market.
func GetGrower(ctx context.Context, r db.Reader, market id.Market, grower id.Grower) (Grower, error) {
	return db.One[Grower](ctx, r, "grower", growers.Select("WHERE market_id = ? AND id = ?"), market, grower)
}

// Growers returns the market's growers by name.
func Growers(ctx context.Context, r db.Reader, market id.Market) ([]Grower, error) {
	return db.All[Grower](ctx, r, growers.Select("WHERE market_id = ? ORDER BY name"), market)
}
