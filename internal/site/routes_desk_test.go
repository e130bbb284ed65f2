package site_test

import (
	"fmt"
	"net/http"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/desk"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (s *scene) deskRoutes() []route {
	past := s.W.DB.Now()
	return []route{
		{pattern: "GET /manage/desk", audience: deskStaff},
		atDesk("GET /manage/desk/:shopper", always(at(s.shopper.ID))),
		atDesk("POST /manage/pickups", func(account.Person) request { return form("order", string(s.placed().ID), "as_ordered", "1") }),
		atDesk("POST /manage/pickups/undo", func(account.Person) request { return form("order", string(s.pickedUp().ID)) }),
		{pattern: "GET /manage/sales", audience: deskStaff},
		atDesk("POST /manage/sales", func(account.Person) request {
			return form("day", string(s.Day.ID), "product", string(s.product.ID), "quantity", "1", "key", newKey())
		}),
		atDesk("GET /manage/sales/:id", always(at(s.walkUp().ID))),
		atDesk("POST /manage/sales/:id/drop", func(account.Person) request { return at(s.walkUp().ID) }),
		atDesk("POST /manage/orders/:id/quantities", s.packing),
		atDesk("POST /manage/orders/:id/extras", s.onNewOrder("product", string(s.product.ID), "quantity", "1")),
		atDesk("POST /manage/orders/:id/substitute", s.onNewLine("product", string(s.product.ID), "quantity", "1")),
		atDesk("POST /manage/orders/:id/markdown", s.onNewLine("price", "1.00")),
		atDesk("POST /manage/orders/:id/tenders", s.onNewOrder("method", "cash", "amount", "1.00")),
		atDesk("POST /manage/orders/:id/tenders/:tender/return", func(account.Person) request {
			o := s.placed()
			kit.Check(s.t, s.TakeCash(o, 100))
			return at(o.ID, s.Order(o).Tenders[0].ID)
		}),
		atDesk("POST /manage/orders/:id/ebt", func(account.Person) request { return at(s.eligible().ID).with("amount", "1.00", "key", newKey()) }),
		atDesk("POST /manage/orders/:id/ebt-back", func(account.Person) request {
			o := s.eligible()
			kit.Check(s.t, s.W.Desk.TakeTender(s.W.Ctx, s.Market.Market, s.Manager, o.ID, order.EBT, 100, once.NewKey()))
			kit.Check(s.t, s.W.Orders.Cancel(s.W.Ctx, s.Manager, o.ID))
			return at(o.ID).with("amount", "1.00", "key", newKey())
		}),
		naming("GET /manage/days/:id/close", always(at(s.Day.ID))),
		naming("POST /manage/days/:id/decisions", func(account.Person) request {
			o := s.placed()
			return at(s.Day.ID).with("decision_"+string(o.ID), "no_show", "seen_"+string(o.ID), string(desk.StandingOf(o)))
		}),
		naming("POST /manage/days/:id/close", func(account.Person) request {
			past = past.AddDate(0, 0, -7)
			day := kit.Must(s.W.Catalog.AddDay(s.W.Ctx, s.ID, past, past.Add(time.Hour), past.Add(2*time.Hour)))(s.t)
			cash := kit.Must(s.W.Desk.Review(s.W.Ctx, s.ID, day.ID))(s.t).Closing.Cash
			return at(day.ID).with("float", "0", "counted", "0", "note", "Lost"+markup, "cash_seen", fmt.Sprintf("%d", cash))
		}),
		{pattern: "GET /manage/print", audience: managers},
		{pattern: "GET /manage/print/packing", audience: managers},
		{pattern: "GET /grower/harvest", audience: growers},
		{pattern: "GET /grower/labels", audience: growers},
		{pattern: "GET /o/:id", audience: members, status: http.StatusSeeOther, abroad: http.StatusNotFound, prepare: func(reader account.Person) request {
			if reader.Market != s.ID {
				return at(s.waiting.ID)
			}
			return at(kit.Must(s.W.Desk.StartSale(s.W.Ctx, s.Market.Market, s.Manager, reader.ID, s.Day.ID, s.twoKale(), once.NewKey()))(s.t).ID)
		}},
	}
}

func (s *scene) walkUp() *order.Order {
	return kit.Must(s.W.Desk.StartSale(s.W.Ctx, s.Market.Market, s.Manager, "", s.Day.ID, s.twoKale(), once.NewKey()))(s.t)
}

func (s *scene) eligible() *order.Order {
	return s.shopper.Order(order.Item{Product: s.AddProduct(catalog.Product{Name: "Beans", Price: 500, SNAP: true}).ID, Quantity: kit.Quantity("1")})
}

func (s *scene) onNewLine(fields ...string) func(account.Person) request {
	return func(account.Person) request {
		o := s.placed()
		return at(o.ID).with(fields...).with("line", string(o.Lines[0].ID), "key", newKey())
	}
}
