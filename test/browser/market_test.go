package browser_test

import (
	"regexp"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/stalltab/stalltab/internal/audit"
	"github.com/stalltab/stalltab/internal/ledger"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const (
	samplePassword = "a sample password"
	priceList      = `Sample price list

Grower;Product;Unit;Price;By weight;Tax rate;EBT
Sample Farm;Carrots;bunch;3,50;no;0;yes
Sample Farm;Tomatoes;lb;4,50;yes;0;yes
Sample Farm;Cider;bottle;4,00;no;7%;yes
Sample Farm;Soap;bar;8,00;no;7%;no
`
)

// With a 3% card fee and 10% commission, the week comes to:
//
//	                             sales   tax   commission
//	Carrots   2 at $3.50          7.00          0.70   EBT
//	Tomatoes  2.37 lb at $4.50   10.67          1.07   EBT
//	Cider     1 at $4.00          4.00          0.40   EBT, so its 7% tax is dropped
//	Soap      1 at $8.00          8.00   0.56   0.80   card, with a fee of 0.26
//
// EBT pays 21.67 and the card 8.82. The grower is paid 29.67 less 2.97, or 26.70.
func TestAnEmptyPlatformComesToAPaidGrowerThroughThePagesAlone(t *testing.T) {
	skipUnlessAskedFor(t)
	w := kit.New(t)
	s := serve(t, w)
	w.StartWorker()

	s.applyAndApprove(w)
	s.market = &kit.Market{W: w, Account: "oakdale", Market: kit.Must(w.Markets.BySlug(w.Ctx, "oakdale"))(t)}
	s.acceptInvitation()
	s.connectAndSetTerms()
	s.importProducts()
	s.planADay()
	s.inviteGrower()

	s.press("Sign out")
	s.sees("Sign in")
	shopper := s.signUp("Sample Shopper", "shopper@example.com")
	s.orderOneOfEverything()

	s.acceptInvitation()
	s.sees("Sample Shopper")
	s.fill("Tomatoes", "2.37")
	s.press("Mark as packed")
	s.sees("Save changes")
	s.illustrates("packing")

	s.signIn("manager@example.com")
	s.handOverForEBTAndCard()
	receipt, _ := s.awaitMail(shopper, "Your receipt")
	kit.Contains(t, receipt.Body, "We charged $8.82 to your Visa ending in 4242")
	s.closeTheDay()
	s.payTheGrower()

	s.signIn("grower@example.com")
	s.open("/grower/statement")
	s.sees("$29.67", "$2.97", "$26.70", "1041")

	kit.Equal(t, "charged", s.charged(), cents{882})
	kit.Equal(t, "EBT, tax and what growers are owed",
		cents{s.market.Balance(ledger.EBT), s.market.Balance(ledger.Tax), s.market.Balance(ledger.GrowerPayable)}, cents{2167, -56, 0})
	kit.Equal(t, "findings of the audit", kit.Must(audit.Run(w.Ctx, w.DB, s.market.Market))(t).Findings, []string{})
}

func (s scene) applyAndApprove(w *kit.World) {
	s.t.Helper()
	s.goTo(w.BaseURL.String())
	s.sees("No market is open here yet.")
	s.press("Apply to open a market")
	s.fill("Your name", "Sample Manager")
	s.fill("Email", "manager@example.com")
	s.fill("Market name", "Oakdale Sample Market")
	s.fill("Web address", "oakdale")
	s.set("time_zone", "America/Chicago")
	s.press("Send the application")
	s.sees("Your application is in")

	// The one step outside the pages is what `stalltab operator create` does.
	link := kit.Must(w.Platform.CreateOperator(w.Ctx, "Sample Operator", "operator@example.com"))(s.t)
	s.goTo(link.Reveal())
	s.fill("Password", samplePassword+kb.Enter)
	s.press("Oakdale Sample Market")
	s.press("Approve the market")
	s.sees("Sample Manager has not signed in yet.")
}

// acceptInvitation follows the latest one that was mailed.
func (s scene) acceptInvitation() {
	s.t.Helper()
	var link string
	for _, sent := range kit.Must(s.market.W.Mail.List(s.t.Context(), s.market.ID, ""))(s.t).Rows {
		if link = regexp.MustCompile(`http\S+/invitation\S+`).FindString(sent.Body); link != "" {
			break
		}
	}
	s.goTo(link)
	s.fill("Choose a password", samplePassword)
	s.press("Accept the invitation")
	s.sees("Sign out, Sample")
}

func (s scene) signIn(email string) {
	s.t.Helper()
	s.press("Sign out")
	s.within("header").press("Sign in")
	s.fill("Email", email)
	s.fill("Password", samplePassword+kb.Enter)
	s.sees("Sign out, Sample")
}

// turnTo goes by the manager's menu.
func (s scene) turnTo(page string) {
	s.t.Helper()
	s.within(".menu").press("More")
	s.within(".menu").press(page)
}

func (s scene) connectAndSetTerms() {
	s.t.Helper()
	s.sees("1 of 7 steps are done.")
	s.illustrates("checklist")
	s.press("Connect Stripe")
	s.fill("Publishable key", "pk_test_oakdale")
	s.fill("Secret key", "sk_test_oakdale")
	s.press("Check and connect")
	s.sees("The connection")
	kit.Lacks(s.t, "the page", await[string](s.tab, "the page is there", "document.documentElement.outerHTML"), "sk_test_oakdale")

	s.press("General")
	s.fill("Commission", "10")
	s.fill("Fee", "3")
	s.set("settle_delay", "0s")
	s.press("Save the settings")
	s.sees("The settings are saved.")
}

func (s scene) importProducts() {
	s.t.Helper()
	s.turnTo("Import")
	s.sees("Bring a list over")
	s.attach("prices.csv", priceList)
	s.press("Preview the file")
	s.sees("This is a preview.", "Sample Farm", "$3.50")
	s.illustrates("import")
	s.press("Import 4 rows")
	s.sees("The import is done.")
}

func (s scene) planADay() {
	s.t.Helper()
	s.turnTo("Market days")
	s.sees("Add a market day")
	in := func(hours int) string {
		return time.Now().In(s.market.Zone).Add(time.Duration(hours) * time.Hour).Format("2006-01-02T15:00")
	}
	form := s.within("[action='/manage/days']")
	form.set("opens_at", in(-24))
	form.set("closes_at", in(3))
	form.set("pickup_at", in(5))
	s.press("Add the day")
	s.sees("The market day is added.")
}

func (s scene) inviteGrower() {
	s.t.Helper()
	s.turnTo("Settings")
	s.press("Staff")
	s.fill("Name", "Sample Grower")
	s.fill("Email", "grower@example.com")
	s.press("Grower: keeps")
	s.choose("Sample Farm")
	s.press("Send the invitation")
	s.sees("Invited")
}

func (s scene) orderOneOfEverything() {
	s.t.Helper()
	s.press("Add Carrots")
	s.fill("Quantity of Carrots", "2"+kb.Enter)
	s.sees("1 item · $7.00")
	for i, name := range []string{"Tomatoes", "Cider", "Soap"} {
		s.press("Add " + name)
		s.sees([]string{"2 items", "3 items", "4 items"}[i])
	}
	s.press("4 items")
	s.press("Check out")
	s.enterCard(sim.CardVisa)
	s.inspect()
	s.press("Save card and place order")
	s.placedOrder()
}

func (s scene) handOverForEBTAndCard() {
	s.t.Helper()
	s.open("/manage/desk")
	s.sees("Ready")
	s.illustrates("desk")
	s.within("main").press("Sample Shopper")
	s.press("Take EBT, up to $21.67")
	s.within("table.lines").illustrates("ebt")
	s.press("Record the EBT")
	s.sees("EBT −$21.67")
	s.press("Hand over")
	s.sees("Handed over 1 order.")
}

func (s scene) closeTheDay() {
	s.t.Helper()
	s.press("Next shopper")
	s.press("Close the day")
	s.sees("Every order of this day is billed or closed.", "$21.67")
	s.fill("Change that the box started with", "50")
	s.fill("Cash in the box now", "50")
	s.within("h2").illustrates("closing")
	s.press("Close the day")
	s.sees("Closed by Sample Manager")
}

func (s scene) payTheGrower() {
	s.t.Helper()
	s.press("See the books")
	s.press("Growers and payouts")
	s.press("Sample Farm")
	s.sees("Owed today: $26.70")
	s.fill("Check number", "1041")
	s.illustrates("payout")
	s.press("Record the payout")
	s.sees("The payout of $26.70 is recorded.", "There is nothing to pay out.")
	s.turnTo("Getting started")
	s.sees("Oakdale Sample Market is in business.")
}
