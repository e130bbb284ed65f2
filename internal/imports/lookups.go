package imports

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/roster"
)

const (
	lookupsAtOnce = 4
	// lookupsPerCommit is the most that a killed worker asks Stripe again.
	lookupsPerCommit = 40
)

// lookup is what Stripe said about one customer of a file.
type lookup struct {
	Market   id.Market           `db:"market_id"`
	Import   id.Import           `db:"import_id"`
	Account  provider.AccountID  `db:"stripe_account"`
	Customer provider.CustomerID `db:"customer_id"`
	Absence  card.Absence        `db:"absence"`
	card.Details
}

var lookupTable = db.NewTable[lookup]("import_lookups")

type lookups map[provider.CustomerID]lookup

func (imp Import) lookups(ctx context.Context, r db.Reader, m market.Market) (lookups, error) {
	rows, err := db.All[lookup](ctx, r, lookupTable.Select("WHERE market_id = ? AND import_id = ? AND stripe_account = ?"), m.ID, imp.ID, m.Keys.Account)
	found := lookups{}
	for _, row := range rows {
		found[row.Customer] = row
	}
	return found, err
}

func (imp Import) dropLookups(ctx context.Context, tx *db.Tx) error {
	return tx.Exec(ctx, "DELETE FROM import_lookups WHERE market_id = ? AND import_id = ?", imp.Market, imp.ID)
}

// lookUp asks Stripe about each entry's customer, and keeps the answers so that a later run goes on from them.
// It stops early if the import is discarded.
func (s *Service) lookUp(ctx context.Context, m market.Market, imp Import, entries []roster.Entry, meter *meter) error {
	known, err := imp.lookups(ctx, s.DB, m)
	if err != nil {
		return err
	}
	left := slices.DeleteFunc(slices.Clone(entries), func(entry roster.Entry) bool { return known[entry.Customer].Customer != "" })
	report, done := meter.step("Finding the saved cards at Stripe", len(entries)), len(entries)-len(left)
	for batch := range slices.Chunk(left, lookupsPerCommit) {
		report(done)
		answers, err := s.ask(ctx, m, imp, batch)
		if err != nil {
			return err
		}
		isRunning := false
		err = s.whileRunning(ctx, imp, func(tx *db.Tx) error {
			isRunning = true
			return lookupTable.Insert(ctx, tx, answers...)
		})
		if err != nil || !isRunning {
			return err
		}
		done += len(batch)
	}
	return nil
}

func (s *Service) ask(ctx context.Context, m market.Market, imp Import, entries []roster.Entry) ([]lookup, error) {
	answers := make([]lookup, len(entries))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(lookupsAtOnce)
	for i, entry := range entries {
		answer := &answers[i]
		*answer = lookup{Market: m.ID, Import: imp.ID, Account: m.Keys.Account, Customer: entry.Customer}
		group.Go(func() (err error) {
			answer.Details, answer.Absence, err = s.Cards.LookUp(ctx, m, entry.Customer, entry.Email)
			return err
		})
	}
	return answers, group.Wait()
}
