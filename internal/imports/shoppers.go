package imports

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/roster"
	"github.com/stalltab/stalltab/internal/sheet"
)

const broughtOver = "Balance brought over"

func readShoppers(content []byte, choices Choices) ([]roster.Entry, Outcome, error) {
	list, err := roster.Read(bytes.NewReader(content), roster.Options{
		Encoding: choices.Encoding, DecimalMark: choices.DecimalMark, Columns: choices.Columns, Positive: choices.Positive,
	})
	outcome := Outcome{Mapping: list.Mapping, Notes: sheet.Shortlist(list.Notes), Rows: len(list.Entries)}
	outcome.Sample = [][]string{{"Name", "Email", "Balance", "Stripe customer"}}
	for _, entry := range list.Entries[:min(len(list.Entries), sampleRows)] {
		outcome.Sample = append(outcome.Sample, []string{entry.Name, entry.Email, inWords(entry.Balance), string(entry.Customer)})
	}
	return list.Entries, outcome, err
}

func (s *Service) previewShoppers(ctx context.Context, m market.Market, content []byte, choices Choices) (Outcome, error) {
	entries, read, err := readShoppers(content, choices)
	if err != nil {
		return read, err
	}
	plan, err := planShoppers(ctx, s.DB, m, entries, read, nil)
	return plan.Outcome, err
}

func (s *Service) runShoppers(ctx context.Context, m market.Market, imp Import, meter *meter) error {
	content, err := imp.file(ctx, s.DB)
	if err != nil {
		return err
	}
	s.reading.Lock()
	entries, read, err := readShoppers(content, imp.Choices.V)
	s.reading.Unlock()
	if err != nil {
		return err
	}
	found, err := s.findCards(ctx, m, imp, entries, meter)
	if err != nil {
		return err
	}
	return s.whileRunning(ctx, imp, func(tx *db.Tx) error {
		if err := takeTurn(ctx, tx, m.ID); err != nil {
			return err
		}
		plan, err := planShoppers(ctx, tx, m, entries, read, found)
		if err != nil {
			return err
		}
		if err := s.admit(ctx, tx, m, imp, plan.arrivals, meter.step("Saving the shoppers", len(plan.arrivals))); err != nil {
			return err
		}
		return imp.finish(ctx, tx, plan.Outcome)
	})
}

// takeTurn keeps two imports at once from each bringing the same balance or customer.
func takeTurn(ctx context.Context, tx *db.Tx, market id.Market) error {
	return tx.TakeTurn(ctx, "shopper_import "+string(market))
}

// findCards refuses the file if Stripe knows none of its customers, as they are then another account's.
func (s *Service) findCards(ctx context.Context, m market.Market, imp Import, entries []roster.Entry, meter *meter) (lookups, error) {
	plan, err := planShoppers(ctx, s.DB, m, entries, Outcome{}, nil)
	if err != nil {
		return nil, err
	}
	var wanted []roster.Entry
	for _, a := range plan.arrivals {
		if a.Customer != "" {
			wanted = append(wanted, a.Entry)
		}
	}
	if err := s.lookUp(ctx, m, imp, wanted, meter); err != nil {
		return nil, err
	}
	found, err := imp.lookups(ctx, s.DB, m)
	isKnown := func(entry roster.Entry) bool {
		return entry.Customer != "" && found[entry.Customer].Absence != card.NoSuchCustomer
	}
	if err == nil && len(wanted) > 0 && !slices.ContainsFunc(entries, isKnown) {
		return nil, fault.Invalid("file", "Stripe knows none of these customers, so nothing was imported. They are probably in another Stripe account, "+
			"or in its other mode. Connect that account, or leave the Stripe customer unread.")
	}
	return found, err
}

func (s *Service) admit(ctx context.Context, tx *db.Tx, m market.Market, imp Import, arrivals []arrival, report func(done int)) error {
	// The new come first, and the rest are locked in the order of their ids.
	slices.SortStableFunc(arrivals, func(a, b arrival) int { return cmp.Compare(a.person.ID, b.person.ID) })
	var added []account.Person
	for _, a := range arrivals {
		if a.person.ID == "" {
			added = append(added, account.Person{Name: a.Name, Email: a.Email})
		}
	}
	if err := account.AddShoppers(ctx, tx, m.ID, added); err != nil {
		return err
	}
	for i, a := range arrivals {
		var err error
		if i < len(added) {
			a.person = added[i]
		} else if a.person, err = account.Lock(ctx, tx, m.ID, a.person.ID); err != nil {
			return err
		}
		if err := imp.bring(ctx, tx, m, a); err != nil {
			return err
		}
		if terms := imp.Choices.V.Terms; a.needsProof() || terms.Welcome && i < len(added) {
			if err := s.Mail.Queue(ctx, tx, m, a.person.Recipient(), welcomeLetter(m, a, terms)); err != nil {
				return err
			}
		}
		report(i + 1)
	}
	return nil
}

func (imp Import) bring(ctx context.Context, tx *db.Tx, m market.Market, a arrival) error {
	if a.needsProof() {
		if err := account.RequireProof(ctx, tx, a.person); err != nil {
			return err
		}
	}
	if a.card.Exists() {
		if err := card.Bring(ctx, tx, m, a.person.ID, a.Customer, a.card); err != nil {
			return err
		}
	}
	if a.Balance == 0 {
		return nil
	}
	if err := cmp.Or(openings.Insert(ctx, tx, opening{m.ID, a.person.ID, a.Balance}), imp.postBalance(ctx, tx, m, a)); err != nil {
		return err
	}
	return outbox.Schedule(ctx, tx, m.ID, outbox.Settle, a.person.ID, tx.Now)
}

func (imp Import) postBalance(ctx context.Context, tx *db.Tx, m market.Market, a arrival) error {
	if a.Balance > 0 {
		return ledger.Post(ctx, tx, m.ID, a.person.ID, imp.Name, ledger.Entry{
			Kind: ledger.KindOpening, Memo: broughtOver, Postings: ledger.Transfer(ledger.OpeningBalances, ledger.Credit, a.Balance, ""),
		})
	}
	payBy := order.AtPickup
	if imp.Choices.V.ChargeDebts {
		payBy = order.ByCard
	}
	return order.Save(ctx, tx, account.Person{ID: imp.Person, Name: imp.Name}, order.NewDebt(m, a.person.ID, broughtOver, -a.Balance, payBy, tx.Now))
}

func welcomeLetter(m market.Market, a arrival, terms Terms) mail.Letter {
	body := m.Name + " has moved to a new site, and your account has come along."
	if a.card.Exists() {
		body += "\n\nYour " + a.card.Label() + " is still saved. " + card.ConsentWording(m)
	}
	switch {
	case a.Balance > 0:
		body += "\n\nYou have " + inWords(a.Balance) + ", which pays for your next pickup first."
	case a.Balance < 0 && terms.ChargeDebts:
		body += fmt.Sprintf("\n\nYou owed %s, which is being charged to your card.", -a.Balance)
	case a.Balance < 0:
		body += fmt.Sprintf("\n\nYou owe %s, which you can pay at the pickup desk.", -a.Balance)
	}
	if a.needsProof() {
		body += "\n\nTo keep this safe, we have signed you out and set your password aside."
	}
	return mail.Letter{
		Subject: "Your account at " + m.Name + " has moved",
		Body:    body + "\n\nTo sign in, ask for a link here and choose a password:\n\n" + m.URL + "/password/forgot",
	}
}
