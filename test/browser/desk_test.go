package browser_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/ledger"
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
	s.sees("The quantities are saved.")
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

func TestAnActionWhoseAnswerIsLostSaysSoAndCountsOnceWhenRetried(t *testing.T) {
	s := newScene(t)
	shopper := &kit.Shopper{M: s.market, Person: s.market.AddPerson(account.Person{Name: "Quince Sample", Role: account.Shopper})}
	shopper.SaveCard(sim.CardVisa)
	o := shopper.OrderAndPack(kit.CaseLine{Price: 1000, Packed: "1"})
	s.market.AddShopper(sim.CardVisa).Order(s.market.Item(100, "1"))
	s.openAs(s.market.AddPerson(account.Person{Name: "Sample Volunteer", Role: account.Volunteer}), "/manage/desk")
	s.fill("Shopper’s name", "ince sa")
	await[bool](s.tab, "one shopper is left in the list", `document.querySelectorAll("#pickups li").length === 1 || null`)
	s.press("Quince Sample")

	s.press("Take cash")
	s.fill("Amount kept", "4")
	s.losesAnswers.Store(true)
	s.press("Record it")
	s.sees("No answer came")
	s.losesAnswers.Store(false)
	s.press("Try again")
	s.sees("already recorded", "Cash −$4.00")
	kit.Equal(t, "tenders", len(s.market.Order(o).Tenders), 1)

	s.press("Hand over")
	s.awaitMail(shopper.Person, "Your receipt")
	kit.Equal(t, "charged", s.charged(), cents{618})
}

func TestAWalkUpSaleIsRungUpAtTheDesk(t *testing.T) {
	s := newScene(t)
	s.stockTheStall()
	s.openAs(s.market.AddPerson(account.Person{Name: "Sample Volunteer", Role: account.Volunteer}), "/manage/desk")
	s.press("Walk-up sale")
	s.choose("Eggs")
	s.press("Start the sale")
	s.press("Mark down a price")
	s.within("[action$=markdown]").choose("Eggs")
	s.fill("New price", "5")
	s.press("Save the price")
	s.sees("down from $6.50")
	s.choose("Vouchers")
	s.press("Record it")
	s.press("Finish the sale · $5.00")
	s.sees("Next sale")
	kit.Equal(t, "vouchers", s.market.Balance(ledger.Vouchers), 500)
}
