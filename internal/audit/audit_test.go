package audit_test

import (
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/audit"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func refundOne(t *testing.T, m *kit.Market, o *order.Order, to order.Destination) {
	t.Helper()
	request := order.RefundRequest{Lines: []order.LineQuantity{{Line: o.Lines[0].ID, Quantity: money.One}}, To: to, Bearer: order.GrowerBears}
	kit.Must(m.W.Refunds.Make(m.W.Ctx, m.Market, m.Manager, o.ID, request, "", once.NewKey()))(t)
	m.W.Work()
}

// busyMarket has a paid order with two refunds, a declined one, and one that waits on the bank.
func busyMarket(t *testing.T) (*kit.Market, *order.Order) {
	t.Helper()
	m := kit.NewMarket(t, kit.Fee("3"))
	s := m.AddShopper(sim.CardVisa)
	s.Grant(500)
	o := s.OrderAndPack(kit.CaseLine{Price: 1000, Packed: "5", Tax: "7"})
	kit.Check(t, m.TakeCash(o, 1000))
	m.PickUp(o)
	m.AddShopper(sim.CardChargeFails).Buy(700)
	m.AddShopper(sim.CardAuthenticate).Buy(800)
	m.W.Work()
	refundOne(t, m, o, order.ToCard)
	refundOne(t, m, o, order.ToCredit)
	return m, o
}

func findings(t *testing.T, m *kit.Market) string {
	t.Helper()
	return strings.Join(kit.Must(audit.Run(m.W.Ctx, m.W.DB, m.Market))(t).Findings, "\n")
}

func TestSoundBooksHaveNoFindings(t *testing.T) {
	t.Parallel()
	m, _ := busyMarket(t)
	m.W.AddMarket().AddShopper(sim.CardVisa).Buy(100)
	kit.Equal(t, "report", kit.Must(audit.Run(m.W.Ctx, m.W.DB, m.Market))(t),
		audit.Report{Market: m.Slug, Orders: 3, Payments: 3, Entries: 10, Findings: []string{}})
}

func TestEachKindOfDamageIsFound(t *testing.T) {
	t.Parallel()
	for damage, want := range map[string]string{
		"UPDATE ledger_postings SET amount_cents = amount_cents + 1 WHERE account = 'refunds_due' AND amount_cents > 0":                      "does not balance",
		"UPDATE ledger_postings SET account = 'check' WHERE account = 'cash'":                                                                "in cash for shopper",
		"UPDATE ledger_postings SET grower_id = 'gro_other' WHERE account = 'grower_payable'":                                                "gro_other",
		"UPDATE ledger_postings SET shopper_id = 'per_zzz' WHERE account = 'tax'":                                                            "in tax for shopper per_zzz,",
		"UPDATE ledger_entries SET shopper_id = NULL WHERE kind = 'grant'":                                                                   "not their shopper's",
		"DELETE FROM ledger_postings WHERE entry_id IN (SELECT id FROM ledger_entries WHERE kind = 'grant')":                                 "has no postings",
		"UPDATE ledger_postings SET amount_cents = -9 * amount_cents WHERE entry_id IN (SELECT id FROM ledger_entries WHERE kind = 'grant')": "more credit than they had",

		"UPDATE order_lines SET price_cents = 999 WHERE price_cents = 1000":                    "lines and tenders come to",
		"UPDATE order_lines SET refunded = 1000 WHERE refunded > 0":                            "its refunds come to",
		"UPDATE orders SET unsettled = 0 WHERE problem = 'declined'":                           "not waiting to be settled",
		"UPDATE orders SET open_payment_id = NULL":                                             "but holds 0",
		"UPDATE tenders SET refunded_cents = 0 WHERE method = 'cash'":                          "but its tenders gave",
		"UPDATE tenders SET fee_cents = fee_cents + 1 WHERE method = 'card'":                   "but they received",
		"UPDATE payment_shares SET card_cents = card_cents + 1":                                "its shares come to",
		"UPDATE card_refunds SET surplus_cents = 1":                                            "its orders gave back",
		"UPDATE payments SET refunded_cents = 0":                                               "its card refunds come to",
		"UPDATE payments SET status = 'canceled' WHERE status = 'requires_action'":             "which is not open",
		"UPDATE payments SET status = 'failed' WHERE status = 'partially_refunded'":            "took no money",
		"UPDATE payments SET status = 'canceled' WHERE status = 'failed'":                      "its state or amount was altered",
		"UPDATE payment_history SET note = 'All is well' WHERE to_status = 'failed'":           "step 3 of its history was altered",
		"UPDATE payment_history SET created_at = created_at + 1 WHERE to_status = 'succeeded'": "step 3 of its history was altered",
		"DELETE FROM payment_history WHERE to_status = 'processing'":                           "step 2 of its history is missing",
		"DELETE FROM payment_history WHERE to_status = 'partially_refunded'":                   "cut short",
		"DELETE FROM payment_history":                                                          "cut short",
	} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			m, _ := busyMarket(t)
			m.W.SkipAudit = true
			kit.Equal(t, "rows damaged", kit.Must(m.W.DB.Update(m.W.Ctx, damage))(t) > 0, true)
			kit.Contains(t, findings(t, m), want)
		})
	}
}

func TestAChainCutShortCannotBeCoveredUp(t *testing.T) {
	t.Parallel()
	m, o := busyMarket(t)
	m.W.SkipAudit = true
	for _, statement := range []string{
		"DELETE FROM payment_history WHERE to_status = 'partially_refunded'",
		`UPDATE payments SET status = 'succeeded', version = 3,
			history_seal = (SELECT mac FROM payment_history WHERE to_status = 'succeeded') WHERE status = 'partially_refunded'`,
	} {
		kit.Must(m.W.DB.Update(m.W.Ctx, statement))(t)
	}
	kit.Contains(t, findings(t, m), "cut short")
	refundOne(t, m, o, order.ToCard)
	kit.Contains(t, findings(t, m), "cut short") // nor does the next honest transition mend it
}
