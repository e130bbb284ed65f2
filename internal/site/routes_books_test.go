package site_test

import (
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/books"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/payout"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (s *scene) booksRoutes() []route {
	all := []route{
		{pattern: "GET /account/statement", audience: members}, {pattern: "GET /grower/statement", audience: growers},
		{pattern: "GET /manage/dashboard", audience: managers}, {pattern: "GET /manage/books", audience: managers},
		{pattern: "GET /manage/export", audience: managers}, {pattern: "GET /manage/export/download", audience: managers},
		naming("GET /manage/shoppers/:id/statement", always(at(s.shopper.ID))),
		naming("POST /manage/books/growers/:id/payouts", func(account.Person) request {
			return at(s.Farm.ID).with("amount", "0.01", "method", "check", "reference", markup, "key", newKey())
		}),
		naming("POST /manage/books/growers/:id/payouts/:payout/reverse", func(account.Person) request {
			made := payout.Request{Grower: s.Farm.ID, Amount: 1, Method: payout.Cash, Key: once.NewKey()}
			return at(s.Farm.ID, kit.Must(s.W.Payouts.Record(s.W.Ctx, s.Market.Market, s.Manager, made))(s.t).ID).with("reason", markup)
		}),
		naming("GET /manage/books/growers/:id", always(at(s.Farm.ID))),
	}
	for _, report := range slices.Concat(books.Reports, books.Ledger) {
		all = append(all, route{pattern: "GET /manage/books/" + report.Name, audience: managers})
	}
	return all
}
