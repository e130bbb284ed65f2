package site_test

import (
	"fmt"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/photo"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (s *scene) storePhoto() (stored id.Photo) {
	picture := kit.Must(photo.Read(s.W.Ctx, "photo", kit.PictureFile(s.t)))(s.t)
	kit.Check(s.t, s.W.DB.Transact(s.W.Ctx, func(tx *db.Tx) (err error) {
		stored, err = photo.Replace(s.W.Ctx, tx, s.ID, "", picture)
		return err
	}))
	return stored
}

func (s *scene) catalogRoutes() []route {
	product := []string{"name", "Leeks", "unit", "bunch", "price", "3.00", "stock", "5", "tax_percent", "7", "category", "Greens", "about", "Mild", "active", "1"}
	year := fmt.Sprint(time.Now().Year() + 2)
	return []route{
		{pattern: "GET /photos/:id", audience: anyone, abroad: 404, prepare: always(at(s.storePhoto()))},
		{pattern: "GET /manage/products", audience: managers},
		{pattern: "GET /manage/products/new", audience: managers},
		{pattern: "GET /manage/growers", audience: managers},
		{pattern: "GET /manage/days", audience: managers},
		{pattern: "GET /cart", audience: members}, {pattern: "GET /orders", audience: members},
		{pattern: "POST /cart", audience: members, abroad: 404, prepare: always(form("product", string(s.product.ID), "quantity", "1"))},
		{pattern: "POST /checkout", audience: members, abroad: 404, prepare: func(person account.Person) request {
			s.fillCart(person)
			return form("day", string(s.Day.ID), "pay_by", string(order.AtPickup), "total", "10.00", "key", newKey())
		}},
		{pattern: "GET /orders/:id", audience: theShopper, abroad: 404, prepare: always(at(s.paid.ID))},
		{pattern: "POST /orders/:id/cancel", audience: theShopper, abroad: 404, prepare: s.onNewOrder()},
		{pattern: "GET /grower", audience: growers},
		{pattern: "POST /grower/orders/:id/pack", audience: theGrower, abroad: 404, prepare: s.packing},
		naming("GET /manage/products/:id", always(at(s.product.ID))),
		naming("POST /manage/products", always(form(product...).with("grower", string(s.Farm.ID)))),
		naming("POST /manage/products/:id", always(at(s.AddProduct(s.product).ID).with(product...))),
		naming("POST /manage/growers/:id", always(at(s.Farm.ID).with("name", "Renamed Farm", "commission_percent", "5"))),
		{pattern: "POST /manage/growers", audience: managers, prepare: func(account.Person) request { return form("name", newKey(), "about", "New") }},
		{pattern: "POST /manage/days", audience: managers, prepare: always(form(
			"opens_at", year+"-06-01T08:00", "closes_at", year+"-06-05T20:00", "pickup_at", year+"-06-06T09:00"))},
	}
}
