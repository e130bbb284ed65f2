package api_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// charge returns the address of the transaction that it starts.
func (p program) charge(shopper *kit.Shopper) string {
	p.t.Helper()
	return "/transactions/" + p.post("/charges", object{"shopper_id": shopper.ID}).is(http.StatusAccepted).at("transaction_id")
}

func TestManyChargesOfOneShopperMakeOnePaymentAndNoCallOfTheirOwn(t *testing.T) {
	t.Parallel()
	p := newProgram(t, kit.Delay(time.Hour))
	shopper := p.AddShopper(sim.CardVisa)
	shopper.Buy(1000)
	calls, transactions := p.Calls(), make([]string, 5)
	kit.AtOnce(len(transactions), func(i int) error {
		transactions[i] = p.charge(shopper)
		return nil
	})
	kit.Equal(t, "calls to Stripe", p.Calls(), calls)
	p.W.Work()
	for _, transaction := range transactions {
		p.get(transaction).has("status=succeeded", "payment_id="+string(shopper.Payments()[0].ID))
	}
	p.get(p.charge(shopper)).has("status=succeeded", "order_ids.#=0", "payment_id=<nil>")
	p.W.Work()
	kit.Equal(t, "charged", p.Charged(), []money.Cents{1000})
	p.get("/events?type=transaction.completed").has("data.#=6")
}

func TestEveryWayThatAChargeEndsIsPolledAndAnnounced(t *testing.T) {
	t.Parallel()
	p := newProgram(t, kit.Delay(time.Hour))
	for _, c := range []struct {
		card          string
		price, credit money.Cents
		facts         []string
		events        string
	}{
		{sim.CardVisa, 1000, 1000, []string{"status=succeeded", "payment_id=<nil>"}, "transaction.completed,order.picked_up"},
		{sim.CardVisa, 49, 0, []string{"status=failed", "error_code=below_minimum"}, "transaction.completed,order.picked_up"},
		{"", 1000, 0, []string{"status=failed", "error_code=no_card"}, "transaction.completed,order.picked_up"},
		{sim.CardChargeFails, 1000, 0, []string{"status=failed", "error_code=declined", "error=The card was declined."}, "transaction.completed,payment.failed"},
		{sim.CardAuthenticate, 1000, 0, []string{"status=requires_action", "error=<nil>"}, "payment.requires_action,order.picked_up"},
	} {
		shopper := p.AddShopper(c.card)
		if c.credit > 0 {
			shopper.Grant(c.credit)
		}
		shopper.Buy(c.price)
		transaction := p.charge(shopper)
		p.W.Work()
		p.get(transaction).has(c.facts...)
		p.get("/events?limit=2").has("data.*.type=" + c.events)
	}
	kit.Equal(t, "charged", p.Charged(), nil)
}

func TestAChargeTriesADeclinedCardAgainAndIsNotFailedByTheOldDecline(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	shopper := p.AddShopper(sim.CardVisa)
	kit.Check(t, p.W.Stripe.SetDecline(p.Account, string(shopper.Card().ID), "insufficient_funds", ""))
	shopper.Buy(1000)
	p.W.Work()
	p.get("/events?type=payment.failed").has("data.*.data.decline_code=insufficient_funds")

	kit.Check(t, p.W.Stripe.SetDecline(p.Account, string(shopper.Card().ID), "", ""))
	transaction := p.charge(shopper)
	p.get(transaction).has("status=queued")
	p.W.Work()
	p.get(transaction).has("status=succeeded")
	kit.Equal(t, "charged", p.Charged(), []money.Cents{1000})
}

func TestATransactionFollowsItsOrdersThroughALostReplyAndTheBanksApproval(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	crashed := p.AddShopper(sim.CardVisa)
	crashed.Buy(1000)
	crashed.CrashWhileSettling(3)
	transaction := p.charge(crashed)
	p.get(transaction).has("status=processing")
	p.W.WorkFor(time.Minute, 10*time.Second)
	p.get("/payments/" + p.get(transaction).has("status=succeeded").at("payment_id")).has("transaction_id=" + strings.TrimPrefix(transaction, "/transactions/"))

	approving, paying := p.AddShopper(sim.CardAuthenticate), p.AddShopper(sim.CardAuthenticate)
	approving.Buy(2000)
	inCash := paying.Buy(3000)
	approved, paid := p.charge(approving), p.charge(paying)
	p.W.Work()
	kit.Check(t, p.W.Stripe.Authenticate(p.Account, string(approving.Payments()[0].Intent), true))
	kit.Check(t, p.TakeCash(inCash, 3000))
	p.DeliverWebhooks()
	p.get(approved).has("status=succeeded", "payment_id="+string(approving.Payments()[0].ID))
	p.get(paid).has("status=succeeded", "payment_id=<nil>")
	kit.Equal(t, "charged", p.Charged(), []money.Cents{1000, 2000})
}

func TestRefundsByEveryRouteAreListedAndAnnounced(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	o := p.AddShopper(sim.CardVisa).Order(p.Item(1000, "5"))
	p.PickUp(o)
	p.W.Work()
	lineID := string(o.Lines[0].ID)

	p.post("/orders/"+string(o.ID)+"/corrections", object{"lines": line(lineID, "4")}).is(http.StatusOK)
	failing := p.create("/refunds", object{"order_id": o.ID, "to": "card", "lines": line(lineID, "2")})
	p.get("/events?type=refund.completed").has("data.#=0")
	p.W.Work()
	kit.Must(p.W.Stripe.DashboardRefund(p.Account, p.Intents()[0].ID, 300))(t)
	p.DeliverWebhooks()
	p.get("/events?type=refund.completed").has("data.#=3")

	refunds := p.W.Stripe.Refunds(p.Account)
	kit.Check(t, p.W.Stripe.FailRefund(p.Account, refunds[slices.IndexFunc(refunds, func(r sim.Refund) bool { return r.Amount == 2000 })].ID))
	p.DeliverWebhooks()
	p.get("/events?type=refund.failed").has("data.*.data.id="+failing, "data.0.data.credited_instead_cents=2000")
	first := p.get("/refunds?limit=2").has("data.*.cause=dashboard,goods", "data.*.status=succeeded,failed", "data.*.amount_cents=300,2000")
	last := p.get("/refunds?cursor="+first.at("next_cursor")).has("data.*.cause=difference", "next_cursor=<nil>")
	p.get("/refunds/" + last.at("data.0.id")).has("card_cents=1000")
}

func TestAChargeNeverSucceedsForWhatWasNotPaid(t *testing.T) {
	t.Parallel()
	p := newProgram(t, kit.Delay(time.Hour))
	undone, owing := p.AddShopper(sim.CardVisa), p.AddShopper(sim.CardVisa)
	o := undone.Buy(1000)
	ofUndone := p.charge(undone)
	p.post("/pickups/undo", object{"order_ids": []id.Order{o.ID}}).is(http.StatusOK)

	atDesk := p.create("/orders", object{
		"shopper_id": owing.ID, "market_day_id": p.Day.ID, "pay_by": "pickup", "lines": []object{{"product_id": o.Lines[0].Product, "quantity": "1"}},
	})
	p.post("/pickups", object{"order_ids": []string{atDesk}, "unpacked_as_ordered": true}).is(http.StatusOK)
	ofOwing := p.charge(owing)
	p.W.Work()
	p.get(ofUndone).has("status=failed", "error_code=pickup_undone")
	p.get(ofOwing).has("status=failed", "error_code=owed_at_desk")
	kit.Equal(t, "charged", p.Charged(), nil)
}
