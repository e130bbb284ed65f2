package api

import (
	"cmp"
	"errors"
	"net/http"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
)

type shopperView struct {
	ID        id.Person         `json:"id"`
	Name      string            `json:"name"`
	Email     string            `json:"email"`
	Credit    money.Cents       `json:"credit_cents"`
	Due       money.Cents       `json:"due_cents"`
	ToPay     money.Cents       `json:"to_pay_cents"`
	Card      *payment.CardView `json:"card"`
	CreatedAt db.Time           `json:"created_at"`
}

// shopperViewer reads all that the views of some people need, in a fixed number of queries.
func (r reading) shopperViewer(people ...account.Person) (func(account.Person) shopperView, error) {
	ids := make([]id.Person, len(people))
	for i, person := range people {
		ids[i] = person.ID
	}
	credits, creditsErr := ledger.CreditsOf(r.ctx, r.db, r.market.ID, ids)
	tabs, tabsErr := order.TabsOf(r.ctx, r.db, r.market.ID, ids)
	cards, cardsErr := card.OfShoppers(r.ctx, r.db, r.market, ids)
	return func(p account.Person) shopperView {
		v := shopperView{p.ID, p.Name, p.Email, credits[p.ID], tabs[p.ID].Due(), tabs[p.ID].Quote(credits[p.ID]), nil, p.CreatedAt}
		if saved := cards[p.ID]; saved.Exists() {
			v.Card = &payment.CardView{Brand: saved.Brand, Last4: saved.Last4}
		}
		return v
	}, cmp.Or(creditsErr, tabsErr, cardsErr)
}

var shoppers = resource[id.Person, shopperView]{
	thing: "shopper", parseID: idText[id.Person], idOf: func(v shopperView) id.Person { return v.ID },
	get: func(r reading, shopper id.Person) (shopperView, error) {
		found, err := account.Get(r.ctx, r.db, r.market.ID, shopper)
		if err != nil {
			return shopperView{}, err
		}
		view, err := r.shopperViewer(found)
		return view(found), err
	},
	list: func(r reading, q *query, cursor id.Person) (db.Page[shopperView, id.Person], error) {
		found, err := account.Newest(r.ctx, r.db, r.market.ID, param(q, "email", address), cursor)
		view, viewErr := r.shopperViewer(found.Rows...)
		return db.MapPage(found, view), cmp.Or(err, viewErr)
	},
}

func addShopper(c *call) (reply, error) {
	f := c.fields()
	shopper := account.Person{ID: id.From[id.Person](c.seed), Email: need(f, "email", text), Name: need(f, "name", text)}
	customer := may(f, "stripe_customer_id", quoted(plainText[provider.CustomerID])).V
	return shoppers.create(c, f, shopper.ID, func() error { return c.Imports.AddShopper(c.ctx, c.market, c.by, shopper, customer) })
}

// renameShopper takes no address: whoever can change one can take over that account and its card.
func renameShopper(c *call) (reply, error) {
	f := c.fields()
	name := need(f, "name", text)
	return shoppers.change(c, f, http.StatusOK, func(shopper id.Person) error { return c.Accounts.Rename(c.ctx, c.market.ID, shopper, name) })
}

func grantCredit(c *call) (reply, error) {
	f := c.fields()
	amount, reason := need(f, "amount_cents", cents), need(f, "reason", text)
	return shoppers.change(c, f, http.StatusCreated, func(shopper id.Person) error {
		return c.Desk.GrantCredit(c.ctx, c.market, c.by, shopper, amount, reason, c.key())
	})
}

func address(text string) (string, error) {
	email, err := account.CleanEmail(text)
	if err != nil {
		return "", errors.New("must be an email address, with any + written as %2B")
	}
	return email, nil
}
