package api

import (
	"net/http"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
)

type growerView struct {
	ID         id.Grower `json:"id"`
	Name       string    `json:"name"`
	About      string    `json:"description"`
	Location   string    `json:"location"`
	Commission string    `json:"commission_percent"`
}

func viewGrower(g catalog.Grower) growerView {
	return growerView{g.ID, g.Name, g.About, g.Location, g.Commission.String()}
}

var growers = resource[id.Grower, growerView]{
	thing: "grower", parseID: idText[id.Grower], idOf: func(v growerView) id.Grower { return v.ID },
	get: func(r reading, grower id.Grower) (growerView, error) {
		found, err := catalog.GetGrower(r.ctx, r.db, r.market.ID, grower)
		return viewGrower(found), err
	},
	list: func(r reading, _ *query, cursor id.Grower) (db.Page[growerView, id.Grower], error) {
		found, err := catalog.NewestGrowers(r.ctx, r.db, r.market.ID, cursor)
		return db.MapPage(found, viewGrower), err
	},
}

// growerDetails reads the fields that are optional both when a grower is added and when one is changed.
func growerDetails(f *fields) func(*catalog.Grower) {
	about, location, commission := may(f, "description", text), may(f, "location", text), may(f, "commission_percent", percent)
	return func(g *catalog.Grower) {
		set(&g.About, about)
		set(&g.Location, location)
		set(&g.Commission, commission)
	}
}

func addGrower(c *call) (reply, error) {
	f := c.fields()
	grower := catalog.Grower{ID: id.From[id.Grower](c.seed), Name: need(f, "name", text), Commission: c.market.Commission}
	growerDetails(f)(&grower)
	return growers.create(c, f, grower.ID, func() error {
		_, err := c.Catalog.AddGrower(c.ctx, c.editor(), grower)
		return err
	})
}

func changeGrower(c *call) (reply, error) {
	f := c.fields()
	name, setDetails := given(f, "name", text), growerDetails(f)
	return growers.change(c, f, http.StatusOK, func(grower id.Grower) error {
		_, err := c.Catalog.AmendGrower(c.ctx, c.editor(), grower, func(g *catalog.Grower) {
			set(&g.Name, name)
			setDetails(g)
		})
		return err
	})
}
