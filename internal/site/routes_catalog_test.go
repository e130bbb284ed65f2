package site_test

import (
	"fmt"
	"net/url"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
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
	return slices.Concat(s.orderingRoutes(), s.stallRoutes(), s.dayRoutes(), s.placeAndTaxRoutes())
}

// unsubscribeToken has a day open, and reads the link in the mail that says so.
func (s *scene) unsubscribeToken() string {
	now := s.W.DB.Now()
	day := kit.Must(s.W.Catalog.AddDay(s.W.Ctx, s.ID, now.Add(-time.Minute), now.AddDate(2, 0, 0), now.AddDate(2, 0, 1)))(s.t)
	kit.Must(s.W.Schedule.RunDay(s.W.Ctx, s.Market.Market, day.ID))(s.t)
	mails := s.MailTo(s.shopper.Person)
	return kit.Must(url.Parse(mails[len(mails)-1].Unsubscribe))(s.t).Query().Get("token")
}

func (s *scene) orderingRoutes() []route {
	link, kale := always(form("token", s.unsubscribeToken())), "qty_"+string(s.product.ID)
	return []route{
		{pattern: "GET /photos/:id", audience: anyone, abroad: 404, prepare: always(at(s.storePhoto()))},
		{pattern: "GET /unsubscribe", abroad: 404, prepare: link},
		{pattern: "POST /unsubscribe", status: 200, abroad: 404, prepare: link},
		{pattern: "GET /account/mail", audience: members},
		{pattern: "POST /account/mail", audience: members, prepare: always(form("subscribed", "1"))},
		{pattern: "GET /cart", audience: members}, {pattern: "GET /orders", audience: members},
		{pattern: "POST /cart", audience: members, abroad: 404, prepare: always(form("product", string(s.product.ID), "quantity", "1"))},
		{pattern: "POST /checkout", audience: members, abroad: 404, prepare: func(person account.Person) request {
			s.fillCart(person)
			return form("day", string(s.Day.ID), "pay_by", string(order.AtPickup), "total", "10.00", "place", "", "key", newKey())
		}},
		{pattern: "GET /orders/:id", audience: theShopper, abroad: 404, prepare: always(at(s.paid.ID))},
		{pattern: "POST /orders/:id/change", audience: theShopper, abroad: 404, prepare: s.packing},
		{pattern: "POST /orders/:id/cancel", audience: theShopper, abroad: 404, prepare: s.onNewOrder()},
		{pattern: "POST /orders/:id/reorder", audience: theShopper, abroad: 404, prepare: always(at(s.paid.ID))},
		{pattern: "POST /manage/shoppers", audience: managers, prepare: always(form("name", "Pat Sample", "email", "", "phone", "555 0100"))},
		naming("GET /manage/shoppers/:id/order", always(at(s.shopper.ID).with(kale, "1"))),
		naming("POST /manage/shoppers/:id/order", func(account.Person) request {
			return at(s.shopper.ID).with(kale, "1", "day", string(s.Day.ID), "pay_by", "card", "key", newKey())
		}),
	}
}

func (s *scene) stallRoutes() []route {
	product := form("name", "Leeks", "unit", "lb", "price", "3.00", "stock", "5", "tax_percent", "0", "category", "Greens", "about", "Mild",
		"by_weight", "1", "estimate", "2", "active", "1")
	edited := s.AddProduct(s.product).ID
	adding, changing := always(product.with("grower", string(s.Farm.ID))), always(at(edited).with(product.fields...))
	return []route{
		{pattern: "GET /grower", audience: growers},
		{pattern: "POST /grower/orders/:id/pack", audience: theGrower, abroad: 404, prepare: s.packing},
		{pattern: "GET /grower/stock", audience: growers},
		{pattern: "POST /grower/stock", audience: theGrower, abroad: 404, prepare: func(account.Person) request {
			row := string(edited)
			return form("product", row, "price_"+row, "4", "shown_price_"+row, "3", "stock_"+row, "9", "key", newKey())
		}},
		{pattern: "GET /grower/profile", audience: growers},
		{pattern: "POST /grower/profile/:id", audience: theGrower, abroad: 404, prepare: always(at(s.Farm.ID).with("name", "Hill Farm", "location", "Up", "story", "Once"))},
		{pattern: "GET /grower/products", audience: growers}, {pattern: "GET /grower/products/new", audience: growers},
		{pattern: "GET /grower/products/:id", audience: theGrower, abroad: 404, prepare: always(at(s.product.ID))},
		{pattern: "POST /grower/products", audience: theGrower, abroad: 404, prepare: adding},
		{pattern: "POST /grower/products/:id", audience: theGrower, abroad: 404, prepare: changing},
		{pattern: "GET /manage/products", audience: managers}, {pattern: "GET /manage/products/new", audience: managers},
		naming("GET /manage/products/:id", always(at(s.product.ID))),
		naming("POST /manage/products", adding), naming("POST /manage/products/:id", changing),
		{pattern: "GET /manage/growers", audience: managers},
		naming("POST /manage/growers/:id", always(at(s.Farm.ID).with("name", "Renamed Farm", "commission_percent", "5"))),
		{pattern: "POST /manage/growers", audience: managers, prepare: func(account.Person) request { return form("name", newKey(), "about", "New") }},
	}
}

func (s *scene) dayRoutes() []route {
	year := fmt.Sprint(time.Now().Year() + 2)
	times := []string{"opens_at", year + "-06-01T08:00", "closes_at", year + "-06-05T20:00", "pickup_at", year + "-06-06T09:00"}
	opens := s.W.DB.Now().AddDate(3, 0, 0)
	newDay := func(weekly bool) catalog.Day {
		opens = opens.Add(time.Minute)
		day := catalog.Day{OpensAt: db.At(opens), ClosesAt: db.At(opens.Add(time.Hour)), PickupAt: db.At(opens.Add(time.Hour))}
		return kit.Must(s.W.Schedule.AddDay(s.W.Ctx, s.Market.Market, day, weekly))(s.t)
	}
	onNewDay := func(fields ...string) func(account.Person) request {
		return func(account.Person) request { return at(newDay(false).ID).with(fields...) }
	}
	return []route{
		{pattern: "GET /manage/days", audience: managers},
		{pattern: "POST /manage/days", audience: managers, prepare: always(form(times...).with("weekly", "1"))},
		naming("GET /manage/days/:id", always(at(s.Day.ID))),
		naming("POST /manage/days/:id/skip", onNewDay("skipped", "1")),
		naming("POST /manage/days/:id/move", onNewDay(times...)),
		naming("POST /manage/days/:id/cancel", onNewDay("reason", "Flood")),
		naming("POST /manage/days/repeats/:id/stop", func(account.Person) request { return at(newDay(true).Repeat) }),
	}
}

func (s *scene) placeAndTaxRoutes() []route {
	w, rate := s.W, 20*money.Percent
	newPlace := func(account.Person) request {
		name := newKey() + markup
		kit.Check(s.t, w.Catalog.SavePlace(w.Ctx, catalog.Place{Market: s.ID, Name: name, Directions: markup}))
		return at(catalog.PlaceNamed(kit.Must(catalog.Places(w.Ctx, w.DB, s.ID))(s.t), name).ID).with("name", newKey(), "directions", "By the gate")
	}
	rateFields := func(account.Person) request {
		rate++
		return form("name", "Sales tax", "percent", rate.String())
	}
	newRate := func(person account.Person) request {
		rate++
		kit.Check(s.t, w.Catalog.SaveTaxRate(w.Ctx, catalog.Editor{Market: s.ID, IsManager: true}, catalog.TaxRate{Name: markup, Rate: rate}))
		all := kit.Must(catalog.TaxRates(w.Ctx, w.DB, s.ID))(s.t)
		return at(all[len(all)-1].ID).with(rateFields(person).fields...)
	}
	return []route{
		{pattern: "GET /manage/settings/places", audience: managers, prepare: newPlace},
		{pattern: "POST /manage/settings/places", audience: managers, prepare: func(account.Person) request { return form("name", newKey()) }},
		naming("POST /manage/settings/places/:id", newPlace), naming("POST /manage/settings/places/:id/remove", newPlace),
		{pattern: "GET /manage/settings/taxes", audience: managers, prepare: newRate},
		{pattern: "POST /manage/settings/taxes", audience: managers, prepare: rateFields},
		naming("POST /manage/settings/taxes/:id", newRate), naming("POST /manage/settings/taxes/:id/remove", newRate),
	}
}
