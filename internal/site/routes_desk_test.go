package site_test

import (
	"github.com/stalltab/stalltab/internal/account"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (s *scene) deskRoutes() []route {
	return []route{
		{pattern: "GET /manage/desk", audience: deskStaff},
		atDesk("GET /manage/desk/:shopper", always(at(s.shopper.ID))),
		atDesk("POST /manage/pickups", func(account.Person) request { return form("order", string(s.placed().ID), "as_ordered", "1") }),
		atDesk("POST /manage/pickups/undo", func(account.Person) request { return form("order", string(s.pickedUp().ID)) }),
		naming("POST /manage/orders/:id/quantities", s.packing),
		naming("POST /manage/orders/:id/extras", s.onNewOrder("product", string(s.product.ID), "quantity", "1")),
		naming("POST /manage/orders/:id/tenders", s.onNewOrder("method", "cash", "amount", "1.00")),
		naming("POST /manage/orders/:id/tenders/:tender/return", func(account.Person) request {
			o := s.placed()
			kit.Check(s.t, s.TakeCash(o, 100))
			return at(o.ID, s.Order(o).Tenders[0].ID)
		}),
	}
}
