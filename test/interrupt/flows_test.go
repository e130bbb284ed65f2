package interrupt_test

import (
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func settle(p *play) { p.w.Work() }

func refundOneUnit(p *play) error {
	request := order.RefundRequest{
		Lines: []order.LineQuantity{{Line: p.order.Lines[0].ID, Quantity: money.One}}, To: order.ToCard, Bearer: order.GrowerBears,
	}
	_, err := p.w.Refunds.Make(p.w.Ctx, p.m.Market, p.m.Manager, p.order.ID, request, "", p.key)
	return err
}

// byWebhook is a flow that starts with one event, which Stripe sends again after an error.
func byWebhook(card string, want ending, happen func(p *play, intent string) error) flow {
	var event sim.Event
	return flow{
		card: card, want: want,
		before: func(p *play) {
			settle(p)
			kit.Check(p.t, happen(p, p.intent().ID))
			events := p.w.Stripe.TakeEvents(p.m.Account)
			event = events[len(events)-1]
		},
		act: func(p *play) error {
			return p.w.Inbound.Receive(p.w.Ctx, p.m.Market, event.Body, sim.Sign(event.Body, p.m.Keys.Webhook.Reveal(), p.w.DB.Now()))
		},
	}
}

func TestAChargeSurvivesAFailureAtEveryStep(t *testing.T) {
	flow{card: sim.CardVisa, before: func(p *play) { p.Grant(1000) }, want: ending{Charged: 4120, Refundable: 5000, Mails: 1}}.interruptEverywhere(t)
}

func TestADeclineSurvivesAFailureAtEveryStep(t *testing.T) {
	flow{card: sim.CardChargeFails, before: func(*play) {}, want: ending{Due: 5000, Mails: 1}}.interruptEverywhere(t)
}

func TestARequestForApprovalSurvivesAFailureAtEveryStep(t *testing.T) {
	flow{card: sim.CardAuthenticate, before: func(*play) {}, want: ending{Due: 5000, Mails: 1}}.interruptEverywhere(t)
}

func TestCashForAWaitingPaymentSurvivesAFailureAtEveryStep(t *testing.T) {
	flow{
		card: sim.CardAuthenticate, before: settle, want: ending{Refundable: 5000, Mails: 2},
		act: func(p *play) error {
			return p.w.Desk.TakeTender(p.w.Ctx, p.m.Market, p.m.Manager, p.order.ID, order.Cash, 5000, p.key)
		},
	}.interruptEverywhere(t)
}

func TestARefundSurvivesAFailureAtEveryStep(t *testing.T) {
	flow{card: sim.CardVisa, before: settle, act: refundOneUnit, want: ending{Charged: 5150, Refunded: 1030, Refundable: 4000, Mails: 2}}.interruptEverywhere(t)
}

func TestARefundThatComesBackSurvivesAFailureAtEveryStep(t *testing.T) {
	byWebhook(sim.CardVisa, ending{Charged: 5150, Credit: 1030, Refundable: 4000, Mails: 3}, func(p *play, _ string) error {
		kit.Check(p.t, refundOneUnit(p))
		p.w.Work()
		refunds := p.w.Stripe.Refunds(p.m.Account)
		return p.w.Stripe.FailRefund(p.m.Account, refunds[len(refunds)-1].ID)
	}).interruptEverywhere(t)
}

func TestADashboardRefundSurvivesAFailureAtEveryStep(t *testing.T) {
	byWebhook(sim.CardVisa, ending{Charged: 5150, Refunded: 2060, Refundable: 3000, Mails: 1}, func(p *play, intent string) error {
		_, err := p.w.Stripe.DashboardRefund(p.m.Account, intent, 2060)
		return err
	}).interruptEverywhere(t)
}

func TestADisputeSurvivesAFailureAtEveryStep(t *testing.T) {
	byWebhook(sim.CardVisa, ending{Charged: 5150, Mails: 1}, func(p *play, intent string) error {
		_, err := p.w.Stripe.OpenDispute(p.m.Account, intent, 0)
		return err
	}).interruptEverywhere(t)
}

func TestLateMoneySurvivesAFailureAtEveryStep(t *testing.T) {
	byWebhook(sim.CardChargeFails, ending{Charged: 5150, Refunded: 2060, Refundable: 5000, Mails: 2}, func(p *play, intent string) error {
		kit.Check(p.t, p.m.TakeCash(p.order, 2000))
		p.w.Work()
		return p.w.Stripe.ForceSucceed(p.m.Account, intent)
	}).interruptEverywhere(t)
}

func reconcile(p *play) error {
	_, err := p.w.Reconcile.Run(p.w.Ctx, p.m.Market)
	return err
}

func TestReconciliationSurvivesAFailureAtEveryStep(t *testing.T) {
	flow{
		card: sim.CardVisa, act: reconcile, want: ending{Charged: 5150, Refundable: 3000, Mails: 1},
		before: func(p *play) {
			// The earlier plays fall behind the next run.
			p.w.Advance(2 * time.Hour)
			kit.Check(p.t, reconcile(p))
			p.CrashWhileSettling(3)
			p.w.Advance(time.Minute)
			kit.Check(p.t, p.w.Stripe.CloseDispute(p.m.Account, kit.Must(p.w.Stripe.OpenDispute(p.m.Account, p.intent().ID, 2060))(p.t), false))
		},
	}.interruptEverywhere(t)
}
