package imports

import (
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/sheet"
)

// maxUnfinished bounds the files that one market can have stored.
const maxUnfinished = 10

var errChanged = fault.New(fault.Conflict, "This import has changed since the page was loaded. Look it over again.")

// Upload stores a file as a draft, with its preview. A repeat returns the first draft.
func (s *Service) Upload(ctx context.Context, m market.Market, by account.Person, kind Kind, fileName string, content []byte, key once.Key) (Import, error) {
	switch {
	case kind != Products && kind != Shoppers:
		return Import{}, fault.Invalid("kind", "Choose whether the file holds products or shoppers.")
	case len(content) == 0:
		return Import{}, fault.Invalid("file", "Choose a file that is not empty.")
	}
	imp := Import{Market: m.ID, ID: id.New[id.Import](), Key: key, Kind: kind, FileName: fault.Clip(fileName, 200), Status: Draft, Actor: by.Actor()}
	err := key.Check()
	if err == nil {
		imp.Outcome.V, err = s.preview(ctx, m, kind, content, Choices{})
	}
	if err != nil {
		return Import{}, err
	}
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		var unfinished int
		if err := tx.Get(ctx, &unfinished, "SELECT COUNT(*) FROM imports WHERE market_id = ? AND status <> ? AND upload_key <> ?", m.ID, Done, key); err != nil {
			return err
		}
		if unfinished >= maxUnfinished {
			return fault.Invalid("file", "There are already %d imports that are not finished. Discard one first.", maxUnfinished)
		}
		imp.CreatedAt = db.At(tx.Now)
		if err := table.Insert(ctx, tx, imp); err != nil {
			return err
		}
		return imp.storeFile(ctx, tx, content)
	})
	if db.IsDuplicate(err) {
		return db.One[Import](ctx, s.DB, "import", table.Select("WHERE market_id = ? AND upload_key = ?"), m.ID, key)
	}
	return imp, err
}

// preview reads a file and changes nothing. What other choices could mend is a problem in the outcome, not an error.
func (s *Service) preview(ctx context.Context, m market.Market, kind Kind, content []byte, choices Choices) (outcome Outcome, err error) {
	s.reading.Lock()
	defer s.reading.Unlock()
	if kind == Products {
		outcome, err = s.previewProducts(ctx, m, content, choices)
	} else {
		outcome, err = s.previewShoppers(ctx, m, content, choices)
	}
	if fault.Is(err, fault.Validation) {
		return outcome.refusedBy(err), nil
	}
	return outcome, err
}

func (o Outcome) refusedBy(err error) Outcome {
	return Outcome{Mapping: o.Mapping, Problems: strings.Split(fault.From(err).Message, "\n")}
}

// Choose previews a draft again under other choices. Its columns add to those chosen before.
func (s *Service) Choose(ctx context.Context, m market.Market, importID id.Import, choices Choices) error {
	imp, err := Get(ctx, s.DB, m.ID, importID)
	if err != nil {
		return err
	}
	if imp.Status != Draft {
		return errStarted
	}
	content, err := imp.file(ctx, s.DB)
	if err != nil {
		return err
	}
	choices.Columns = imp.Choices.V.columnsWith(choices.Columns)
	outcome, err := s.preview(ctx, m, imp.Kind, content, choices)
	if err != nil {
		return err
	}
	if outcome.Mapping.Headers == nil {
		outcome.Mapping = imp.Outcome.V.Mapping // so that a choice that spoiled the reading can be taken back
	}
	return s.changeDraft(ctx, m.ID, importID, imp.Version, func(_ *db.Tx, imp *Import) error {
		imp.Choices.V, imp.Outcome.V = choices, outcome
		return nil
	})
}

// columnsWith frees a column that was chosen for one field and is now wanted for another.
func (c Choices) columnsWith(newer sheet.Chosen) sheet.Chosen {
	merged := sheet.Chosen{}
	for field, header := range c.Columns {
		if merged[field] = header; slices.Contains(slices.Collect(maps.Values(newer)), header) {
			merged[field] = ""
		}
	}
	maps.Copy(merged, newer)
	return merged
}

var errStarted = fault.New(fault.AlreadyDone, "This import was already started.")

func (s *Service) changeDraft(ctx context.Context, market id.Market, importID id.Import, versionSeen int, change func(*db.Tx, *Import) error) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		imp, err := lock(ctx, tx, market, importID)
		switch {
		case err != nil:
			return err
		case imp.Status != Draft:
			return errStarted
		case imp.Version != versionSeen:
			return errChanged
		}
		if err := change(tx, &imp); err != nil {
			return err
		}
		return imp.save(ctx, tx)
	})
}

// Start hands the worker a draft, as the manager saw it.
func (s *Service) Start(ctx context.Context, m market.Market, by account.Person, importID id.Import, versionSeen int, terms Terms) error {
	return s.changeDraft(ctx, m.ID, importID, versionSeen, func(tx *db.Tx, imp *Import) error {
		if len(imp.Outcome.V.Problems) > 0 {
			return fault.New(fault.InvalidTransition, "This file cannot be imported until its problems are mended.")
		}
		imp.Status, imp.Actor, imp.Choices.V.Terms = Running, by.Actor(), terms
		return outbox.Schedule(ctx, tx, m.ID, outbox.Import, imp.ID, tx.Now)
	})
}

// Discard deletes an import that is not done, with its file. Nothing of it is ever applied.
func (s *Service) Discard(ctx context.Context, market id.Market, importID id.Import) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		imp, err := lock(ctx, tx, market, importID)
		if err != nil {
			return err
		}
		if imp.Status == Done {
			return fault.New(fault.InvalidTransition, "This import has finished, so it cannot be discarded.")
		}
		if err := imp.dropFile(ctx, tx); err != nil {
			return err
		}
		return tx.Exec(ctx, "DELETE FROM imports WHERE market_id = ? AND id = ?", market, importID)
	})
}
