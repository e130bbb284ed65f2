package site_test

import (
	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/imports"
	"github.com/stalltab/stalltab/internal/once"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (s *scene) importRoutes() []route {
	list := []byte("Farm,Product,Price\nFarm,Leek <b id=typed>,2.00\n")
	// Each draft replaces the last, as a market can have only so many.
	var last imports.Import
	fresh := func(fields ...string) func(account.Person) request {
		return func(account.Person) request {
			if last.ID != "" {
				_ = s.W.Imports.Discard(s.W.Ctx, s.ID, last.ID) // the route may have done so
			}
			last = kit.Must(s.W.Imports.Upload(s.W.Ctx, s.Market.Market, s.Manager, imports.Products, "list"+markup, list, once.NewKey()))(s.t)
			return at(last.ID).with(fields...)
		}
	}
	return []route{
		{pattern: "GET /manage/imports", audience: managers},
		{pattern: "POST /manage/imports", audience: managers, prepare: func(account.Person) request {
			return request{file: list}.with("kind", "products", "key", newKey())
		}},
		naming("GET /manage/imports/:id", fresh()),
		naming("POST /manage/imports/:id/choices", fresh("column_grower", "-", "grower", "Hill")),
		naming("POST /manage/imports/:id/start", fresh("version", "0")),
		naming("POST /manage/imports/:id/discard", fresh()),
	}
}
