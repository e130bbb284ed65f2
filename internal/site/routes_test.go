package site_test

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// audience is who a route is for.
type audience int

const (
	anyone audience = iota
	members
	theShopper // whose order or payment it is; not even a manager
	growers    // and managers
	theGrower  // whose line it is; and managers
	managers
)

// route is what is expected of one registered route.
type route struct {
	pattern  string
	audience audience
	// status is what its audience gets. It is 200 for a page and 303 for a form unless set.
	status int
	// abroad is set if the request names something of this market. It is what
	// the audience of the other market gets for that on their own host.
	abroad int
	// prepare returns a request that would succeed for the person. A bare address needs none.
	prepare func(account.Person) request
}

// request fills in a route's pattern.
type request struct {
	ids []any
	// fields are names and values in turn.
	fields          []string
	json, signature string
}

func at(ids ...any) request { return request{ids: ids} }

func form(fields ...string) request { return request{fields: fields} }

func (r request) with(fields ...string) request {
	r.fields = slices.Concat(r.fields, fields)
	return r
}

func always(r request) func(account.Person) request { return func(account.Person) request { return r } }

func (r route) method() string {
	method, _, _ := strings.Cut(strings.Replace(r.pattern, echo.RouteNotFound, http.MethodGet, 1), " ")
	return method
}

func (r route) isWrite() bool { return r.method() != http.MethodGet }

func (r route) path(q request) string {
	_, pattern, _ := strings.Cut(r.pattern, " ")
	parts, ids := strings.Split(pattern, "/"), q.ids
	for i, part := range parts {
		if strings.HasPrefix(part, ":") || part == "*" {
			parts[i], ids = fmt.Sprint(ids[0]), ids[1:]
		}
	}
	return strings.Join(parts, "/")
}

func (r route) send(v *kit.Visitor, q request) kit.Reply {
	v.Header.Set("Stripe-Signature", q.signature)
	switch {
	case q.json != "":
		return v.PostJSON(r.path(q), q.json)
	case r.method() == http.MethodPost:
		return v.Post(r.path(q), q.fields...)
	default:
		return v.Send(r.method(), r.path(q)+"?"+kit.Encode(q.fields...), "", nil)
	}
}

// routes ends the test unless there is exactly one expectation for each route of the router.
func (s *scene) routes() []route {
	s.t.Helper()
	all, expected, registered := slices.Concat(s.openRoutes(), s.shopperRoutes(), s.orderRoutes(), s.officeRoutes()), []string{}, map[string]bool{}
	for i := range all {
		r := &all[i]
		if expected = append(expected, r.pattern); r.prepare == nil {
			r.prepare = always(request{})
		}
		if r.status == 0 {
			r.status = map[bool]int{true: http.StatusSeeOther, false: http.StatusOK}[r.isWrite()]
		}
	}
	router, _ := s.router.(*echo.Echo)
	for _, r := range router.Routes() {
		registered[r.Method+" "+r.Path] = true
	}
	kit.Equal(s.t, "routes with an expectation", slices.Sorted(slices.Values(expected)), slices.Sorted(maps.Keys(registered)))
	return all
}

func (s *scene) openRoutes() []route {
	events := s.W.Stripe.TakeEvents(s.Account)
	event := events[len(events)-1].Body
	return []route{
		{pattern: "GET /"}, {pattern: "GET /healthz"}, {pattern: "GET /readyz"}, {pattern: "GET /signup"}, {pattern: "GET /login"},
		{pattern: "GET /password/forgot"}, {pattern: "GET /password/reset"}, {pattern: "POST /logout"},
		{pattern: "GET /static/:version/*", prepare: always(at("any", "icon.svg"))},
		{pattern: echo.RouteNotFound + " /*", status: 404, prepare: always(at("nowhere"))},
		{pattern: "POST /demo/login", status: 404, prepare: always(form("role", "manager"))},
		{pattern: "POST /signup", prepare: func(account.Person) request {
			return form("name", "Sam Sample", "email", newKey()+"@example.com", "password", password)
		}},
		{pattern: "POST /login", abroad: 401, prepare: func(account.Person) request {
			return form("email", withPassword(s.Market).Email, "password", password)
		}},
		{pattern: "POST /password/forgot", prepare: func(account.Person) request { return form("email", withPassword(s.Market).Email) }},
		{pattern: "POST /password/reset", abroad: 404, prepare: func(account.Person) request {
			return form("token", mailedResetToken(s.Market, withPassword(s.Market)), "password", password)
		}},
		{pattern: "GET /login/link", status: 303, abroad: 404, prepare: func(account.Person) (r request) {
			person := withPassword(s.Market)
			kit.Check(s.t, s.W.DB.Transact(s.W.Ctx, func(tx *db.Tx) error {
				link, err := account.NewSignInLink(s.W.Ctx, tx, s.Market.Market, person)
				_, token, _ := strings.Cut(link.Reveal(), "token=")
				r = form("token", token)
				return err
			}))
			return r
		}},
		{pattern: "POST /api/webhooks/stripe", status: 200, abroad: 401, prepare: func(account.Person) request {
			return request{json: string(event), signature: sim.Sign(event, s.Keys.Webhook.Reveal(), s.W.DB.Now())}
		}},
	}
}

func (s *scene) shopperRoutes() []route {
	return []route{
		{pattern: "GET /cart", audience: members}, {pattern: "GET /orders", audience: members}, {pattern: "GET /payments", audience: members},
		{pattern: "GET /account", audience: members}, {pattern: "GET /account/password", audience: members}, {pattern: "GET /pay", audience: members},
		{pattern: "GET /api/stripe/setup-intent", audience: members}, {pattern: "GET /api/pay/progress", audience: members},
		{pattern: "POST /pay/retry", audience: members}, {pattern: "POST /api/pay/refresh", audience: members, status: 200},
		{pattern: "DELETE /api/user/card", audience: members, status: 200},
		{pattern: "POST /account/card/remove", audience: members, prepare: always(form("confirmed", "1"))},
		{pattern: "POST /api/user/save-card", audience: members, status: 200, prepare: always(request{json: `{"paymentMethodId": "pm_card_visa"}`})},
		{pattern: "POST /account/password", audience: members, prepare: always(form("current", password, "password", password))},
		{pattern: "POST /cart", audience: members, abroad: 404, prepare: always(form("product", string(s.product.ID), "quantity", "1"))},
		{pattern: "POST /checkout", audience: members, abroad: 404, prepare: func(person account.Person) request {
			s.fillCart(person)
			return form("day", string(s.Day.ID), "pay_by", string(order.AtPickup), "total", "10.00", "key", newKey())
		}},
		{pattern: "GET /orders/:id", audience: theShopper, abroad: 404, prepare: always(at(s.paid.ID))},
		{pattern: "GET /payments/:id", audience: theShopper, abroad: 404, prepare: always(at(s.shopper.Payments()[0].ID))},
		{pattern: "POST /orders/:id/cancel", audience: theShopper, abroad: 404, prepare: s.onNewOrder()},
		{pattern: "GET /grower", audience: growers},
		{pattern: "POST /grower/orders/:id/pack", audience: theGrower, abroad: 404, prepare: s.packing},
	}
}

func (s *scene) onNewOrder(fields ...string) func(account.Person) request {
	return func(account.Person) request { return at(s.placed().ID).with(fields...).with("key", newKey()) }
}

func (s *scene) packing(account.Person) request {
	o := s.placed()
	return at(o.ID).with("qty_"+string(o.Lines[0].ID), "1")
}

// naming is a manager's route whose request names something of the market.
func naming(pattern string, prepare func(account.Person) request) route {
	return route{pattern: pattern, audience: managers, abroad: http.StatusNotFound, prepare: prepare}
}

func (s *scene) orderRoutes() []route {
	refunding := at(s.paid.ID).with("qty_"+string(s.paid.Lines[0].ID), "0.1", "to", "credit", "bearer", "market", "reason", "Wilted")
	return []route{
		naming("GET /manage/desk/:shopper", always(at(s.shopper.ID))),
		naming("GET /manage/orders/:id", always(at(s.paid.ID))),
		naming("GET /manage/orders/:id/refund", always(refunding)),
		naming("POST /manage/orders/:id/refunds", func(account.Person) request { return refunding.with("key", newKey()) }),
		naming("POST /manage/pickups", func(account.Person) request { return form("order", string(s.placed().ID), "as_ordered", "1") }),
		naming("POST /manage/pickups/undo", func(account.Person) request { return form("order", string(s.pickedUp().ID)) }),
		naming("POST /manage/orders/:id/quantities", s.packing),
		naming("POST /manage/orders/:id/extras", s.onNewOrder("product", string(s.product.ID), "quantity", "1")),
		naming("POST /manage/orders/:id/tenders", s.onNewOrder("method", "cash", "amount", "1.00")),
		naming("POST /manage/orders/:id/cancel", s.onNewOrder()),
		naming("POST /manage/orders/:id/no-show", s.onNewOrder()),
		naming("POST /manage/orders/:id/write-off", func(account.Person) request { return at(s.pickedUp().ID).with("reason", "Moved away", "key", newKey()) }),
		naming("POST /manage/orders/:id/tenders/:tender/return", func(account.Person) request {
			o := s.placed()
			kit.Check(s.t, s.TakeCash(o, 100))
			return at(o.ID, s.Order(o).Tenders[0].ID)
		}),
	}
}

func (s *scene) officeRoutes() []route {
	product := []string{"name", "Leeks", "unit", "bunch", "price", "3.00", "stock", "5", "tax_percent", "7", "category", "Greens", "about", "Mild", "active", "1"}
	year := fmt.Sprint(time.Now().Year() + 2)
	all := []route{
		{pattern: "GET /manage", audience: managers, status: 303},
		naming("GET /manage/payments/:id", always(at(s.shopper.Payments()[0].ID))),
		naming("GET /manage/shoppers/:id", always(at(s.shopper.ID))),
		naming("GET /manage/disputes/:id", always(at(s.dispute))),
		naming("GET /manage/products/:id", always(at(s.product.ID))),
		naming("POST /manage/shoppers/:id/credits", func(account.Person) request {
			return at(s.shopper.ID).with("amount", "1.00", "reason", "Sorry", "key", newKey())
		}),
		naming("POST /manage/shoppers/:id/retry", always(at(s.shopper.ID))),
		naming("POST /manage/shoppers/:id/role", always(at(withPassword(s.Market).ID).with("role", "grower", "grower", string(s.Farm.ID)))),
		naming("POST /manage/payments/:id/release", always(at(s.stuck))),
		naming("POST /manage/card-refunds/:id/decision", always(at(s.held).with("decision", "already_returned"))),
		naming("POST /manage/alerts/:id/clear", func(account.Person) request { return at(raiseMismatch(s.Market)) }),
		naming("POST /manage/products", always(form(product...).with("grower", string(s.Farm.ID)))),
		naming("POST /manage/products/:id", always(at(s.AddProduct(s.product).ID).with(product...))),
		naming("POST /manage/growers/:id", always(at(s.Farm.ID).with("name", "Renamed Farm", "commission_percent", "5"))),
		{pattern: "POST /manage/growers", audience: managers, prepare: func(account.Person) request { return form("name", newKey(), "about", "New") }},
		{pattern: "POST /manage/days", audience: managers, prepare: always(form(
			"opens_at", year+"-06-01T08:00", "closes_at", year+"-06-05T20:00", "pickup_at", year+"-06-06T09:00"))},
		{pattern: "POST /manage/settings", audience: managers, prepare: always(form(
			"name", "Renamed Market", "time_zone", "America/Chicago", "fee_percent", "2", "fee_label", "Fee", "settle_delay", "0s", "allows_pay_at_pickup", "1"))},
		{pattern: "GET /mailbox", audience: managers},
	}
	for page := range strings.FieldsSeq("desk orders payments shoppers attention products products/new growers days settings") {
		all = append(all, route{pattern: "GET /manage/" + page, audience: managers})
	}
	return all
}
