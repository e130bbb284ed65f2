package ledger

import (
	"context"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
)

// CreditOf returns what a shopper has to spend.
func CreditOf(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) (money.Cents, error) {
	var credit money.Cents
	err := r.Get(ctx, &credit,
		"SELECT COALESCE(-SUM(amount_cents), 0) FROM ledger_postings"+db.Using("ledger_postings_by_shopper")+"WHERE market_id = ? AND shopper_id = ? AND account = ?",
		market, shopper, Credit)
	return credit, err
}

// CreditsOf is CreditOf for several shoppers.
func CreditsOf(ctx context.Context, r db.Reader, market id.Market, shoppers []id.Person) (map[id.Person]money.Cents, error) {
	credits := map[id.Person]money.Cents{}
	if len(shoppers) == 0 {
		return credits, nil
	}
	type row struct {
		Shopper id.Person   `db:"shopper_id"`
		Credit  money.Cents `db:"credit_cents"`
	}
	rows, err := db.All[row](ctx, r, `
		SELECT shopper_id, -SUM(amount_cents) AS credit_cents FROM ledger_postings`+db.Using("ledger_postings_by_shopper")+`
		WHERE market_id = ? AND shopper_id IN (?) AND account = ? GROUP BY shopper_id`, market, shoppers, Credit)
	for _, one := range rows {
		credits[one.Shopper] = one.Credit
	}
	return credits, err
}

// OwedTo returns what a grower has earned and not been paid.
func OwedTo(ctx context.Context, r db.Reader, market id.Market, grower id.Grower) (money.Cents, error) {
	var owed money.Cents
	err := r.Get(ctx, &owed,
		"SELECT COALESCE(-SUM(amount_cents), 0) FROM ledger_postings WHERE market_id = ? AND grower_id = ? AND account = ?",
		market, grower, GrowerPayable)
	return owed, err
}

// CreditChange is one rise or fall in a shopper's credit.
type CreditChange struct {
	Amount    money.Cents `db:"amount_cents"`
	Memo      string      `db:"memo"`
	ActorName string      `db:"actor_name"`
	At        db.Time     `db:"created_at"`
}

// CreditChanges returns the latest changes to a shopper's credit, newest first.
func CreditChanges(ctx context.Context, r db.Reader, market id.Market, shopper id.Person) ([]CreditChange, error) {
	return db.All[CreditChange](ctx, r, `
		SELECT -p.amount_cents AS amount_cents, e.memo, e.actor_name, e.created_at
		FROM ledger_postings p JOIN ledger_entries e ON e.market_id = p.market_id AND e.id = p.entry_id
		WHERE p.market_id = ? AND p.shopper_id = ? AND p.account = ? ORDER BY p.entry_id DESC LIMIT ?`,
		market, shopper, Credit, db.PageSize)
}

// Balances returns the balance of each of a market's accounts, debits positive.
func Balances(ctx context.Context, r db.Reader, market id.Market) (map[Account]money.Cents, error) {
	sums, err := db.All[Posting](ctx, r,
		"SELECT account, SUM(amount_cents) AS amount_cents FROM ledger_postings WHERE market_id = ? GROUP BY account", market)
	balances := map[Account]money.Cents{}
	for _, sum := range sums {
		balances[sum.Account] = sum.Amount
	}
	return balances, err
}

// OfShoppers returns the entries and postings of the shoppers whose ids are in a range.
func OfShoppers(ctx context.Context, r db.Reader, market id.Market, first, last id.Person) ([]id.Entry, []StoredPosting, error) {
	const where = "shopper_id BETWEEN ? AND ? AND shopper_id <> ''"
	return read(ctx, r, where, where, market, first, last)
}

// OfMarket returns the entries and postings that have no shopper.
func OfMarket(ctx context.Context, r db.Reader, market id.Market) ([]id.Entry, []StoredPosting, error) {
	return read(ctx, r, "shopper_id IS NULL", "shopper_id = ''", market)
}

func read(ctx context.Context, r db.Reader, whichEntries, whichPostings string, args ...any) ([]id.Entry, []StoredPosting, error) {
	entryIDs, err := db.All[id.Entry](ctx, r, "SELECT id FROM ledger_entries WHERE market_id = ? AND "+whichEntries, args...)
	if err != nil {
		return nil, nil, err
	}
	found, err := db.All[StoredPosting](ctx, r, postings.Select("WHERE market_id = ? AND "+whichPostings), args...)
	return entryIDs, found, err
}
