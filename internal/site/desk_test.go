package site_test

import (
	"net/http"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/desk"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestTheDeskShowsCardTroubleBeforeAnythingIsHandedOver(t *testing.T) {
	t.Parallel()
	m := served(t)
	volunteer := m.VisitAs(m.AddPerson(account.Person{Name: "Vi Sample", Role: account.Volunteer}))
	waiting := func(s *kit.Shopper) *kit.Shopper {
		s.Order(m.Item(500, "1"))
		return s
	}
	fine, cardless, owing, refused := waiting(m.AddShopper(sim.CardVisa)), waiting(m.AddShopper(sim.CardVisa)), m.AddShopper(sim.CardChargeFails), m.AddShopper(sim.CardVisa)
	kit.Check(t, m.W.Cards.Remove(m.W.Ctx, m.Market, cardless.ID))
	kit.Check(t, m.W.Stripe.SetDecline(m.Account, string(refused.Card().ID), "stolen_card", ""))
	waiting(owing).Buy(700)
	paidInCash := waiting(refused).Buy(700)
	m.W.Work()
	kit.Check(t, m.TakeCash(paidInCash, 700))
	m.W.WorkFor(time.Hour, time.Hour)

	for s, words := range map[*kit.Shopper][2]string{
		cardless: {"No card", "There is no card to charge"}, owing: {"Owes money", "is not paid"}, refused: {"Card refused", "refused this card for good"},
	} {
		volunteer.Get("/manage/desk?q="+s.Email[:6]).Expect(http.StatusOK, words[0])
		volunteer.Get("/manage/desk/"+string(s.ID)).Expect(http.StatusOK, words[1])
	}
	kit.Lacks(t, "a good card's row", volunteer.Get("/manage/desk?q="+fine.Email).Text(), "No card", "Owes", "Card refused", "Card expired")
}

func TestAVolunteersMistakeLeadsBackToTheDeskAndNeverToAManagersPage(t *testing.T) {
	t.Parallel()
	m := served(t)
	volunteer := m.VisitAs(m.AddPerson(account.Person{Name: "Vi Sample", Role: account.Volunteer}))
	o := paidOrder(m.AddShopper(sim.CardVisa))
	page := volunteer.Post("/manage/orders/"+string(o.ID)+"/tenders", "method", "cash", "amount", "lots", "key", newKey()).Expect(http.StatusBadRequest, "Next shopper")
	kit.Lacks(t, "the page", page.Text(), "Refund", "History", "Write off", "Save quantities")

	waiting := m.AddShopper(sim.CardVisa).Order(m.Item(500, "1"))
	volunteer.Post("/manage/sales/" + string(waiting.ID) + "/drop").Expect(http.StatusNotFound)
	volunteer.Get("/manage/sales/" + string(waiting.ID)).Expect(http.StatusNotFound)
}

func TestTheDeskIsToldToHandBackWhatAWalkUpOverpaid(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager := m.VisitAs(m.Manager)
	o := kit.Must(m.W.Desk.StartSale(m.W.Ctx, m.Market, m.Manager, "", m.Day.ID, m.Item(400, "2"), once.NewKey()))(t)
	kit.Check(t, m.TakeCash(o, 800))
	done := manager.Post("/manage/orders/"+string(o.ID)+"/markdown", "line", string(o.Lines[0].ID), "price", "2.50").Expect(http.StatusSeeOther)
	manager.Get(done.Location()).Expect(http.StatusOK, "Hand back $3.00 (Cash).")
}

func TestADayIsClosedThroughItsPage(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager, day := m.VisitAs(m.Manager), "/manage/days/"+string(m.Day.ID)
	absent, declined := m.AddShopper(sim.CardVisa).Order(m.Item(500, "1")), m.AddShopper(sim.CardChargeFails).Buy(700)
	m.W.Work()
	manager.Get(day+"/close").Expect(http.StatusOK, "Not picked up, or not paid: 2 orders")
	decisions := []string{
		"decision_" + string(absent.ID), "no_show", "seen_" + string(absent.ID), string(desk.StandingOf(absent)),
		"decision_" + string(declined.ID), "write_off", "seen_" + string(declined.ID), string(desk.StandingOf(declined)),
	}
	manager.Post(day+"/decisions", decisions...).Expect(http.StatusBadRequest, "A reason", "2 orders")
	manager.Post(day+"/decisions", append(decisions, "reason_"+string(declined.ID), "Moved away")...).Expect(http.StatusSeeOther)
	manager.Post(day+"/close", "float", "50", "counted", "49", "cash_seen", "0").Expect(http.StatusBadRequest, "$1.00 short")
	manager.Post(day+"/close", "float", "50", "counted", "50", "cash_seen", "0").Expect(http.StatusSeeOther)
	manager.Get(day+"/close").Expect(http.StatusOK, "right to the cent", "Closed by Test Manager")
}

func TestAGrowersPrintoutsAndLabelsShowNothingOfOthers(t *testing.T) {
	t.Parallel()
	m := served(t)
	rival := kit.Must(m.W.Catalog.SaveGrower(m.W.Ctx, catalog.Grower{Market: m.ID, Name: "Rival Farm"}))(t)
	item := func(name string, grower id.Grower) order.Item {
		return order.Item{Product: m.AddProduct(catalog.Product{Name: name, Price: 100, Grower: grower}).ID, Quantity: 2 * money.One}
	}
	s := m.AddShopper(sim.CardVisa)
	mixed, foreign := s.Order(item("Kale", m.Farm.ID), item("Honey", rival.ID)), s.Order(item("Jam", rival.ID))
	grower, manager := m.VisitAs(m.Grower), m.VisitAs(m.Manager)
	for _, path := range []string{"/grower/harvest", "/grower/labels"} {
		kit.Lacks(t, path, grower.Get(path+"?grower="+string(rival.ID)).Expect(http.StatusOK, "Kale").Text(), "Honey", "Jam", "Rival", foreign.Number())
		manager.Get(path).Expect(http.StatusOK, "Kale", "Honey", "Jam")
	}
	manager.Get("/manage/print/packing").Expect(http.StatusOK, s.Name, mixed.Number(), "Honey")

	for reader, want := range map[*kit.Visitor]string{manager: "/manage/desk/" + string(s.ID), grower: "/grower?", m.VisitAs(s.Person): "/orders/" + string(mixed.ID)} {
		kit.Contains(t, reader.Get("/o/"+string(mixed.ID)).Location(), want)
	}
	grower.Get("/o/" + string(foreign.ID)).Expect(http.StatusNotFound)
	m.VisitAs(m.AddShopper("").Person).Get("/o/" + string(mixed.ID)).Expect(http.StatusNotFound)
}
