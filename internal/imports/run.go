package imports

import (
	"cmp"
	"context"
	"fmt"

	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
)

// Run does a started import. It is safe to run twice, even at once: the
// transaction that applies the file also ends the import.
func (s *Service) Run(ctx context.Context, m market.Market, importID id.Import) error {
	imp, err := Get(ctx, s.DB, m.ID, importID)
	if fault.Is(err, fault.NotFound) || err == nil && imp.Status != Running {
		return nil
	}
	if err != nil {
		return err
	}
	meter, stop := s.startMeter(ctx, importID)
	defer stop()
	if imp.Kind == Products {
		err = s.runProducts(ctx, imp, meter)
	} else {
		err = s.runShoppers(ctx, m, imp, meter)
	}
	if !fault.Is(err, fault.Validation) {
		return err
	}
	// The file itself is at fault, so another try would not help.
	return s.whileRunning(ctx, imp, func(tx *db.Tx) error {
		imp.Status, imp.Outcome.V = Draft, imp.Outcome.V.refusedBy(err)
		return cmp.Or(imp.dropLookups(ctx, tx), imp.save(ctx, tx))
	})
}

// whileRunning writes under the import's lock, unless it was discarded or another run has ended it.
func (s *Service) whileRunning(ctx context.Context, imp Import, write func(*db.Tx) error) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		latest, err := lock(ctx, tx, imp.Market, imp.ID)
		if fault.Is(err, fault.NotFound) || err == nil && latest.Version != imp.Version {
			return nil
		}
		if err != nil {
			return err
		}
		return write(tx)
	})
}

// finish records what the transaction did.
func (imp Import) finish(ctx context.Context, tx *db.Tx, outcome Outcome) error {
	imp.Status, imp.Outcome.V = Done, outcome
	if err := cmp.Or(imp.dropFile(ctx, tx), imp.save(ctx, tx)); err != nil || outcome.Added+outcome.Changed == 0 {
		return err
	}
	note := fmt.Sprintf("Imported %s from %s: %d added, %d changed", imp.Kind, imp.FileName, outcome.Added, outcome.Changed)
	if imp.Kind == Shoppers {
		note += fmt.Sprintf(", with %s of credit, %s owed and %d cards", outcome.Credit, outcome.Owed, outcome.Cards)
	}
	return changelog.Record(ctx, tx, imp.Market, imp.Actor, changelog.Money, "%s", note)
}
