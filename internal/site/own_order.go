package site

import (
	"cmp"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
)

// ownOrder answers for another shopper's order as it would for one that does not exist.
func (v *visit) ownOrder() (*order.Order, error) {
	o, err := v.pathOrder()
	if err == nil && o.Shopper != v.person.ID {
		return nil, fault.Missing("order")
	}
	return o, err
}

type ownOrderPage struct {
	orderStory
	Place  catalog.Place
	Places []option
}

func showOwnOrder(v *visit) error {
	o, err := v.ownOrder()
	if err != nil {
		return err
	}
	story, err := v.storyOf(o, "/payments")
	if err != nil {
		return err
	}
	places, err := catalog.Places(v.ctx, v.DB, v.market.ID)
	if err != nil {
		return err
	}
	return v.render("order", "Order "+o.Number(), ownOrderPage{story, catalog.PlaceNamed(places, o.Place), placeOptions(places)})
}

func changeOwnOrder(v *visit) (outcome, error) {
	o, orderErr := v.ownOrder()
	place, placeErr := optionalID[id.Place](v, "place")
	quantities, err := v.lineQuantities()
	if err := cmp.Or(orderErr, placeErr, err); err != nil {
		return outcome{}, err
	}
	revision := order.Revision{Quantities: quantities, Place: place}
	return outcome{pathTo("/orders", o.ID), "Your order is changed."}, v.Orders.Revise(v.ctx, v.market, v.person, o.ID, revision)
}

func cancelOwnOrder(v *visit) (outcome, error) {
	o, err := v.ownOrder()
	if err != nil {
		return outcome{}, err
	}
	return outcome{pathTo("/orders", o.ID), "Your order is canceled. Nothing will be charged for it."}, v.Orders.Cancel(v.ctx, v.person, o.ID)
}

func reorder(v *visit) (outcome, error) {
	orderID, err := pathID[id.Order](v, "id", "order")
	if err != nil {
		return outcome{}, err
	}
	result, err := v.Orders.Reorder(v.ctx, v.person, orderID)
	if err != nil {
		return outcome{}, err
	}
	if result.Added == 0 {
		return outcome{}, fault.New(fault.OutOfStock, "Nothing from this order is on sale now.")
	}
	notice := "Your cart has " + count(result.Added, "item") + " from that order, at today’s prices."
	if len(result.Fewer) > 0 {
		notice += " There is less left of " + namesInBrief(result.Fewer) + "."
	}
	if len(result.Gone) > 0 {
		notice += " Not on sale now: " + namesInBrief(result.Gone) + "."
	}
	return outcome{"/cart", notice}, nil
}
