package site

import (
	"cmp"
	"net/url"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
)

// stepper is the control that sets how much of a product is in the cart.
type stepper struct {
	catalog.Product
	Quantity money.Quantity
	// From names the page that the control is on.
	From         string
	Typed, Error string
}

// stepper adds what was typed and why it was refused, if this is the product at fault.
func (v *visit) stepper(s stepper) stepper {
	s.Typed = s.Quantity.String()
	if v.failure == nil {
		return s
	}
	if v.input.Get("product") == string(s.ID) {
		s.Error = v.failure.Message
		if !v.input.Has("step") {
			s.Typed = v.input.Get("quantity")
		}
	}
	if v.failure.Field == string(s.ID) {
		s.Error = v.failure.Message
	}
	return s
}

func (s stepper) step() money.Quantity {
	if s.ByWeight {
		return cmp.Or(s.Estimate, money.One/2)
	}
	return money.One
}

// First is the quantity that the Add button asks for: one piece, or the last of what is weighed.
func (s stepper) First() money.Quantity {
	first := cmp.Or(s.Estimate, money.One)
	if s.ByWeight && s.Stock.Valid {
		return min(first, s.Stock.V)
	}
	return first
}

// Less is the quantity that the minus button asks for.
func (s stepper) Less() money.Quantity { return max(0, s.Quantity-s.step()) }

// More is the quantity that the plus button asks for.
func (s stepper) More() money.Quantity { return s.Quantity + s.step() }

func putInCart(v *visit) (outcome, error) {
	// A button's quantity wins over the field beside it.
	if v.input.Has("step") {
		v.input.Set("quantity", v.input.Get("step"))
	}
	item, err := v.item()
	if err != nil {
		return outcome{}, err
	}
	shelf := url.URL{Path: "/", RawQuery: listQuery(v.input).Encode(), Fragment: string(item.Product)}
	done := outcome{to: shelf.String()}
	if v.cameFrom("cart") {
		done.to = "/cart"
	}
	return done, v.Orders.PutInCart(v.ctx, v.market.ID, v.person.ID, item)
}

func showCartOrStorefront(v *visit) error {
	if v.cameFrom("cart") {
		return showCart(v)
	}
	return showStorefront(v)
}

type cartPage struct {
	shop
	Lines []cartLine
	// CheckingOut opens the dialog without a script.
	CheckingOut bool
}

// PlaceOptions are the pickup places to choose from.
func (p cartPage) PlaceOptions() []option { return placeOptions(p.Places) }

type cartLine struct {
	order.Line
	Stepper stepper
}

func showCart(v *visit) error {
	s, err := v.shop()
	if err != nil {
		return err
	}
	page := cartPage{shop: s, CheckingOut: v.isTicked("checkout") || v.failure != nil && (v.failure.Code == fault.CardRequired || v.failure.Field == "place")}
	listings, err := v.listingsOf(s.Cart)
	if err != nil {
		return err
	}
	for _, line := range s.Cart.Lines {
		control := v.stepper(stepper{Product: listings[line.Product].Product, Quantity: line.Ordered, From: "cart"})
		page.Lines = append(page.Lines, cartLine{line, control})
	}
	return v.render("cart", "Your cart", page)
}

// listingsOf returns an order's products as they are now.
func (v *visit) listingsOf(o *order.Order) (map[id.Product]catalog.Listing, error) {
	products := make([]id.Product, len(o.Lines))
	for i, line := range o.Lines {
		products[i] = line.Product
	}
	return catalog.ListingsByID(v.ctx, v.DB, v.market.ID, products)
}

func checkOut(v *visit) (outcome, error) {
	day, dayErr := inputID[id.MarketDay](v, "day")
	total, totalErr := optionalNumber(v, money.ParseCents, "total", "The total")
	place, placeErr := optionalID[id.Place](v, "place")
	if err := cmp.Or(dayErr, totalErr, placeErr); err != nil {
		return outcome{}, err
	}
	request := order.Request{Shopper: v.person.ID, Day: day, PayBy: order.PayBy(v.input.Get("pay_by")), Place: place, Key: v.key()}
	o, err := v.Orders.Checkout(v.ctx, v.market, request, total)
	if err != nil {
		return outcome{}, err
	}
	return outcome{pathTo("/orders", o.ID), "Thank you. Your order is placed, and nothing has been charged."}, nil
}
