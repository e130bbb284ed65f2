package site

import (
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/report"
)

const deskPath = "/manage/desk"

type deskPage struct {
	dayChoice
	Pickups db.Page[report.Pickup, report.Offset]
	// Matters counts what needs attention. The desk is where a manager starts.
	Matters int
}

func showDesk(v *visit) (err error) {
	var page deskPage
	if page.dayChoice, err = v.chooseDay(); err != nil {
		return err
	}
	page.Pickups, err = report.Pickups(v.ctx, v.DB, v.market.ID, page.Day.ID, v.input.Get("q"), report.Offset(v.input.Get("cursor")))
	if err != nil {
		return err
	}
	attention, err := report.NeedsAttention(v.ctx, v.DB, v.market, v.DB.Now())
	if err != nil {
		return err
	}
	page.Matters = attention.Count()
	return v.render("manage_desk", "Pickup desk", page)
}

type deskShopperPage struct {
	wallet
	Shopper account.Person
	Day     catalog.Day
	// Orders are the shopper's for the day.
	Orders   order.Tab
	Products []option
}

// ToHandOver returns the day's orders that are still waiting.
func (p deskShopperPage) ToHandOver() order.Tab { return p.Orders.Where((*order.Order).IsOpen) }

// ToUndo returns the day's orders whose hand-over can be taken back.
func (p deskShopperPage) ToUndo() order.Tab { return p.Orders.Where((*order.Order).CanUndoPickup) }

// OtherDays returns the orders that wait for another pickup, which the one tap leaves alone.
func (p deskShopperPage) OtherDays() order.Tab {
	return p.Waiting.Where(func(o *order.Order) bool { return o.Day != p.Day.ID })
}

// ToCollect is what the shopper chose to pay at the desk and has not.
func (p deskShopperPage) ToCollect() money.Cents {
	return p.Orders.Where(func(o *order.Order) bool { return o.PayBy == order.AtPickup }).Due()
}

// LacksCard reports whether goods are about to leave with no card to charge for them.
func (p deskShopperPage) LacksCard() bool {
	return !p.Card.Exists() && len(p.ToHandOver().Where(needsCard)) > 0
}

// Unpacked returns the waiting lines that nobody has given a quantity.
func (p deskShopperPage) Unpacked() (lines []order.Line) {
	for _, o := range p.ToHandOver() {
		lines = append(lines, o.Lines...)
	}
	return slices.DeleteFunc(lines, func(line order.Line) bool { return line.Packed.Valid })
}

// Bench returns the forms for one of the orders.
func (p deskShopperPage) Bench(o *order.Order) bench {
	return bench{Order: o, Products: p.Products, From: "desk"}
}

func showDeskShopper(v *visit) error {
	shopper, err := pathID[id.Person](v, "shopper", "shopper")
	if err != nil {
		return err
	}
	day, err := v.chosenDay()
	if err != nil {
		return err
	}
	return v.renderDesk(shopper, day)
}

func (v *visit) renderDesk(shopper id.Person, day catalog.Day) (err error) {
	page := deskShopperPage{Day: day}
	if page.Shopper, err = account.Get(v.ctx, v.DB, v.market.ID, shopper); err != nil {
		return err
	}
	if page.wallet, err = v.walletOf(shopper); err != nil {
		return err
	}
	if page.Orders, err = order.OfDay(v.ctx, v.DB, v.market.ID, day.ID, shopper); err != nil {
		return err
	}
	if page.Products, err = v.productOptions(); err != nil {
		return err
	}
	return v.render("manage_desk_shopper", page.Shopper.Name, page)
}

// deskPathOf and renderDeskOf lead to the desk's page for an order's shopper and day.
func deskPathOf(o *order.Order) string { return pathTo(deskPath, o.Shopper) + "?day=" + string(o.Day) }

func (v *visit) renderDeskOf(o *order.Order) error {
	day, err := catalog.GetDay(v.ctx, v.DB, v.market.ID, o.Day)
	if err != nil {
		return err
	}
	return v.renderDesk(o.Shopper, day)
}

// chosenOrders reads the repeated field "order", and loads the first.
func (v *visit) chosenOrders() (ids []id.Order, first *order.Order, err error) {
	for _, text := range v.input["order"] {
		orderID, ok := id.Parse[id.Order](text)
		if !ok {
			return nil, nil, fault.Invalid("order", "That is not the id of an order.")
		}
		ids = append(ids, orderID)
	}
	if len(ids) == 0 {
		return nil, nil, fault.Invalid("order", "Choose at least one order.")
	}
	first, err = order.Get(v.ctx, v.DB, v.market.ID, ids[0])
	return ids, first, err
}

func showDeskOfOrders(v *visit) error {
	_, first, err := v.chosenOrders()
	if err != nil {
		return err
	}
	return v.renderDeskOf(first)
}

func handOver(v *visit) (outcome, error) {
	ids, first, err := v.chosenOrders()
	if err != nil {
		return outcome{}, err
	}
	done := outcome{deskPathOf(first), "Handed over " + count(len(ids), "order") + "."}
	return done, v.Desk.PickUp(v.ctx, v.market, v.person, ids, v.isTicked("as_ordered"))
}

func undoHandOver(v *visit) (outcome, error) {
	ids, first, err := v.chosenOrders()
	if err != nil {
		return outcome{}, err
	}
	return outcome{deskPathOf(first), "The pickup is undone."}, v.Desk.UndoPickup(v.ctx, v.market, v.person, ids)
}
