package browser_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestTheDeskHandsOverNothingUncountedOrUnsaved(t *testing.T) {
	s := newScene(t)
	shopper := s.market.AddShopper(sim.CardVisa)
	o := shopper.Order(s.market.Item(500, "4"))
	s.openAs(s.market.Manager, "/manage/desk/"+string(shopper.ID))
	complaint := func(what string) string {
		return await[string](s.tab, what, `document.activeElement.validationMessage ? document.activeElement.name : null`)
	}

	s.press("Hand over")
	kit.Equal(t, "the field at fault", complaint("the unpacked line is asked about"), "as_ordered")
	s.press("What is marked “Not packed”")
	s.fill("Produce", "3")
	s.press("Hand over")
	kit.Equal(t, "the field at fault", complaint("the unsaved quantity is pointed out"), "qty_"+string(o.Lines[0].ID))

	s.press("Save quantities")
	s.press("Hand over 1 order · $15.00")
	s.awaitMail(shopper.Person, "Your receipt")
	kit.Equal(t, "charged", s.charged(), cents{1545})
}

func TestADeskPageLeftOpenKeepsAWeightEnteredSince(t *testing.T) {
	s := newScene(t)
	shopper := s.market.AddShopper(sim.CardVisa)
	kale := s.market.AddProduct(catalog.Product{Name: "Kale", Price: 300})
	o := shopper.Order(s.market.Item(1000, "1.5"), order.Item{Product: kale.ID, Quantity: kit.Quantity("2")})
	weigh := func(pounds string) {
		weighed := []order.LineQuantity{{Line: o.Lines[0].ID, Quantity: kit.Quantity(pounds)}}
		kit.Check(t, s.market.W.Orders.Pack(t.Context(), s.market.Grower, o.ID, weighed))
	}
	weigh("14")
	s.openAs(s.market.Manager, "/manage/desk/"+string(shopper.ID))
	s.sees("14 × $10.00")

	weigh("1.4")
	s.fill("Kale", "1")
	s.press("Save quantities")
	s.sees("The quantities are saved.", "Hand over 1 order · $17.00")
}
