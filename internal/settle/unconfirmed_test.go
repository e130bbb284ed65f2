package settle_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// Stripe makes an intent and then confirms it. The simulator does both at once,
// so these tests reword its answers to show an intent that is between the two.

func reword(t *testing.T, answer *http.Response, oldAndNew ...string) {
	t.Helper()
	if answer == nil {
		return
	}
	body := kit.Must(io.ReadAll(answer.Body))(t)
	kit.Check(t, answer.Body.Close())
	answer.Body = io.NopCloser(strings.NewReader(strings.NewReplacer(oldAndNew...).Replace(string(body))))
}

func TestAnIntentSeenBeforeItsConfirmationIsNoDecline(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	o := s.Buy(1000)
	m.FailCharges(sim.Stored500AfterWork)
	m.W.AroundCalls(func(_ *http.Request, answer *http.Response) {
		reword(t, answer, `"succeeded"`, `"requires_confirmation"`)
	})
	m.W.WorkFor(10*time.Second, 5*time.Second)
	kit.Equal(t, "status", s.Payments()[0].Status, payment.Processing)
	kit.Equal(t, "mail", s.Subjects(), nil)

	m.W.AroundCalls(nil)
	m.W.WorkFor(15*time.Second, 5*time.Second)
	expectPaidOnce(t, s, o)
}

func TestAnIntentThatStaysUnconfirmedIsCanceledAndChargedAfresh(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardChargeFails)
	o := s.Buy(1000)
	m.FailCharges(sim.Stored500AfterWork)
	m.W.AroundCalls(func(_ *http.Request, answer *http.Response) { reword(t, answer, "last_payment_error", "unread") })
	m.W.Work()
	s.SaveCard(sim.CardVisa)
	m.W.WorkFor(time.Minute, 5*time.Second)
	kit.Equal(t, "intents", statuses(m), []string{"canceled", "succeeded"})
	expectPaidOnce(t, s, o)
}

func TestARejectionThatLeavesAnIntentCountsAgainstNobody(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardChargeFails)
	o := s.Buy(1000)
	m.W.AroundCalls(func(_ *http.Request, answer *http.Response) {
		if answer != nil && answer.StatusCode == http.StatusPaymentRequired {
			answer.StatusCode = http.StatusBadRequest
		}
		reword(t, answer, "card_error", "invalid_request_error")
	})
	m.W.WorkFor(3*time.Minute, 10*time.Second)
	kit.Equal(t, "problem", m.Order(o).Problem, order.Rejected)
	kit.Equal(t, "intents", statuses(m), []string{"canceled"})
	kit.Equal(t, "mail", s.Subjects(), nil)
}
