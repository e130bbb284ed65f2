package site

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
)

func addShopper(v *visit) (outcome, error) {
	shopper, err := v.Accounts.AddShopper(v.ctx, v.market.ID, v.input.Get("name"), v.input.Get("email"), v.input.Get("phone"))
	return outcome{pathTo("/manage/shoppers", shopper.ID), "The shopper is added."}, err
}

// phoneOrderPage keeps the order in its own fields until it is placed, so the shopper's cart is never touched.
type phoneOrderPage struct {
	Shopper account.Person
	Card    card.Card
	// Day has no id when none is planned.
	Day    catalog.Day
	Places []option
	// Chosen are the products that have a quantity, and Others a page of the rest.
	Chosen []catalog.Listing
	Others db.Page[catalog.Listing, id.Product]
	Quote  *order.Order
}

// Ways are how the shopper can pay, the likeliest first.
func (p phoneOrderPage) Ways(allowsPayAtPickup bool) []option {
	atDesk := option{string(order.AtPickup), "At the desk"}
	if !p.Card.Exists() {
		return []option{atDesk}
	}
	byCard := option{string(order.ByCard), p.Card.Label() + ", after pickup"}
	if !allowsPayAtPickup {
		return []option{byCard}
	}
	return []option{byCard, atDesk}
}

// typedItems reads the fields named qty_PRODUCT, passing by the empty ones and
// the zeros. Beside an error it still returns every product, so that none drops off the page.
func (v *visit) typedItems() (items []order.Item, refusal error) {
	for _, field := range slices.Sorted(maps.Keys(v.input)) {
		text, isQuantity := strings.CutPrefix(field, linePrefix)
		product, isProduct := id.Parse[id.Product](text)
		if !isQuantity || !isProduct {
			continue
		}
		quantity, err := optionalNumber(v, money.ParseQuantity, field, "The quantity")
		if refusal = cmp.Or(refusal, err); err != nil || quantity.V > 0 {
			items = append(items, order.Item{Product: product, Quantity: quantity.V})
		}
	}
	if len(items) > order.MaxLines {
		return items[:order.MaxLines], fault.Invalid("lines", "An order can have at most %d lines.", order.MaxLines)
	}
	return items, refusal
}

func showPhoneOrder(v *visit) (err error) {
	var page phoneOrderPage
	if page.Shopper, err = v.pathShopper(); err != nil {
		return err
	}
	if page.Card, err = card.Of(v.ctx, v.DB, v.market, page.Shopper.ID); err != nil {
		return err
	}
	if page.Day, _, err = catalog.NextDay(v.ctx, v.DB, v.market.ID, v.DB.Now()); err != nil {
		return err
	}
	places, err := catalog.Places(v.ctx, v.DB, v.market.ID)
	if err != nil {
		return err
	}
	page.Places = placeOptions(places)
	if page.Others, err = v.browse(catalog.Filter{OnSale: true, Search: v.input.Get("q")}); err != nil {
		return err
	}
	if err := page.quote(v); err != nil {
		return err
	}
	return v.render("manage_phone_order", "Order for "+page.Shopper.Name, page)
}

// quote prices what has been typed so far, and moves it out of the other products.
func (p *phoneOrderPage) quote(v *visit) (err error) {
	items, refusal := v.typedItems()
	if refusal != nil && v.failure == nil {
		v.failure = v.explain(refusal)
	}
	if p.Quote, err = v.Orders.Quote(v.ctx, v.market, p.Shopper.ID, items); err != nil {
		return err
	}
	if !p.Card.Exists() || v.input.Get("pay_by") == string(order.AtPickup) {
		p.Quote.PayBy = order.AtPickup
	}
	chosen, err := v.listingsOf(p.Quote)
	for _, line := range p.Quote.Lines {
		p.Chosen = append(p.Chosen, chosen[line.Product])
	}
	p.Others.Rows = slices.DeleteFunc(p.Others.Rows, func(l catalog.Listing) bool { return chosen[l.ID].ID != "" })
	return err
}

func placePhoneOrder(v *visit) (outcome, error) {
	shopper, shopperErr := v.pathShopper()
	day, dayErr := inputID[id.MarketDay](v, "day")
	place, placeErr := optionalID[id.Place](v, "place")
	items, err := v.typedItems()
	if err := cmp.Or(shopperErr, dayErr, placeErr, err); err != nil {
		return outcome{}, err
	}
	request := order.Request{Shopper: shopper.ID, Day: day, PayBy: order.PayBy(v.input.Get("pay_by")), Place: place, Key: v.key()}
	o, err := v.Orders.PlaceFor(v.ctx, v.market, v.person, request, items)
	if err != nil {
		return outcome{}, err
	}
	return outcome{pathTo(ordersPath, o.ID), "The order is placed. It comes to about " + o.DueWithFee().String() + "."}, nil
}
