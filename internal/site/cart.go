package site

import (
	"cmp"
	"net/url"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
)

// stepper is the control that sets how much of a product is in the cart.
type stepper struct {
	Product  id.Product
	Name     string
	ByWeight bool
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
	if v.input.Get("product") == string(s.Product) {
		s.Error = v.failure.Message
		if !v.input.Has("step") {
			s.Typed = v.input.Get("quantity")
		}
	}
	if v.failure.Field == string(s.Product) {
		s.Error = v.failure.Message
	}
	return s
}

func (s stepper) step() money.Quantity {
	if s.ByWeight {
		return money.One / 2
	}
	return money.One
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

type cartLine struct {
	order.Line
	Stepper stepper
}

func showCart(v *visit) error {
	s, err := v.shop()
	if err != nil {
		return err
	}
	page := cartPage{shop: s, CheckingOut: v.isTicked("checkout") || v.failure != nil && v.failure.Code == fault.CardRequired}
	for _, line := range s.Cart.Lines {
		control := v.stepper(stepper{Product: line.Product, Name: line.Name, ByWeight: line.ByWeight, Quantity: line.Ordered, From: "cart"})
		page.Lines = append(page.Lines, cartLine{line, control})
	}
	return v.render("cart", "Your cart", page)
}

func checkOut(v *visit) (outcome, error) {
	day, dayErr := inputID[id.MarketDay](v, "day")
	total, totalErr := optionalNumber(v, money.ParseCents, "total", "The total")
	if err := cmp.Or(dayErr, totalErr); err != nil {
		return outcome{}, err
	}
	request := order.Request{Shopper: v.person.ID, Day: day, PayBy: order.PayBy(v.input.Get("pay_by")), Key: v.key()}
	o, err := v.Orders.Checkout(v.ctx, v.market, request, total)
	if err != nil {
		return outcome{}, err
	}
	return outcome{pathTo("/orders", o.ID), "Thank you. Your order is placed, and nothing has been charged."}, nil
}
