package refund_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/refund"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (s *sale) failRefunds(faults ...sim.Fault) {
	s.W.Stripe.InjectFault(s.Account, "POST", "/v1/refunds", faults...)
}

func (s *sale) expectRefundedOnce() {
	s.t.Helper()
	kit.Equal(s.t, "refunded", s.Refunded(), cents{1030})
	kit.Equal(s.t, "on record", len(s.cardRefunds()), 1)
	kit.Equal(s.t, "status", s.cardRefunds()[0].Status, refund.Succeeded)
	kit.Equal(s.t, "payment", []any{s.payment().Status, s.payment().Refunded.String()}, []any{payment.PartiallyRefunded, "$10.30"})
	kit.Equal(s.t, "credit", s.shopper.Credit(), 0)
}

func TestARefundWithAnUnknownOutcomeIsRecordedOnce(t *testing.T) {
	t.Parallel()
	for _, faults := range [][]sim.Fault{
		{sim.CutReply}, {sim.LoseReply}, {sim.BadGateway}, {sim.Conflict}, {sim.RateLimited},
		{sim.Transient500}, {sim.Stored500AfterWork}, {sim.LoseReply, sim.Rejected},
	} {
		t.Run(fmt.Sprint(faults), func(t *testing.T) {
			t.Parallel()
			s := newSale(t)
			s.failRefunds(faults...)
			s.refund("1", order.ToCard)
			s.W.WorkFor(time.Minute, 5*time.Second)
			s.expectRefundedOnce()
			s.DeliverWebhooks()
			s.expectRefundedOnce()
		})
	}
}

func TestARefundResumesFromEveryStep(t *testing.T) {
	t.Parallel()
	// Once accepted, with its send recorded, after the call, and after its outcome.
	for point := -1; point <= 2; point++ {
		for _, downtime := range []time.Duration{0, 2 * day} {
			t.Run(fmt.Sprintf("point %d, down for %s", point, downtime), func(t *testing.T) {
				t.Parallel()
				s := newSale(t)
				s.refund("1", order.ToCard)
				if point >= 0 {
					crashed := s.W.CrashAt(point, func() { kit.Must(s.W.Refunds.Follow(s.W.Ctx, s.Market.Market, s.cardRefunds()[0].ID))(t) })
					kit.Equal(t, "crashed", crashed, point < 2)
				}
				s.W.Advance(downtime)
				s.W.WorkFor(time.Minute, 5*time.Second)
				s.expectRefundedOnce()
				kit.Equal(t, "alerts", s.Alerts(), nil)
			})
		}
	}
}

func TestAPendingRefundIsFollowedWithoutWebhooks(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	s.W.Stripe.HoldRefunds(s.Account, true)
	s.refund("1", order.ToCard)
	s.W.WorkFor(time.Hour, 10*time.Minute)
	kit.Equal(t, "status", s.cardRefunds()[0].Status, refund.Pending)
	kit.Equal(t, "reserved", s.Balance(ledger.RefundsDue), -1030)

	kit.Check(t, s.W.Stripe.SettleRefund(s.Account, s.W.Stripe.Refunds(s.Account)[0].ID))
	s.W.WorkFor(time.Hour, time.Hour)
	s.expectRefundedOnce()
}

func TestARefundThatFailsBecomesCredit(t *testing.T) {
	t.Parallel()
	for _, wasPending := range []bool{true, false} {
		t.Run(fmt.Sprintf("it was pending: %v", wasPending), func(t *testing.T) {
			t.Parallel()
			s := newSale(t)
			s.W.Stripe.HoldRefunds(s.Account, wasPending)
			s.refund("1", order.ToCard)
			s.W.Work()
			kit.Check(t, s.W.Stripe.FailRefund(s.Account, s.W.Stripe.Refunds(s.Account)[0].ID))
			s.DeliverWebhooks()
			s.W.WorkFor(day, day)

			kit.Equal(t, "credit", s.shopper.Credit(), 1030)
			kit.Equal(t, "refunded", s.payment().Refunded, 0)
			kit.Equal(t, "the shopper is told", s.shopper.Subjects()[2:], []string{"Your refund of $10.30 is now account credit"})
			kit.Equal(t, "the manager is told", s.SubjectsTo(s.Manager), []string{alert.RefundFailed.Title()})
			kit.Refused(t, s.try("5", order.ToCard), fault.RefundExceedsCharge)
		})
	}
}

func TestARefusedRefundBecomesCreditOnlyOnceTheListStaysEmpty(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	s.failRefunds(sim.Rejected)
	s.refund("1", order.ToCard)
	s.W.WorkFor(20*time.Second, 5*time.Second)
	kit.Equal(t, "credit while the request could still land", s.shopper.Credit(), 0)
	s.W.WorkFor(40*time.Second, 5*time.Second)
	kit.Equal(t, "credit", s.shopper.Credit(), 1030)
}

func held(t *testing.T) (*sale, func(refund.Decision) error) {
	t.Helper()
	s := newSale(t)
	s.failRefunds(sim.Stored500ThenWork)
	s.refund("1", order.ToCard)
	decide := func(decision refund.Decision) error {
		return s.W.Refunds.Decide(s.W.Ctx, s.Market.Market, s.Manager, s.cardRefunds()[0].ID, decision)
	}
	s.W.WorkFor(time.Minute, 10*time.Second)
	kit.Refused(t, decide(refund.GiveAsCredit), fault.AlreadyDone)
	s.W.WorkFor(day, day)
	kit.Equal(t, "status", s.cardRefunds()[0].Status, refund.Held)
	kit.Equal(t, "the manager's mail", s.SubjectsTo(s.Manager), []string{"A refund needs your decision"})
	return s, decide
}

func TestARefundWithAStored500WaitsForTheManager(t *testing.T) {
	t.Parallel()
	t.Run("who sends it again", func(t *testing.T) {
		t.Parallel()
		s, decide := held(t)
		kit.Refused(t, decide("shrug"), fault.Validation)
		kit.Check(t, decide(refund.SendAgain))
		kit.Refused(t, decide(refund.SendAgain), fault.AlreadyDone)
		s.W.Work()
		s.expectRefundedOnce()
	})
	t.Run("who gives credit", func(t *testing.T) {
		t.Parallel()
		s, decide := held(t)
		kit.Check(t, decide(refund.GiveAsCredit))
		kit.Refused(t, decide(refund.GiveAsCredit), fault.AlreadyDone)
		kit.Equal(t, "credit", s.shopper.Credit(), 1030)

		// If it reaches the card after all, that much less can still be refunded, and the manager hears of it.
		kit.Check(t, s.W.Stripe.CompleteDelayed(s.Account))
		s.DeliverWebhooks()
		kit.Equal(t, "still refundable", s.Order(s.order).RefundableTo(order.ToCard), 3000)
		kit.Equal(t, "alerts", s.Alerts(), []alert.Kind{alert.ReturnedTwice})
	})
	t.Run("who finds that it went through", func(t *testing.T) {
		t.Parallel()
		s, decide := held(t)
		kit.Check(t, s.W.Stripe.CompleteDelayed(s.Account))
		kit.Refused(t, decide(refund.GiveAsCredit), fault.AlreadyDone)
		s.expectRefundedOnce()
	})
}
