package browser_test

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestACardRefusedAtSavingIsExplainedAndAnotherIsTaken(t *testing.T) {
	s := newScene(t)
	shopper := s.market.AddShopper("")
	s.openAs(shopper.Person, "/account")

	s.enterCard(sim.CardInsufficientFunds)
	s.press("Save card")
	s.within("#card-panel [role=alert]").sees("insufficient funds")
	kit.Equal(t, "has a card", shopper.Card().Exists(), false)

	s.enterCard(sim.CardVisa)
	s.press("Save card")
	s.sees("Your Visa ending in 4242 is saved.")
	kit.Equal(t, "Stripe.js is loaded while the panel is shut", s.hasLoadedStripe(), false)
	customers := s.market.W.Stripe.Customers(s.market.Account)
	kit.Equal(t, "customers", len(customers), 1)
	kit.Equal(t, "cards at Stripe", customers[0].Methods, []string{string(shopper.Card().ID)})
}

func TestACardThatNeeds3DSecureIsSavedAtCheckoutOnlyOnceApproved(t *testing.T) {
	s := newScene(t)
	s.stockTheStall()
	shopper := s.market.AddShopper("")
	s.openAs(shopper.Person, "/")
	s.press("Add Eggs")
	s.press("1 item")

	s.press("Check out")
	s.sees("Place your order")
	s.do(chromedp.KeyEvent(kb.Escape))
	kit.Lacks(t, "the page after Escape", s.text(), "Place your order")
	s.do(chromedp.KeyEvent(kb.Enter))

	s.enterCard(sim.CardAuthenticateOnce)
	s.press("Save card and place order")
	s.answerBank(fail)
	s.within("dialog").sees("Your bank did not approve that.")
	kit.Equal(t, "has a card", shopper.Card().Exists(), false)

	s.press("Save card and place order")
	s.answerBank(approve)
	s.placedOrder()
	kit.Equal(t, "card", shopper.Card().Label(), "Visa ending in 3155")

	// Having approved the card, the shopper need not be there for the charge.
	shopper.Buy(1000)
	s.awaitMail(shopper.Person, "Your receipt")
	kit.Equal(t, "charged", s.charged(), cents{1030})
}

func TestRemovingACardWithMoneyOwedWarnsFirst(t *testing.T) {
	s := newScene(t)
	shopper := s.market.AddShopper(sim.CardChargeFails)
	shopper.Buy(1000)
	s.awaitMail(shopper.Person, "declined")

	s.openAs(shopper.Person, "/account")
	s.press("Remove this card")
	s.within("#remove-card").sees("You still owe $10.30.")
	kit.Equal(t, "has a card", shopper.Card().Exists(), true)
	s.press("Remove it anyway")
	s.sees("Your card is removed.", "Card number")
	kit.Equal(t, "has a card", shopper.Card().Exists(), false)

	s.enterCard(sim.CardVisa)
	s.press("Save card and pay $10.30")
	s.sees("You are all paid up")
	kit.Equal(t, "charged", s.charged(), cents{1030})
}
