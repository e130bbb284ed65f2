package main

import (
	"slices"
	"testing"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/stripesim"
)

const (
	theShopper id.Person = "the shopper"
	theOrder   id.Order  = "the order"
)

// fiveMelons is $50.00 of goods at a card fee of 3%, with some refunded to the card.
func fiveMelons(refunded thousandths) *tab {
	melons := &line{product: product{price: 1000}, quantity: 5 * oneUnit}
	p := &purchase{id: theOrder, lines: []*line{melons}}
	p.pickUp()
	p.toCard = melons.takeBack(refunded * oneUnit)
	return &tab{shopper: theShopper, feeRate: 30_000, purchases: []*purchase{p}}
}

func chargeOf(amount stripesim.Cents, intent string, payment id.Payment) stripesim.Intent {
	return stripesim.Intent{ID: intent, Status: "succeeded", Amount: amount, Metadata: map[string]string{
		provider.TagShopper: string(theShopper), provider.TagPayment: string(payment), provider.TagOrders: string(theOrder),
	}}
}

func refundOf(amount stripesim.Cents, intent string, ours id.CardRefund) stripesim.Refund {
	return stripesim.Refund{Intent: intent, Status: "succeeded", Amount: amount, Metadata: map[string]string{provider.TagRefund: string(ours)}}
}

func TestTheJudgeFindsEachBreachAndNoOther(t *testing.T) {
	t.Parallel()
	type (
		charges = []stripesim.Intent
		refunds = []stripesim.Refund
		kinds   = []breachKind
	)
	right := chargeOf(5150, "pi_1", "first")
	declined, forAnother := right, chargeOf(5150, "pi_1", "first")
	declined.Status, forAnother.Metadata[provider.TagOrders] = "requires_payment_method", "another order"
	melonBack := refundOf(1030, "pi_1", "melon")

	for name, c := range map[string]struct {
		melonsBack thousandths
		released   []id.Payment
		hasBadCard bool
		charges    charges
		refunds    refunds
		want       kinds
	}{
		"paid once":                 {charges: charges{right}},
		"a cent too much":           {charges: charges{chargeOf(5151, "pi_1", "first")}, want: kinds{overcharged}},
		"a cent too little":         {charges: charges{chargeOf(5149, "pi_1", "first")}, want: kinds{leftUnpaid}},
		"never charged":             {want: kinds{leftUnpaid}},
		"declined on a good card":   {charges: charges{declined}, want: kinds{leftUnpaid}},
		"declined on a bad card":    {charges: charges{declined}, hasBadCard: true},
		"charged for another order": {charges: charges{forAnother}, want: kinds{strayCharge}},
		"one payment taken twice":   {charges: charges{right, chargeOf(5150, "pi_2", "first")}, want: kinds{doubleCharge, overcharged}},
		"one order in two payments": {charges: charges{right, chargeOf(5150, "pi_2", "second")}, want: kinds{doubleCharge, overcharged}},
		"taken twice and given back": {
			charges: charges{right, chargeOf(5150, "pi_2", "first")}, refunds: refunds{refundOf(5150, "pi_2", "excess")},
			want: kinds{doubleCharge, refundDoubled},
		},
		"late money given back": {
			released: []id.Payment{"released"},
			charges:  charges{right, chargeOf(5150, "pi_2", "released")}, refunds: refunds{refundOf(5150, "pi_2", "excess")},
		},
		"late money kept": {
			released: []id.Payment{"released"}, charges: charges{right, chargeOf(5150, "pi_2", "released")}, want: kinds{overcharged},
		},
		"refunded once":     {melonsBack: 1, charges: charges{right}, refunds: refunds{melonBack}},
		"refund never sent": {melonsBack: 1, charges: charges{right}, want: kinds{refundLost, overcharged}},
		"one refund sent twice": {
			melonsBack: 1, charges: charges{right}, refunds: refunds{melonBack, melonBack}, want: kinds{refundDoubled, leftUnpaid},
		},
		"the same goods in two refunds": {
			melonsBack: 1, hasBadCard: true,
			charges: charges{right}, refunds: refunds{melonBack, refundOf(1030, "pi_1", "melon again")}, want: kinds{refundDoubled},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			tab := fiveMelons(c.melonsBack)
			tab.released = c.released
			v := judgeShopper(tab, statementsOf(c.charges, c.refunds)[theShopper], !c.hasBadCard)
			var found kinds
			for _, b := range v.breaches {
				found = append(found, b.kind)
			}
			if !slices.Equal(found, c.want) {
				t.Errorf("found %q, want %q", v.breaches, c.want)
			}
		})
	}
}

func TestADrillWithTooFewFaultsFails(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		eachFault, kills int
		spared           string
		want             int
	}{
		"enough":                {eachFault: 50, kills: 100},
		"too few faults":        {eachFault: 1, kills: 100, want: 1},
		"too few kills":         {eachFault: 50, kills: 98, want: 1},
		"a kind never happened": {eachFault: 50, kills: 100, spared: freezeWorker, want: 1},
	} {
		d := &drill{plan: fullPlan}
		for _, action := range neededActions {
			d.actions.add(action, 1)
		}
		for _, fault := range faultNames() {
			switch fault {
			case c.spared:
			case killWeb, killWorker:
				d.faults.add(fault, c.kills/2)
			default:
				d.faults.add(fault, c.eachFault)
			}
		}
		if d.checkSeverity(); len(d.breaches) != c.want {
			t.Errorf("%s: found %q, want %d breaches", name, d.breaches, c.want)
		}
	}
}
