package site

import (
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
)

type deskShopperPage struct {
	wallet
	Shopper account.Person
	Day     catalog.Day
	// Orders are the shopper's for the day. Earlier are those of other days with money to collect or return.
	Orders, Earlier order.Tab
	Picker          picker
}

// ToHandOver returns the day's orders that are still waiting.
func (p deskShopperPage) ToHandOver() order.Tab { return p.Orders.Where((*order.Order).IsOpen) }

// ToUndo returns the day's orders whose hand-over can be taken back.
func (p deskShopperPage) ToUndo() order.Tab { return p.Orders.Where((*order.Order).CanUndoPickup) }

// HasLiveOrder reports whether the day has an order that extras can go on.
func (p deskShopperPage) HasLiveOrder() bool {
	return len(p.Orders.Where((*order.Order).IsVoid)) < len(p.Orders)
}

// OtherDays returns the orders that wait for another pickup, which the one tap leaves alone.
func (p deskShopperPage) OtherDays() order.Tab { return p.Waiting.Where(p.isOfAnotherDay) }

func (p deskShopperPage) isOfAnotherDay(o *order.Order) bool { return o.Day != p.Day.ID || o.IsDebt() }

// ToCollect is what the shopper is to pay at the desk and has not, after their credit.
func (p deskShopperPage) ToCollect() money.Cents {
	atDesk := slices.Concat(p.Earlier, p.Orders).Where(func(o *order.Order) bool { return o.PayBy == order.AtPickup })
	return atDesk.Quote(p.Credit)
}

// NeedsCard reports whether goods are about to leave that a card must pay for.
func (p deskShopperPage) NeedsCard() bool { return len(p.ToHandOver().Where(needsCard)) > 0 }

// Unpacked returns the waiting lines that nobody has given a quantity.
func (p deskShopperPage) Unpacked() (lines []order.Line) {
	for _, o := range p.ToHandOver() {
		lines = append(lines, o.Lines...)
	}
	return slices.DeleteFunc(lines, func(line order.Line) bool { return line.Packed.Valid })
}

// Bench returns the forms for one of the orders.
func (p deskShopperPage) Bench(o *order.Order) bench {
	return bench{Order: o, Picker: p.Picker, From: "desk", Day: p.Day.ID}
}

func showDeskShopper(v *visit) error {
	shopper, err := pathID[id.Person](v, "shopper", "shopper")
	if err != nil {
		return err
	}
	return v.renderDesk(shopper)
}

func (v *visit) renderDesk(shopper id.Person) (err error) {
	var page deskShopperPage
	if page.Shopper, err = account.Get(v.ctx, v.DB, v.market.ID, shopper); err != nil {
		return err
	}
	if page.Shopper.Role == account.WalkUp {
		return showSales(v)
	}
	if page.Day, err = v.chosenDay(); err != nil {
		return err
	}
	if page.wallet, err = v.walletOf(shopper); err != nil {
		return err
	}
	if page.Orders, err = order.OfDay(v.ctx, v.DB, v.market.ID, page.Day.ID, shopper); err != nil {
		return err
	}
	dueBack, err := order.WithEBTDueBack(v.ctx, v.DB, v.market.ID, shopper, db.PageSize)
	if err != nil {
		return err
	}
	unpaid := page.Tab.Where(func(o *order.Order) bool {
		return (o.Problem != "" || o.PayBy == order.AtPickup) && o.EBTDueBack() == 0
	})
	page.Earlier = append(unpaid, dueBack...).Where(page.isOfAnotherDay)
	if page.Picker, err = v.picker(); err != nil {
		return err
	}
	return v.render("manage_desk_shopper", page.Shopper.Name, page)
}

// deskDayOf is the day that the desk was showing, or else the order's own. A debt has none.
func (v *visit) deskDayOf(o *order.Order) id.MarketDay {
	if shown, ok := id.Parse[id.MarketDay](v.input.Get("day")); ok {
		return shown
	}
	return o.Day
}

// deskPathOf and renderDeskOf lead to the desk's page for an order.
func (v *visit) deskPathOf(o *order.Order) string {
	if o.WalkUp {
		return pathTo(salesPath, o.ID)
	}
	return pathTo(deskPath, o.Shopper) + "?day=" + string(v.deskDayOf(o))
}

func (v *visit) renderDeskOf(o *order.Order) error {
	if o.WalkUp {
		return v.renderSale(o.ID)
	}
	v.input.Set("day", string(v.deskDayOf(o)))
	return v.renderDesk(o.Shopper)
}
