package browser_test

import (
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (s scene) stockTheStall() {
	s.market.AddProduct(catalog.Product{Name: "Carrots", Unit: "bunch", Price: 350})
	s.market.AddProduct(catalog.Product{Name: "Tomatoes", Unit: "lb", Price: 450, ByWeight: true})
	s.market.AddProduct(catalog.Product{Name: "Eggs", Unit: "dozen", Price: 650})
	s.market.AddProduct(catalog.Product{Name: "Soap", Unit: "bar", Price: 800, TaxRate: 7 * money.Percent})
}

// placedOrder returns the id of the order that checkout has just led to.
func (s scene) placedOrder() string {
	s.t.Helper()
	s.sees("Your order is placed, and nothing has been charged.")
	return path.Base(s.path())
}

// The week comes to:
//
//	Carrots   2 of the 3 ordered, at $3.50   7.00
//	Tomatoes  2.37 lb at $4.50 (10.665)     10.67   order 17.67, fee 0.53
//	Eggs      1 at $6.50                     6.50
//	Soap      an extra, $8.00 and 7% tax     8.56   order 15.06, fee 0.45
//	                                                charge 33.71
func TestAWeekOfTwoOrdersEndsInOneChargeForWhatWentHome(t *testing.T) {
	s := newScene(t)
	s.stockTheStall()
	shopper := s.signUp("Sample Shopper", "shopper@example.com")
	first := s.orderWithANewCard()

	s.open("/")
	s.press("Add Eggs")
	s.press("1 item")
	s.press("Check out")
	s.within("dialog").sees("Visa ending in 4242", "$6.70")
	s.press("Place order")
	second := s.placedOrder()

	s.openAs(s.market.Grower, "/grower")
	parcel := s.within("#" + first)
	parcel.fill("Carrots", "2")
	parcel.fill("Tomatoes", "2.37")
	parcel.press("Mark as packed")
	parcel.sees("Save changes")
	s.within("#" + second).press("Mark as packed")
	s.within("#" + second).sees("Save changes")

	s.openAs(s.market.Manager, "/manage/desk")
	s.press("Sample Shopper")
	bench := s.within("#" + second)
	bench.press("Add an extra")
	bench.choose("Soap")
	bench.press("Add to the order")
	s.sees("The extra is added.")
	kit.Equal(t, "charges before pickup", len(s.market.Intents()), 0)
	s.press("Hand over 2 orders · $32.73")
	s.sees("Handed over 2 orders.")

	receipt, link := s.awaitMail(shopper, "Your receipt")
	kit.Contains(t, receipt.Body, "We charged $33.71 to your Visa ending in 4242")
	s.openAs(shopper, link)
	s.sees("Carrots 3 ordered 2 × $3.50", "2.37 × $4.50 / lb · Test Farm $10.67", "Soap Extra", "Tax $0.56",
		"On this charge $18.20", "On this charge $15.51", "Charged to Visa ending in 4242 $33.71")

	kit.Equal(t, "charged", s.charged(), cents{3371})
	intents := s.market.Intents()
	kit.Equal(t, "charges asked for", len(intents), 1)
	named := strings.Split(intents[0].Metadata[provider.TagOrders], ",")
	kit.Equal(t, "orders named", slices.Sorted(slices.Values(named)), slices.Sorted(slices.Values([]string{first, second})))

	kit.Contains(t, s.received.String(), `{"paymentMethodId":"pm_`)
	kit.Lacks(t, "what our server received", s.received.String(), sim.CardVisa, "4242 4242", "4242+4242", "4242%204242")
}

func (s scene) signUp(name, email string) account.Person {
	s.t.Helper()
	s.open("/")
	s.press("Sign in to add Carrots")
	s.press("Create an account")
	s.fill("Your name", name)
	s.fill("Email", email)
	s.fill("Password", "a sample password"+kb.Enter)
	s.sees("Sign out, " + name)
	person, _, err := account.ByEmail(s.t.Context(), s.market.W.DB, s.market.ID, email)
	kit.Check(s.t, err)
	return person
}

func (s scene) orderWithANewCard() string {
	s.t.Helper()
	s.press("Add Carrots")
	s.fill("Quantity of Carrots", "3"+kb.Enter)
	s.sees("1 item · $10.50")
	s.press("Add Tomatoes")
	s.sees("2 items · $15.00")
	s.press("2 items")
	s.sees("Your cart")
	s.press("More Tomatoes")
	s.sees("Estimated total $17.25")

	kit.Equal(s.t, "Stripe.js is loaded before the dialog opens", s.hasLoadedStripe(), false)
	s.press("Check out")
	s.within("dialog").sees("Nothing is charged for this now.", "your card is charged once", "$17.77")
	s.enterCard(sim.CardVisa)
	kit.Equal(s.t, "Stripe.js is loaded in the dialog", s.hasLoadedStripe(), true)
	s.press("Save card and place order")
	return s.placedOrder()
}

func TestOrderingPackingAndPickupWorkWithoutJavaScript(t *testing.T) {
	s := newScene(t)
	s.stockTheStall()
	shopper := s.market.AddShopper(sim.CardVisa)
	kit.Must(chromedp.Call(s.ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true}))(t)

	s.openAs(shopper.Person, "/")
	s.press("Add Carrots")
	s.fill("Quantity of Carrots", "4")
	s.press("Update")
	s.press("1 item · $14.00")
	s.press("Check out")
	s.press("Use another card")
	s.sees("Entering a card needs JavaScript")
	s.press("Place order")
	s.placedOrder()

	s.openAs(s.market.Grower, "/grower")
	s.press("Mark as packed")
	s.sees("Save changes")
	s.openAs(s.market.Manager, "/manage/desk")
	s.press(shopper.Name)
	s.press("Hand over 1 order")
	s.awaitMail(shopper.Person, "Your receipt")
	kit.Equal(t, "charged", s.charged(), cents{1442})
}
