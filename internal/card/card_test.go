package card_test

import (
	"errors"
	"net/http"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func save(s *kit.Shopper, entered provider.CardID) error {
	_, err := s.M.W.Cards.Save(s.M.W.Ctx, s.M.Market, s.Person, entered, "192.0.2.7")
	return err
}

func remove(s *kit.Shopper) error { return s.M.W.Cards.Remove(s.M.W.Ctx, s.M.Market, s.ID) }

func onlyCustomer(t *testing.T, m *kit.Market) sim.Customer {
	t.Helper()
	customers := m.W.Stripe.Customers(m.Account)
	kit.Equal(t, "customers", len(customers), 1)
	return customers[0]
}

// expectOneCard holds our record against the simulator's.
func expectOneCard(t *testing.T, s *kit.Shopper, last4 string) {
	t.Helper()
	ours, theirs := s.Card(), onlyCustomer(t, s.M)
	kit.Equal(t, "last four", ours.Last4, last4)
	kit.Equal(t, "default", theirs.DefaultMethod, string(ours.ID))
	kit.Equal(t, "attached", theirs.Methods, []string{string(ours.ID)})
}

func TestSavingReplacesTheCardAndRecordsConsent(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("3"))
	s := m.AddShopper(sim.CardVisa)
	kit.Check(t, save(s, s.EnterCard(sim.CardMastercard)))
	m.W.Work()
	expectOneCard(t, s, "4444")
	kit.Equal(t, "label", s.Card().Label(), "Mastercard ending in 4444")

	consent, found, err := card.ConsentFor(m.W.Ctx, m.W.DB, m.ID, s.ID, s.Card().ID, m.W.DB.Now())
	kit.Check(t, err)
	kit.Equal(t, "consent", []any{found, consent.Last4, consent.Address}, []any{true, "4444", "192.0.2.7"})
	kit.Contains(t, consent.Wording, "Test Market", "after each pickup", "3%")
}

func TestAnUnattachedCardOrATestTokenIsAttached(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	kit.Check(t, save(s, provider.CardID(kit.Must(m.W.Stripe.NewCard(m.Account, sim.CardDebit))(t))))
	expectOneCard(t, s, "5556")
	kit.Check(t, save(s, "pm_card_visa"))
	m.W.Work()
	expectOneCard(t, s, "4242")
}

func TestACardThatIsNotTheShoppersIsRefused(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s, neighbour, stranger := m.AddShopper(sim.CardVisa), m.AddShopper(sim.CardMastercard), m.W.AddMarket().AddShopper(sim.CardDebit)
	before := s.Card().Details
	for _, entered := range []provider.CardID{neighbour.Card().ID, stranger.Card().ID, "pm_unknown", "", "cus_1", "pm_a/../b", sim.CardVisa} {
		kit.Refused(t, save(s, entered), fault.Validation)
	}
	kit.Refused(t, save(s, "pm_card_visa_chargeDeclined"), fault.CardDeclined)
	m.W.Work()
	kit.Equal(t, "the shopper's card", s.Card().Details, before)
	kit.Equal(t, "the neighbour's card", neighbour.Card().Last4, "4444")
}

func TestTwoTabsEndWithOneCustomerAndOneWorkingCard(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	m.W.Stripe.SetLatency(5 * time.Millisecond)
	kit.Check(t, errors.Join(kit.AtOnce(2, func(tab int) error {
		return save(s, []provider.CardID{"pm_card_visa", "pm_card_mastercard"}[tab])
	})...))
	s.Buy(1000)
	m.W.Work()
	expectOneCard(t, s, s.Card().Last4)
	kit.Equal(t, "charged", m.Charged(), []money.Cents{1000})
}

func TestCleanUpSparesACardThatAnotherTabIsAboutToSave(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	m.W.Advance(2 * time.Second)
	newer := s.EnterCard(sim.CardMastercard)
	m.W.Work()
	kit.Check(t, save(s, newer))
	m.W.Work()
	expectOneCard(t, s, "4444")
}

func TestCleanUpSparesTheCardOfAnOpenPayment(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*kit.Shopper){
		"replaced": func(s *kit.Shopper) { s.SaveCard(sim.CardMastercard) },
		"removed":  func(s *kit.Shopper) { kit.Check(s.M.W.T, remove(s)) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := kit.NewMarket(t)
			s := m.AddShopper(sim.CardVisa)
			old := string(s.Card().ID)
			s.Buy(1000)
			s.CrashWhileSettling(2)
			change(s)
			kit.Must(m.W.Cards.Tidy(m.W.Ctx, m.Market, s.ID))(t)
			kit.Equal(t, "still attached", onlyCustomer(t, m).Methods[0], old)
			m.W.WorkFor(2*time.Minute, time.Minute)
			kit.Equal(t, "charged", m.Charged(), []money.Cents{1000})
			kit.Equal(t, "attached in the end", len(onlyCustomer(t, m).Methods), map[string]int{"replaced": 1}[name])
		})
	}
}

func TestASaveThatDiesAfterChangingTheDefaultIsFinishedLater(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	m.W.Work()
	entered := s.EnterCard(sim.CardMastercard)
	// The calls are the customer, the card and the default.
	kit.Equal(t, "crashed", m.W.CrashAt(5, func() { kit.Check(t, save(s, entered)) }), true)
	kit.Equal(t, "our record", s.Card().Last4, "4242")
	m.W.WorkFor(time.Minute, 30*time.Second)
	expectOneCard(t, s, "4444")
}

func TestACheckNeverOverwritesASaveThatRanBesideIt(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	kit.Check(t, m.W.Stripe.RenewCard(m.Account, string(s.Card().ID), "1111", 1, 2040))
	m.W.Interpose(http.MethodGet, "/v1/customers/", func() { s.SaveCard(sim.CardMastercard) })
	_, _, err := m.W.Cards.Check(m.W.Ctx, m.Market, s.ID)
	kit.Refused(t, err, fault.ConcurrentUpdate)
	kit.Equal(t, "last four", s.Card().Last4, "4444")
}

func TestARemovedCardIsGoneOnBothSidesAndNeverCharged(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	kit.Check(t, remove(s))
	kit.Check(t, remove(s))
	s.Buy(1000)
	m.W.Work()
	kit.Equal(t, "has a card", s.Card().Exists(), false)
	kit.Equal(t, "attached", len(onlyCustomer(t, m).Methods), 0)
	kit.Equal(t, "intents", len(m.Intents()), 0)
}

func TestACustomerDeletedInTheDashboardIsMadeAnew(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	kit.Check(t, m.W.Stripe.DeleteCustomer(m.Account, string(s.Card().Customer)))
	s.SaveCard(sim.CardMastercard)
	expectOneCard(t, s, "4444")
}

func TestWhenStripeIsDownTheShopperIsToldAndKeepsTheirCard(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	entered := s.EnterCard(sim.CardMastercard)
	m.W.Stripe.SetOutage(m.Account, true)
	kit.Refused(t, save(s, entered), fault.Unavailable)
	kit.Refused(t, remove(s), fault.Unavailable)
	kit.Equal(t, "last four", s.Card().Last4, "4242")
}

func TestAMarketWithNoKeysTakesNoCards(t *testing.T) {
	t.Parallel()
	s := kit.New(t).AddUnconnectedMarket().AddShopper("")
	_, err := s.M.W.Cards.BeginSetup(s.M.W.Ctx, s.M.Market, s.Person)
	kit.Refused(t, err, fault.CardsUnavailable)
	kit.Refused(t, save(s, "pm_card_visa"), fault.CardsUnavailable)
}
