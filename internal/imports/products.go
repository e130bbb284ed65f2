package imports

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/pricelist"
	"github.com/stalltab/stalltab/internal/sheet"
)

func readProducts(content []byte, choices Choices) ([]catalog.Offer, Outcome, error) {
	list, err := pricelist.Read(bytes.NewReader(content), pricelist.Options{
		Grower: choices.Grower, Encoding: choices.Encoding, DecimalMark: choices.DecimalMark, Columns: choices.Columns,
	})
	outcome := Outcome{Mapping: list.Mapping, Notes: sheet.Shortlist(list.Notes), Rows: len(list.Offers)}
	outcome.Sample = [][]string{{"Product", "Grower", "Price", "Stock", "Category", "Also"}}
	for _, offer := range list.Offers[:min(len(list.Offers), sampleRows)] {
		stock := "No limit"
		if offer.Stock.Valid {
			stock = offer.Stock.V.String()
		}
		outcome.Sample = append(outcome.Sample, []string{
			offer.Name, offer.GrowerName, offer.Price.String() + " / " + offer.Unit, stock, offer.Category, traits(offer),
		})
	}
	return list.Offers, outcome, err
}

func traits(offer catalog.Offer) string {
	var all []string
	for trait, holds := range map[string]bool{
		"by weight": offer.ByWeight, "EBT": offer.SNAP, "not on sale": !offer.Active, offer.TaxRate.String() + "% tax": offer.TaxRate > 0,
	} {
		if holds {
			all = append(all, trait)
		}
	}
	slices.Sort(all)
	return strings.Join(all, ", ")
}

func (o *Outcome) count(imported catalog.Imported) {
	o.Imported = imported
	o.NewGrowers = sheet.Shortlist(imported.NewGrowers)
}

func (s *Service) previewProducts(ctx context.Context, m market.Market, content []byte, choices Choices) (Outcome, error) {
	offers, outcome, err := readProducts(content, choices)
	if err != nil {
		return outcome, err
	}
	counts, err := catalog.PreviewImport(ctx, s.DB, m.ID, offers)
	outcome.count(counts)
	return outcome, err
}

func (s *Service) runProducts(ctx context.Context, imp Import, meter *meter) error {
	s.reading.Lock()
	defer s.reading.Unlock()
	content, err := imp.file(ctx, s.DB)
	if err != nil {
		return err
	}
	offers, outcome, err := readProducts(content, imp.Choices.V)
	if err != nil {
		return err
	}
	return s.whileRunning(ctx, imp, func(tx *db.Tx) error {
		counts, err := catalog.Import(ctx, tx, imp.Market, offers, meter.step("Saving the products", len(offers)))
		if err != nil {
			return err
		}
		outcome.count(counts)
		return imp.finish(ctx, tx, outcome)
	})
}
