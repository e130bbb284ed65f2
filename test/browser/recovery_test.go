package browser_test

import (
	"testing"

	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestADeclineIsMendedByANewCard(t *testing.T) {
	s := newScene(t)
	shopper := s.market.AddShopper(sim.CardChargeFails)
	shopper.Buy(2000)
	_, link := s.awaitMail(shopper.Person, "Your card was declined")
	s.openAs(s.market.Manager, "/manage/attention")
	s.sees("Test Shopper · $20.60", "Card declined")

	s.openAs(shopper.Person, link)
	s.sees("$20.60 to pay", "We could not charge your Visa ending in 0341.")
	s.enterCard(sim.CardVisa)
	s.press("Save card and pay $20.60")
	s.sees("You are all paid up", "$20.60, on your Visa ending in 4242")
	kit.Equal(t, "charged", s.charged(), cents{2060})

	s.openAs(s.market.Manager, "/manage/attention")
	s.sees("Nothing waits on you.")
}

func TestTheMailsLinkCompletes3DSecureAndThenSaysPaid(t *testing.T) {
	s := newScene(t)
	shopper := s.market.AddShopper(sim.CardAuthenticate)
	shopper.Buy(2000)
	_, link := s.awaitMail(shopper.Person, "Your bank wants you to approve $20.60")

	s.openAs(shopper.Person, link)
	s.press("Approve $20.60")
	s.answerBank(fail)
	s.sees("Your bank did not approve that.")
	kit.Equal(t, "charged", s.charged(), nil)

	s.press("Approve $20.60")
	s.answerBank(approve)
	s.sees("You are all paid up")

	s.open(link)
	s.sees("You are all paid up", "$20.60, on your Visa ending in 3184")
	kit.Equal(t, "charged", s.charged(), cents{2060})
	kit.Equal(t, "charges asked for", len(s.market.Intents()), 1)
}

func TestAnApprovalPageLeftOpenChargesNothingOnceCashIsPaid(t *testing.T) {
	s := newScene(t)
	shopper := s.market.AddShopper(sim.CardAuthenticate)
	o := shopper.Buy(2000)
	_, link := s.awaitMail(shopper.Person, "approve $20.60")
	s.openAs(shopper.Person, link)

	kit.Check(t, s.market.TakeCash(o, 2000))
	s.press("Approve $20.60")
	s.sees("You are all paid up")
	kit.Equal(t, "charged", s.charged(), nil)
}

func TestAnApprovalPageLeftOpenNeverApprovesAnotherAmount(t *testing.T) {
	s := newScene(t)
	shopper := s.market.AddShopper(sim.CardAuthenticate)
	shopper.Buy(2000)
	_, link := s.awaitMail(shopper.Person, "approve $20.60")
	s.openAs(shopper.Person, link)

	shopper.Buy(1000)
	s.awaitMail(shopper.Person, "approve $30.90")
	s.press("Approve $20.60")
	s.press("Approve $30.90")
	s.answerBank(approve)
	s.sees("You are all paid up")
	kit.Equal(t, "charged", s.charged(), cents{3090})
}
