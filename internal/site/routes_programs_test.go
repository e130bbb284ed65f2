package site_test

import (
	"net/http"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/apikey"
	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/id"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (s *scene) programRoutes() []route {
	const keys, hooks = "/manage/settings/api-keys", "/manage/settings/webhooks"
	onNewKey := func(fields ...string) func(account.Person) request {
		return func(account.Person) request {
			k, _ := s.AddKey(apikey.ReadOnly)
			return at(k.ID).with(fields...)
		}
	}
	address := kit.NewReceiver(s.t).URL
	endpoint, _ := s.AddEndpoint(address)
	s.placed()
	sent := kit.Must(event.Deliveries(s.W.Ctx, s.W.DB, endpoint, "", ""))(s.t).Rows[0].Event
	onNewEndpoint := func(account.Person) request {
		e, _ := s.AddEndpoint(address)
		return at(e.ID)
	}
	rotating := naming("POST "+keys+"/:id/rotate", onNewKey("generation", "0"))
	rotating.status, rotating.revealsSecret = http.StatusOK, true
	return []route{
		{pattern: "GET /developers"}, {pattern: "GET " + keys, audience: managers}, {pattern: "GET " + hooks, audience: managers},
		{pattern: "POST " + keys, audience: managers, status: http.StatusOK, revealsSecret: true, prepare: func(account.Person) request {
			return form("id", string(id.New[id.APIKey]()), "name", "Till"+markup, "access", "write")
		}},
		rotating, naming("POST "+keys+"/:id/rename", onNewKey("name", "Books")), naming("POST "+keys+"/:id/revoke", onNewKey()),
		{pattern: "POST " + hooks, audience: managers, status: http.StatusOK, revealsSecret: true, prepare: func(account.Person) request {
			return form("id", string(id.New[id.Endpoint]()), "url", address, "order.placed", "1")
		}},
		naming("GET "+hooks+"/:id", always(at(endpoint.ID))),
		naming("GET "+hooks+"/:id/events/:event", always(at(endpoint.ID, sent))),
		naming("POST "+hooks+"/:id", always(at(endpoint.ID).with("url", address, "order.placed", "1"))),
		naming("POST "+hooks+"/:id/resend", always(at(endpoint.ID).with("event", string(sent)))),
		naming("POST "+hooks+"/:id/switch", onNewEndpoint), naming("POST "+hooks+"/:id/remove", onNewEndpoint),
	}
}
