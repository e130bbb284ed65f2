package audit

import (
	"context"
	"maps"
	"slices"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/desk"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/payout"
)

// checkMarketEntries checks that the entries with no shopper balance.
func checkMarketEntries(ctx context.Context, r db.Reader, market id.Market, report *Report) error {
	var own books
	var err error
	own.entries, own.postings, err = ledger.OfMarket(ctx, r, market)
	report.Entries += len(own.entries)
	own.checkEntries(report)
	return err
}

// checkCashCounts holds the closings of market days against the ledger, where a shortage is a debit.
func checkCashCounts(ctx context.Context, r db.Reader, market id.Market, report *Report) error {
	counted, err := desk.TotalVariance(ctx, r, market)
	if err != nil {
		return err
	}
	booked, err := ledger.Balances(ctx, r, market)
	if err == nil && counted != -booked[ledger.CashVariance] {
		report.find("The counts of the cash box are over by %s in all, but the ledger has %s.", counted, -booked[ledger.CashVariance])
	}
	return err
}

// checkPayouts holds the payouts that stand against all that the market's own
// entries have done, other than counting cash.
func checkPayouts(ctx context.Context, r db.Reader, market id.Market, report *Report) error {
	paid, err := payout.Totals(ctx, r, market)
	if err != nil {
		return err
	}
	booked, err := db.All[ledger.Posting](ctx, r, `
		SELECT p.account, p.grower_id, SUM(p.amount_cents) AS amount_cents
		FROM ledger_postings p JOIN ledger_entries e ON e.market_id = p.market_id AND e.id = p.entry_id
		WHERE p.market_id = ? AND p.shopper_id = '' AND (e.kind <> ? OR p.account NOT IN (?))
		GROUP BY p.account, p.grower_id ORDER BY p.account, p.grower_id`,
		market, ledger.KindCashCount, []ledger.Account{ledger.Cash, ledger.CashVariance})
	if err != nil {
		return err
	}
	fromBox, err := payout.FromBox(ctx, r, market)
	if err != nil {
		return err
	}
	expected := ledger.Transfer(ledger.Bank, ledger.Cash, fromBox, "")
	for _, grower := range slices.Sorted(maps.Keys(paid)) {
		for account, sign := range map[ledger.Account]money.Cents{ledger.GrowerPayable: 1, ledger.Bank: -1} {
			expected = append(expected, ledger.Posting{Account: account, Grower: grower, Amount: sign * paid[grower]})
		}
	}
	for _, off := range ledger.Difference(expected, booked) {
		report.find("The ledger is off by %s in %s for grower %q, whose payouts come to %s.", off.Amount, off.Account, off.Grower, paid[off.Grower])
	}
	return nil
}
