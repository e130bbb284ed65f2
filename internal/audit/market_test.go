package audit_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/desk"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/payout"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestDamageToTheMarketsOwnEntriesIsFound(t *testing.T) {
	t.Parallel()
	for damage, want := range map[string]string{
		"UPDATE ledger_postings SET amount_cents = 1 WHERE account = 'cash' AND shopper_id = ''":      "does not balance",
		"UPDATE ledger_postings SET account = 'tax' WHERE account = 'cash' AND shopper_id = ''":       "in tax",
		"DELETE FROM ledger_postings WHERE account IN ('bank', 'grower_payable') AND shopper_id = ''": "has no postings",
		"UPDATE payouts SET amount_cents = 499":                                                       "whose payouts come to $4.99",
		"UPDATE payouts SET reversed_at = 1":                                                          "whose payouts come to $0.00",
		"UPDATE day_closings SET counted_cents = 1000":                                                "over by $0.00 in all, but the ledger has -$0.25",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			m := kit.NewMarket(t)
			w := m.W
			kit.Check(t, m.TakeCash(m.AddShopper("").Buy(1000), 1000))
			kit.Must(w.Payouts.Record(w.Ctx, m.Market, m.Manager, payout.Request{Grower: m.Farm.ID, Amount: 500, Method: payout.Check, Key: once.NewKey()}))(t)
			kit.Must(w.Desk.Close(w.Ctx, m.Market, m.Manager, m.Day.ID, desk.Count{Counted: 975, Note: "Lost a coin"}, 1000))(t)
			kit.Equal(t, "findings before", findings(t, m), "")
			w.SkipAudit = true
			kit.Must(w.DB.Update(w.Ctx, damage))(t)
			kit.Contains(t, findings(t, m), want)
		})
	}
}
