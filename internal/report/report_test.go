package report_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/report"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func named(m *kit.Market, name string) *kit.Shopper {
	return &kit.Shopper{M: m, Person: m.AddPerson(account.Person{Name: name, Role: account.Shopper})}
}

func TestTheDeskListsThoseStillWaitingFirstAndThenByName(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	early, late, twice, canceled := named(m, "Alder"), named(m, "Cedar"), named(m, "birch"), named(m, "Dogwood")
	early.Buy(300)
	late.Order(m.Item(400, "1"))
	twice.Buy(100)
	twice.Order(m.Item(250, "2"))
	kit.Check(t, m.W.Orders.Cancel(t.Context(), m.Manager, canceled.Order(m.Item(900, "1")).ID))
	find := func(text string) []report.Pickup {
		return kit.Must(report.Pickups(t.Context(), m.W.DB, m.ID, m.Day.ID, text, ""))(t).Rows
	}

	want := []report.Pickup{
		{Shopper: twice.ID, Name: "birch", Email: twice.Email, Orders: 2, Waiting: 1, Unpacked: 1, ByCard: 1, Total: 600},
		{Shopper: late.ID, Name: "Cedar", Email: late.Email, Orders: 1, Waiting: 1, Unpacked: 1, ByCard: 1, Total: 400},
		{Shopper: early.ID, Name: "Alder", Email: early.Email, Orders: 1, Total: 300},
	}
	kit.Equal(t, "everyone", find(""), want)
	kit.Equal(t, "by name", find(" CEDAR "), want[1:2])
	kit.Equal(t, "by address", find(early.Email), want[2:])
	kit.Equal(t, "by a wildcard of SQL", len(find("%")), 0)
}

func TestLongListsComeInPagesThatMissNobody(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	item := m.Item(100, "1")
	for i := range db.PageSize + 1 {
		named(m, fmt.Sprintf("Shopper %02d", i)).Order(item)
	}

	first := kit.Must(report.Pickups(t.Context(), m.W.DB, m.ID, m.Day.ID, "", ""))(t)
	rest := kit.Must(report.Pickups(t.Context(), m.W.DB, m.ID, m.Day.ID, "", first.Next))(t)
	kit.Equal(t, "pickups a page", []int{len(first.Rows), len(rest.Rows)}, []int{db.PageSize, 1})
	kit.Equal(t, "the last pickup", rest.Rows[0].Name, fmt.Sprintf("Shopper %02d", db.PageSize))
	kit.Equal(t, "a third page", rest.Next, "")
	_, err := report.Pickups(t.Context(), m.W.DB, m.ID, m.Day.ID, "", "-1")
	kit.Refused(t, err, fault.Validation)

	parcels := kit.Must(report.Parcels(t.Context(), m.W.DB, m.ID, m.Day.ID, m.Farm.ID, ""))(t)
	more := kit.Must(report.Parcels(t.Context(), m.W.DB, m.ID, m.Day.ID, m.Farm.ID, parcels.Next))(t)
	seen := map[id.Order]bool{}
	for _, parcel := range append(parcels.Rows, more.Rows...) {
		seen[parcel.Order] = true
	}
	kit.Equal(t, "parcels", []int{len(parcels.Rows), len(more.Rows), len(seen)}, []int{db.PageSize, 1, db.PageSize + 1})
}

func TestAGrowerSeesOnlyWhatWasOrderedFromThem(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	neighbour := kit.Must(m.W.Catalog.SaveGrower(t.Context(), catalog.Grower{Market: m.ID, Name: "Next Farm"}))(t)
	beans := order.Item{Product: m.AddProduct(catalog.Product{Name: "Beans", Unit: "lb", Price: 300, ByWeight: true}).ID, Quantity: kit.Quantity("2")}
	bread := order.Item{Product: m.AddProduct(catalog.Product{Name: "Bread", Price: 800, Grower: neighbour.ID}).ID, Quantity: kit.Quantity("1")}
	s := m.AddShopper("")
	packed, mixed := s.Order(beans), s.Order(beans, bread)
	s.Order(bread)
	kit.Check(t, m.W.Orders.Cancel(t.Context(), m.Manager, s.Order(beans).ID))
	kit.Check(t, m.W.Orders.Pack(t.Context(), m.Grower, packed.ID, []order.LineQuantity{{Line: packed.Lines[0].ID, Quantity: kit.Quantity("2.15")}}))
	kit.Check(t, m.W.Desk.AddExtra(t.Context(), m.Market, m.Manager, mixed.ID, beans, once.NewKey()))

	kit.Equal(t, "harvest", kit.Must(report.Harvest(t.Context(), m.W.DB, m.ID, m.Day.ID, m.Farm.ID))(t),
		[]report.Crop{{Name: "Beans", Unit: "lb", Ordered: kit.Quantity("4"), Packed: kit.Quantity("2.15")}})
	isPacked := map[id.Order]bool{}
	for _, parcel := range kit.Must(report.Parcels(t.Context(), m.W.DB, m.ID, m.Day.ID, m.Farm.ID, ""))(t).Rows {
		kit.Equal(t, "lines", len(parcel.Lines), 1)
		kit.Equal(t, "line and shopper", []string{parcel.Lines[0].Name, parcel.ShopperName}, []string{"Beans", s.Name})
		isPacked[parcel.Order] = parcel.IsPacked()
	}
	kit.Equal(t, "parcels packed", isPacked, map[id.Order]bool{packed.ID: true, mixed.ID: false})
}

func TestTheWorkingDayIsTheNextWithOrdersAndLingersAfterPickup(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	now, pickup := m.W.DB.Now(), m.Day.PickupAt.Time
	sooner := kit.Must(m.W.Catalog.AddDay(t.Context(), m.ID, now, now.Add(time.Hour), now.Add(2*time.Hour)))(t)
	later := kit.Must(m.W.Catalog.AddDay(t.Context(), m.ID, pickup, pickup.AddDate(0, 0, 6), pickup.AddDate(0, 0, 7)))(t)
	at := func(moment time.Time) id.MarketDay {
		day, _, err := report.WorkingDay(t.Context(), m.W.DB, m.ID, moment)
		kit.Check(t, err)
		return day.ID
	}

	kit.Equal(t, "with no orders", at(now), sooner.ID)
	m.AddShopper("").Order(m.Item(100, "1"))
	kit.Equal(t, "with an order", at(now), m.Day.ID)
	kit.Equal(t, "the evening of pickup", at(pickup.Add(12*time.Hour)), m.Day.ID)
	kit.Equal(t, "the day after", at(pickup.Add(24*time.Hour)), later.ID)
	kit.Equal(t, "after the season", at(pickup.AddDate(1, 0, 0)), later.ID)
}

func attentionOf(m *kit.Market) report.Attention {
	m.W.T.Helper()
	return kit.Must(report.NeedsAttention(m.W.Ctx, m.W.DB, m.Market, m.W.DB.Now()))(m.W.T)
}

func TestDebtsAreGroupedByShopperAndOfferARetryOnlyWhereOneCouldHelp(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	soft, hard, cardless := m.AddShopper(sim.CardVisa), m.AddShopper(sim.CardVisa), m.AddShopper("")
	kit.Check(t, m.W.Stripe.SetDecline(m.Account, string(soft.Card().ID), "insufficient_funds", ""))
	kit.Check(t, m.W.Stripe.SetDecline(m.Account, string(hard.Card().ID), "stolen_card", ""))
	for _, s := range []*kit.Shopper{soft, soft, hard, cardless, m.AddShopper(sim.CardVisa)} {
		s.Buy(1000)
	}
	m.W.Work()

	attention, rows := attentionOf(m), map[id.Person]string{}
	for _, debt := range attention.Debts {
		rows[debt.Shopper] = fmt.Sprintf("%s: %s, %s, retry %t", attention.Names[debt.Shopper], debt.Title(), debt.Orders.Due(), debt.CanRetry)
	}
	kit.Equal(t, "debts", rows, map[id.Person]string{
		soft.ID:     "Test Shopper: Card declined, $20.00, retry true",
		hard.ID:     "Test Shopper: Card declined, $10.00, retry false",
		cardless.ID: "Test Shopper: No card, $10.00, retry false",
	})
	kit.Equal(t, "matters", attention.Count(), 3)
	kit.Equal(t, "another market's", attentionOf(m.W.AddMarket()).Count(), 0)
}

func TestAnUnansweredChargeIsListedOnlyAfterAWhile(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	m.FailCharges(sim.Stored500)
	s.Buy(1000)
	m.W.WorkFor(0, time.Second)
	kit.Equal(t, "listed at once", len(attentionOf(m).Payments), 0)

	m.W.Advance(report.UnknownAfter + time.Second)
	listed := attentionOf(m).Payments
	kit.Equal(t, "listed later", len(listed), 1)
	kit.Equal(t, "payment", listed[0].ID, s.Payments()[0].ID)
}

func TestAMarketWithoutKeysIsToldWhyNoCardIsCharged(t *testing.T) {
	t.Parallel()
	attention := attentionOf(kit.New(t).AddUnconnectedMarket())
	kit.Contains(t, attention.Stoppage, "has not connected its Stripe account")
	kit.Equal(t, "matters", attention.Count(), 1)
}
