package payment_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
	kit "github.com/stalltab/stalltab/internal/testkit"
	"github.com/stalltab/stalltab/internal/testkit/property"
)

// allowlist is written out apart from the package's own table.
var allowlist = map[payment.Status]string{
	"requires_payment_method": "requires_confirmation canceled",
	"requires_confirmation":   "processing canceled",
	"processing":              "succeeded failed requires_action canceled",
	"requires_action":         "processing canceled",
	"succeeded":               "partially_refunded refunded",
	"partially_refunded":      "partially_refunded refunded",
	"refunded":                "", "failed": "", "canceled": "",
}

var statuses = []payment.Status{
	payment.RequiresPaymentMethod, payment.RequiresConfirmation, payment.Processing, payment.RequiresAction,
	payment.Succeeded, payment.PartiallyRefunded, payment.Refunded, payment.Failed, payment.Canceled,
}

func isAllowed(from, to payment.Status) bool {
	return slices.Contains(strings.Fields(allowlist[from]), string(to))
}

func TestEveryAllowedStepIsAPathOfItsOwn(t *testing.T) {
	t.Parallel()
	for _, from := range statuses {
		kit.Equal(t, "has plain words", from.Label() != "", true)
		for _, to := range statuses {
			kit.Equal(t, string(from+" to "+to), len(payment.Path(from, to)) == 1, isAllowed(from, to))
		}
	}
	kit.Equal(t, "a report that skips a step", payment.Path(payment.RequiresAction, payment.Succeeded),
		[]payment.Status{payment.Processing, payment.Succeeded})
}

var errRollBack = errors.New("roll back")

// withPayment runs steps on a new, stored payment, and keeps nothing.
func withPayment(s *kit.Shopper, steps func(*db.Tx, *payment.Payment)) {
	w := s.M.W
	err := w.DB.Transact(w.Ctx, func(tx *db.Tx) error {
		p := &payment.Payment{Market: s.M.ID, ID: id.New[id.Payment](), Shopper: s.ID, Amount: 100, Intent: "pi_1"}
		if err := payment.Create(w.Ctx, tx, s.M.Market, p, payment.RequiresConfirmation, payment.FromWorker, ""); err != nil {
			return err
		}
		steps(tx, p)
		return errRollBack
	})
	kit.Equal(w.T, "rolled back", errors.Is(err, errRollBack), true)
}

func TestAnySequenceOfReportsWalksOnlyAllowedSteps(t *testing.T) {
	t.Parallel()
	s := kit.NewMarket(t).AddShopper("")
	ctx, m := t.Context(), s.M.Market
	property.Check(t, func(r *rapid.T) {
		withPayment(s, func(tx *db.Tx, p *payment.Payment) {
			for _, to := range rapid.SliceOfN(rapid.SampledFrom(statuses), 1, 8).Draw(r, "reports") {
				from := p.Status
				err := payment.Transition(ctx, tx, m, p, to, payment.FromWebhook, "a note")
				if err != nil && !fault.Is(err, fault.InvalidTransition) || from.IsPaid() && !p.Status.IsPaid() || !from.IsOpen() && p.Status.IsOpen() {
					r.Fatalf("%s became %s: %v", from, p.Status, err)
				}
			}
			stored, history := kit.Must(payment.Get(ctx, tx, m.ID, p.ID))(t), kit.Must(payment.History(ctx, tx, m.ID, p.ID))(t)
			for i, step := range history[1:] {
				if step.From != history[i].To || !isAllowed(step.From, step.To) {
					r.Fatalf("the history steps from %s to %s", step.From, step.To)
				}
			}
			err := stored.VerifyHistory(m.HistoryKey, history)
			if err != nil || stored.Status != history[len(history)-1].To || stored.OpenSlot.Valid != stored.Status.IsOpen() {
				r.Fatalf("stored as %+v: %v", stored, err)
			}
		})
	})
}

func TestATransitionFromAStaleCopyIsRefused(t *testing.T) {
	t.Parallel()
	s := kit.NewMarket(t).AddShopper("")
	withPayment(s, func(tx *db.Tx, p *payment.Payment) {
		stale := *p
		kit.Check(t, payment.Transition(t.Context(), tx, s.M.Market, p, payment.Succeeded, payment.FromWorker, ""))
		kit.Refused(t, payment.Transition(t.Context(), tx, s.M.Market, &stale, payment.Canceled, payment.FromWebhook, ""), fault.ConcurrentUpdate)
	})
}

func TestAHistoryVerifiesOnlyUnderItsOwnMarketsKey(t *testing.T) {
	t.Parallel()
	s := kit.NewMarket(t).AddShopper("")
	other := s.M.W.AddMarket()
	withPayment(s, func(tx *db.Tx, p *payment.Payment) {
		history := kit.Must(payment.History(t.Context(), tx, s.M.ID, p.ID))(t)
		kit.Check(t, p.VerifyHistory(s.M.HistoryKey, history))
		kit.Equal(t, "refused", p.VerifyHistory(other.HistoryKey, history) != nil, true)
		_, err := payment.Get(t.Context(), tx, other.ID, p.ID)
		kit.Refused(t, err, fault.NotFound)
	})
}

func TestADeclineFailsAPaymentUnlessTheShopperCanTryAgain(t *testing.T) {
	t.Parallel()
	offSession, shopperAsked := &payment.Payment{}, &payment.Payment{WaitingSince: db.At(start)}
	for reported, want := range map[provider.IntentStatus][2]payment.Status{
		provider.IntentSucceeded:           {payment.Succeeded, payment.Succeeded},
		provider.IntentCanceled:            {payment.Canceled, payment.Canceled},
		provider.IntentProcessing:          {payment.Processing, payment.Processing},
		provider.IntentNeedsAuthentication: {payment.RequiresAction, payment.RequiresAction},
		provider.IntentDeclined:            {payment.Failed, payment.RequiresAction},
	} {
		kit.Equal(t, string(reported), [2]payment.Status{offSession.StatusFor(reported), shopperAsked.StatusFor(reported)}, want)
	}
}
