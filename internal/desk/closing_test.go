package desk_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/desk"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func review(m *kit.Market) desk.Review {
	return kit.Must(m.W.Desk.Review(m.W.Ctx, m.ID, m.Day.ID))(m.W.T)
}

func decide(m *kit.Market, o *order.Order, decision desk.Decision, reason string) error {
	return m.W.Desk.Decide(m.W.Ctx, m.Market, m.Manager, desk.Choice{Order: o.ID, Seen: desk.StandingOf(o), Decision: decision, Reason: reason})
}

func closeDay(m *kit.Market, day id.MarketDay, count desk.Count, cashSeen money.Cents) (desk.Closing, error) {
	return m.W.Desk.Close(m.W.Ctx, m.Market, m.Manager, day, count, cashSeen)
}

func TestClosingADayListsAllThatIsUnbilledAndAWriteOffNeedsAReason(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	good := m.AddShopper(sim.CardVisa)
	good.Buy(100)
	noShow, wentHome, late := good.Order(m.Item(200, "1")), good.Order(m.Item(300, "1")), good.Order(m.Item(400, "1"))
	declined := func(price money.Cents) *order.Order { return m.AddShopper(sim.CardChargeFails).Buy(price) }
	paidCash, givenUp, stillOwed := declined(500), declined(600), declined(700)
	m.W.Work()
	kit.Equal(t, "undecided", review(m).Undecided.Count, 6)

	kit.Refused(t, decide(m, givenUp, desk.GiveUp, " "), fault.Validation)
	kit.Refused(t, decide(m, givenUp, "shrug", ""), fault.Validation)
	for o, decision := range map[*order.Order]desk.Decision{
		noShow: desk.NobodyCame, wentHome: desk.WentHome, late: desk.Keep, paidCash: desk.PaidCash, givenUp: desk.GiveUp, stillOwed: desk.Keep,
	} {
		_, err := closeDay(m, m.Day.ID, desk.Count{Note: "Early"}, m.Balance(ledger.Cash))
		kit.Refused(t, err, fault.InvalidTransition)
		kit.Check(t, decide(m, o, decision, "Moved away"))
		kit.Refused(t, decide(m, o, decision, "Moved away"), fault.AlreadyDone)
	}
	kit.Equal(t, "still to be charged", review(m).Charging, desk.Charging{Orders: 1, Due: 300})
	kit.Must(closeDay(m, m.Day.ID, desk.Count{Counted: 500}, 500))(t)
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), cents{100, 300})
	kit.Equal(t, "written off and owed", cents{m.Balance(ledger.WriteOffs), m.Balance(ledger.Receivable)}, cents{600, 700})
	kit.Equal(t, "kept", review(m).Kept.Count, 2)
	kit.Equal(t, "open for orders", kit.Must(catalog.GetDay(m.W.Ctx, m.W.DB, m.ID, m.Day.ID))(t).IsOpen(m.W.DB.Now()), false)
}

func TestADecisionOnAnOrderThatHasChangedSinceDoesNothing(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	o := m.AddShopper(sim.CardChargeFails).Buy(1000)
	m.W.Work()
	kit.Check(t, m.TakeCash(o, 400))
	kit.Refused(t, decide(m, o, desk.PaidCash, ""), fault.AlreadyDone)
	kit.Equal(t, "cash", m.Balance(ledger.Cash), 400)
}

func TestTheCashBoxIsComparedWithWhatItShouldHold(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	first, second := s.Buy(1000), s.Buy(700)
	kit.Check(t, m.TakeCash(first, 800))
	kit.Check(t, take(m, first, order.Check, 200))

	short := desk.Count{Float: 5000, Counted: 5750}
	for want, try := range map[fault.Code]struct {
		count desk.Count
		seen  money.Cents
	}{fault.Validation: {short, 800}, fault.Conflict: {desk.Count{Float: 5000, Counted: 5800}, 0}} {
		_, err := closeDay(m, m.Day.ID, try.count, try.seen)
		kit.Refused(t, err, want)
	}
	short.Note = "Wrong change"
	errs := kit.AtOnce(3, func(int) error {
		_, err := closeDay(m, m.Day.ID, short, 800)
		return err
	})
	kit.Equal(t, "closings", len(slices.DeleteFunc(errs, func(err error) bool { return fault.Is(err, fault.AlreadyDone) })), 1)
	kit.Equal(t, "verdict", review(m).Closing.Verdict(), "$0.50 short")
	kit.Equal(t, "cash and its shortfall", cents{m.Balance(ledger.Cash), m.Balance(ledger.CashVariance)}, cents{750, 50})

	// A debt of this week is paid into next week's box.
	kit.Check(t, m.TakeCash(second, 700))
	now := m.W.DB.Now()
	next := kit.Must(m.W.Catalog.AddDay(m.W.Ctx, m.ID, now, now.Add(time.Hour), now.Add(2*time.Hour)))(t)
	draft := kit.Must(m.W.Desk.Review(m.W.Ctx, m.ID, next.ID))(t).Closing
	kit.Equal(t, "takings", draft.Takings, desk.Takings{Cash: 700})
	kit.Equal(t, "it should hold", draft.Expected(), 5700)
	kit.Equal(t, "verdict", kit.Must(closeDay(m, next.ID, desk.Count{Float: 5000, Counted: 5800, Note: "A tip"}, 700))(t).Verdict(), "$1.00 over")
}

func TestOrdersLeftWaitingAfterTheirDayAreNotForgotten(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	o := m.AddShopper(sim.CardVisa).Order(m.Item(900, "1"))
	forgotten := func(daysAfterPickup int) int {
		return len(kit.Must(desk.ForgottenDays(m.W.Ctx, m.W.DB, m.ID, m.Day.PickupAt.AddDate(0, 0, daysAfterPickup), 10))(t))
	}
	kit.Equal(t, "before a decision", []int{forgotten(0), forgotten(1)}, []int{0, 1})
	kit.Check(t, decide(m, o, desk.Keep, ""))
	kit.Equal(t, "once kept", []int{forgotten(1), forgotten(15)}, []int{0, 1})
}
