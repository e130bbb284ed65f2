package settle_test

import (
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestASoftDeclineIsRetriedAfterOneThreeAndFiveDays(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("3"), func(a *market.Application) { a.BarsOverdue = true })
	s := m.AddShopper(sim.CardChargeFails)
	o := s.Buy(1000)

	var triedOn []int
	for today := range 20 {
		before := len(m.Intents())
		if m.W.Work(); len(m.Intents()) > before {
			triedOn = append(triedOn, today)
		}
		m.W.Advance(day + time.Minute)
	}
	kit.Equal(t, "days tried", triedOn, []int{0, 1, 4, 9})
	kit.Equal(t, "mail", s.Subjects(), []string{"Your card was declined: $10.30 is still to pay", "Warning: $10.30 is overdue"})
	kit.Contains(t, m.MailTo(s.Person)[0].Body, m.URL+"/pay", "we will try again on")
	kit.Contains(t, m.MailTo(s.Person)[1].Body, "cannot order again")
	kit.Equal(t, "reason", m.Order(o).ProblemText(), "The card was declined.")
	kit.Equal(t, "status", m.Order(o).PaymentStatus(), order.Unpaid)
	kit.Equal(t, "no fee is owed for a charge that failed", m.Balance(ledger.Receivable), 1000)
}

func TestADeclineTakesTwoCalls(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardChargeFails)
	m.DeliverWebhooks()
	m.W.Work()
	before := m.Calls()
	s.Buy(1000)
	m.W.Work()
	m.DeliverWebhooks()
	kit.Equal(t, "calls", m.Calls()-before, 2)
	kit.Equal(t, "mails", len(s.Subjects()), 1)
}

func TestAHardDeclineIsNeverRetried(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		code, advice string
		faults       []sim.Fault
	}{
		"a stolen card":                {code: "stolen_card"},
		"advice in the reply":          {code: "generic_decline", advice: "do_not_try_again"},
		"advice found only by listing": {code: "generic_decline", advice: "do_not_try_again", faults: []sim.Fault{sim.CutReply}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m := kit.NewMarket(t)
			s := m.AddShopper(sim.CardVisa)
			kit.Check(t, m.W.Stripe.SetDecline(m.Account, string(s.Card().ID), c.code, c.advice))
			m.FailCharges(c.faults...)
			first := s.Buy(1000)
			m.W.WorkFor(10*day, day)
			second := s.Buy(500)
			kit.Refused(t, m.W.Settle.RetryNow(m.W.Ctx, m.Market, s.ID), fault.CardDeclined)
			m.W.WorkFor(2*day, day)

			kit.Equal(t, "tries", len(m.Intents()), 1)
			kit.Equal(t, "reasons", m.Order(first).ProblemText()+m.Order(second).ProblemText(), "The card was declined.The card was declined.")
			kit.Equal(t, "mail", s.Subjects(), []string{"Your card was declined: $10.00 is still to pay", "Add a card to pay $15.00"})
			kit.Contains(t, m.MailTo(s.Person)[0].Body, "will not try this card again")

			s.SaveCard(sim.CardMastercard)
			m.W.Work()
			kit.Equal(t, "a new card is charged at once", m.Charged(), cents{1500})
		})
	}
}

func TestANewPickupOrARequestTriesADecliningCardEarly(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	kit.Check(t, m.W.Stripe.SetDecline(m.Account, string(s.Card().ID), "insufficient_funds", ""))
	o := s.Buy(1000)
	m.W.Work()
	kit.Contains(t, m.Order(o).ProblemText(), "lack of funds")
	kit.Equal(t, "can retry", kit.Must(m.W.Settle.StandingOf(m.W.Ctx, m.Market, s.ID))(t).CanRetry, true)

	s.Grant(100)
	m.W.Work()
	kit.Equal(t, "tries after credit, which is no reason to try", len(m.Intents()), 1)
	s.Buy(500)
	m.W.Work()
	kit.Equal(t, "tries after a pickup", len(m.Intents()), 2)

	kit.Check(t, m.W.Stripe.SetDecline(m.Account, string(s.Card().ID), "", ""))
	kit.Check(t, m.W.Settle.RetryNow(m.W.Ctx, m.Market, s.ID))
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), cents{1400})

	// Success wipes the slate: the next decline is a first one.
	kit.Check(t, m.W.Stripe.SetDecline(m.Account, string(s.Card().ID), "expired_card", ""))
	s.Buy(700)
	m.W.Work()
	kit.Equal(t, "latest mail", s.Subjects()[len(s.Subjects())-1], "Your card was declined: $7.00 is still to pay")
}

func TestAskingForEarlyTriesLeavesTheScheduleAsItWas(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardChargeFails)
	s.Buy(1000)
	m.W.Work()
	for range 3 {
		kit.Check(t, m.W.Settle.RetryNow(m.W.Ctx, m.Market, s.ID))
		m.W.Work()
	}
	kit.Equal(t, "tries and mails", []int{len(m.Intents()), len(s.Subjects())}, []int{4, 1})
	m.W.WorkFor(12*day, day)
	kit.Equal(t, "tries and mails", []int{len(m.Intents()), len(s.Subjects())}, []int{7, 2})
}

func TestOneCardIsTriedAtMostEightTimes(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardChargeFails)
	for range 11 {
		s.Buy(100)
		m.W.Work()
	}
	kit.Equal(t, "tries", len(m.Intents()), 8)
	kit.Contains(t, m.MailTo(s.Person)[1].Body, "We will not try this card again.")
	kit.Equal(t, "can retry", kit.Must(m.W.Settle.StandingOf(m.W.Ctx, m.Market, s.ID))(t).CanRetry, false)
}

func TestOneBadCardStopsNobodyElse(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	var orders []*order.Order
	for _, number := range []string{sim.CardChargeFails, sim.CardVisa, "", sim.CardAuthenticate, sim.CardAuthenticateOnce} {
		orders = append(orders, m.AddShopper(number).Buy(1000))
	}
	m.W.Work()
	var statuses []order.PaymentStatus
	for _, o := range orders {
		statuses = append(statuses, m.Order(o).PaymentStatus())
	}
	kit.Equal(t, "statuses", statuses, []order.PaymentStatus{order.Unpaid, order.Paid, order.Unpaid, order.RequiresAction, order.Paid})
}
