package ledger_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	kit "github.com/stalltab/stalltab/internal/testkit"
	"github.com/stalltab/stalltab/internal/testkit/property"
)

func TestAnEntryThatDoesNotBalanceIsRefusedWithItsCompanions(t *testing.T) {
	t.Parallel()
	s := kit.NewMarket(t).AddShopper("")
	w := s.M.W
	sound := ledger.Entry{Kind: ledger.KindGrant, Postings: ledger.Transfer(ledger.CreditGranted, ledger.Credit, 500, "")}
	lopsided := ledger.Entry{Kind: ledger.KindGrant, Postings: []ledger.Posting{{Account: ledger.Credit, Amount: -1}}}
	err := w.DB.Transact(w.Ctx, func(tx *db.Tx) error { return ledger.Post(w.Ctx, tx, s.M.ID, s.ID, "Test", sound, lopsided) })
	kit.Equal(t, "refused", err != nil, true)
	kit.Equal(t, "credit", s.Credit(), 0)
}

func TestAShopperSeesEachChangeToTheirOwnCredit(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	m.AddShopper("").Grant(9999)
	s.Grant(500)
	s.Buy(200)
	m.W.Work()
	var amounts []money.Cents
	for _, change := range kit.Must(ledger.CreditChanges(m.W.Ctx, m.W.DB, m.ID, s.ID))(t) {
		amounts = append(amounts, change.Amount)
	}
	kit.Equal(t, "changes", amounts, []money.Cents{-200, 500})
	kit.Equal(t, "credit", s.Credit(), 300)
}

func TestADifferenceLeadsFromOnePositionToTheOther(t *testing.T) {
	t.Parallel()
	position := rapid.SliceOf(rapid.Custom(func(t *rapid.T) ledger.Posting {
		return ledger.Posting{
			Account: rapid.SampledFrom([]ledger.Account{ledger.Cash, ledger.Tax, ledger.Receivable}).Draw(t, "account"),
			Order:   rapid.SampledFrom([]id.Order{"", "ord_a"}).Draw(t, "order"),
			Amount:  money.Cents(rapid.IntRange(-5, 5).Draw(t, "amount")),
		}
	}))
	property.Check(t, func(t *rapid.T) {
		before, after := position.Draw(t, "before"), position.Draw(t, "after")
		left := map[string]money.Cents{}
		for sign, postings := range map[money.Cents][]ledger.Posting{1: append(ledger.Difference(before, after), before...), -1: after} {
			for _, p := range postings {
				left[string(p.Account)+string(p.Order)] += sign * p.Amount
			}
		}
		for place, amount := range left {
			if amount != 0 {
				t.Fatalf("%s is off by %s", place, amount)
			}
		}
	})
}
