package site

import (
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/report"
)

const deskPath = "/manage/desk"

type deskPage struct {
	dayChoice
	Pickups  db.Page[report.Pickup, report.Offset]
	Troubles map[id.Person]report.CardTrouble
	// Matters counts what needs a manager's attention.
	Matters int
}

func showDesk(v *visit) (err error) {
	var page deskPage
	if page.dayChoice, err = v.chooseDay(); err != nil {
		return err
	}
	text := v.input.Get("q")
	if page.Pickups, err = report.Pickups(v.ctx, v.DB, v.market.ID, page.Day.ID, text, report.Offset(v.input.Get("cursor"))); err != nil {
		return err
	}
	if page.Troubles, err = report.CardTroubles(v.ctx, v.DB, v.market, page.Pickups.Rows, v.DB.Now()); err != nil {
		return err
	}
	// A search runs at each letter typed, so it goes without the count.
	if v.person.IsManager() && text == "" {
		attention, err := report.NeedsAttention(v.ctx, v.DB, v.market, v.DB.Now())
		if err != nil {
			return err
		}
		page.Matters = attention.Count()
	}
	return v.render("manage_desk", "Pickup desk", page)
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
	done := outcome{v.deskPathOf(first), "Handed over " + count(len(ids), "order") + "."}
	return done, v.Desk.PickUp(v.ctx, v.market, v.person, ids, v.isTicked("as_ordered"))
}

func undoHandOver(v *visit) (outcome, error) {
	ids, first, err := v.chosenOrders()
	if err != nil {
		return outcome{}, err
	}
	return outcome{v.deskPathOf(first), "The pickup is undone."}, v.Desk.UndoPickup(v.ctx, v.market, v.person, ids)
}
