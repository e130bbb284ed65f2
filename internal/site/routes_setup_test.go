package site_test

import (
	"strings"

	"github.com/labstack/echo/v4"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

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

func (s *scene) setupRoutes() []route {
	return []route{
		{pattern: "GET /manage/settings", audience: managers},
		{pattern: "POST /account/password", audience: members, prepare: always(form("current", password, "password", password))},
		{pattern: "POST /manage/settings", audience: managers, prepare: always(form(
			"name", "Renamed Market", "time_zone", "America/Chicago", "fee_percent", "2", "fee_label", "Fee", "settle_delay", "0s", "allows_pay_at_pickup", "1"))},
		{pattern: "GET /mailbox", audience: managers},
	}
}
