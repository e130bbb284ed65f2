package refund_test

import (
	"bytes"
	"io"
	"net/http"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/alert"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/refund"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestADashboardRefundSeenDuringADisputeStillCountsAfterIt(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	disputeID := s.dispute(0)
	s.DeliverWebhooks()
	kit.Check(t, s.W.Stripe.CloseDispute(s.Account, disputeID, true))
	s.refundInDashboard(2060)
	kit.Check(t, s.W.Refunds.SyncRefunds(s.W.Ctx, s.Market.Market, s.payment(), payment.FromWebhook))
	kit.Refused(t, s.try("1", order.ToCredit), fault.RefundExceedsCharge)

	s.DeliverWebhooks()
	kit.Equal(t, "refundable", s.Order(s.order).RefundableTo(order.ToCredit), 3000)
	kit.Equal(t, "alerts", s.Alerts(), nil)
}

func TestALostDisputeOfWhatWasAlreadyRefundedIsFlagged(t *testing.T) {
	t.Parallel()
	for to, want := range map[order.Destination][]alert.Kind{
		order.ToCredit: {alert.ReturnedTwice},
		order.ToCard:   nil, // the dispute overtakes it, so it is never sent
	} {
		s := newSale(t)
		s.refund("2", to)
		disputeID := s.dispute(0)
		s.W.WorkFor(time.Minute, 5*time.Second)
		kit.Check(t, s.W.Stripe.CloseDispute(s.Account, disputeID, false))
		s.DeliverWebhooks()
		kit.Equal(t, "alerts after a refund to "+string(to), s.Alerts(), want)
	}
}

func TestAFailedRefundThatWasMadeAgainInTheDashboardIsNotAlsoCredit(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	s.refund("5", order.ToCard)
	s.W.Work()
	kit.Check(t, s.W.Stripe.FailRefund(s.Account, s.W.Stripe.Refunds(s.Account)[0].ID))
	s.refundInDashboard(5150)
	s.DeliverWebhooks()
	kit.Equal(t, "credit, still due and at Stripe", cents{s.shopper.Credit(), s.Balance(ledger.RefundsDue), s.Balance(ledger.Clearing)}, cents{0, 0, 0})
}

func TestAPreventedDisputeIsClosedByWhereItsMoneyIs(t *testing.T) {
	t.Parallel()
	for _, outcome := range []provider.DisputeStatus{provider.DisputeWon, provider.DisputeLost} {
		s := newSale(t)
		disputeID := s.dispute(0)
		kit.Check(t, s.W.Stripe.CloseDispute(s.Account, disputeID, outcome == provider.DisputeWon))
		s.W.AroundCalls(func(_ *http.Request, answer *http.Response) {
			if answer != nil {
				body := kit.Must(io.ReadAll(answer.Body))(t)
				kit.Check(t, answer.Body.Close())
				answer.Body = io.NopCloser(bytes.NewReader(bytes.ReplaceAll(body, []byte(`"`+outcome+`"`), []byte(`"prevented"`))))
			}
		})
		s.DeliverWebhooks()
		kit.Equal(t, "status", kit.Must(refund.GetDispute(s.W.Ctx, s.W.DB, s.ID, provider.DisputeID(disputeID)))(t).Status, outcome)
	}
}
