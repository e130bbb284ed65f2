package imports

import (
	"cmp"
	"context"
	"fmt"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/roster"
	"github.com/stalltab/stalltab/internal/sheet"
)

// opening is the balance that a shopper brought. Each brings one, once.
type opening struct {
	Market  id.Market   `db:"market_id"`
	Shopper id.Person   `db:"shopper_id"`
	Balance money.Cents `db:"balance_cents"`
}

var openings = db.NewTable[opening]("opening_balances")

// arrival is an entry, less whatever the market already has of it.
type arrival struct {
	roster.Entry
	// person has no id if they are new.
	person account.Person
	card   card.Details
}

// needsProof keeps a card and credit from whoever signed up with another's address.
func (a arrival) needsProof() bool {
	return a.person.IsUnproven() && (a.Customer != "" || a.Balance > 0)
}

// residents is what the market already has.
type residents struct {
	byEmail  map[string]account.Person
	balances map[id.Person]money.Cents
	cards    map[id.Person]card.Card
	holders  map[provider.CustomerID]id.Person
}

func loadResidents(ctx context.Context, r db.Reader, m market.Market) (residents, error) {
	have := residents{map[string]account.Person{}, map[id.Person]money.Cents{}, map[id.Person]card.Card{}, map[provider.CustomerID]id.Person{}}
	people, peopleErr := account.Everyone(ctx, r, m.ID)
	for _, person := range people {
		have.byEmail[person.Email] = person
	}
	brought, broughtErr := db.All[opening](ctx, r, openings.Select("WHERE market_id = ?"), m.ID)
	for _, one := range brought {
		have.balances[one.Shopper] = one.Balance
	}
	cards, cardsErr := card.All(ctx, r, m)
	for _, c := range cards {
		have.cards[c.Shopper], have.holders[c.Customer] = c, c.Shopper
	}
	return have, cmp.Or(peopleErr, broughtErr, cardsErr)
}

// planning works out the arrivals of one file, and counts them in its outcome.
type planning struct {
	Outcome
	residents
	// found is nil until Stripe has been asked.
	found    lookups
	arrivals []arrival
}

func planShoppers(ctx context.Context, r db.Reader, m market.Market, entries []roster.Entry, read Outcome, found lookups) (p planning, err error) {
	p = planning{Outcome: read, found: found}
	if p.residents, err = loadResidents(ctx, r, m); err != nil {
		return p, err
	}
	for _, entry := range entries {
		p.take(arrival{Entry: entry, person: p.byEmail[entry.Email]})
	}
	if refusal := m.CheckTakesCards(); refusal != nil && p.Cards > 0 {
		p.Problems = append(p.Problems, "The saved cards cannot be looked up. "+refusal.Error()+" Connect Stripe first, or leave the Stripe customer unread.")
	}
	if p.Warnings = sheet.Shortlist(p.Warnings); len(p.Problems) > 0 {
		return p, sheet.Refusal(p.Problems)
	}
	return p, nil
}

func (p *planning) warn(a arrival, format string, args ...any) {
	p.Warnings = append(p.Warnings, a.Where+", "+a.Name+": "+fmt.Sprintf(format, args...))
}

func (p *planning) take(a arrival) {
	if before, brought := p.balances[a.person.ID]; brought {
		if before != a.Balance {
			p.warn(a, "they already brought a balance (%s), which stands. Correct it on their page if need be.", inWords(before))
		}
		a.Balance = 0
	}
	if a.Customer != "" && !p.findCard(&a) {
		a.Customer = ""
	}
	switch {
	case a.person.ID == "":
		p.Added++
	case a.Balance != 0 || a.Customer != "":
		p.Changed++
	default:
		p.Unchanged++
		return
	}
	p.Credit, p.Owed, p.arrivals = p.Credit+max(0, a.Balance), p.Owed+max(0, -a.Balance), append(p.arrivals, a)
	if a.Customer != "" {
		p.Cards++
	}
	if a.needsProof() {
		p.SignedOut++
	}
}

var absenceWords = map[card.Absence]string{
	card.NoSuchCustomer: "Stripe has no customer %s, so they need to save a card.",
	card.AnotherEmail:   "at Stripe, customer %s has another email address. It may be someone else's card, so it was left out.",
	card.NoCardSaved:    "customer %s has no card that we can charge, so they need to save one.",
}

// findCard reports whether the entry's customer brings a card, or before Stripe is asked, whether it may.
func (p *planning) findCard(a *arrival) bool {
	holder, isHeld := p.holders[a.Customer]
	answer, wasAsked := p.found[a.Customer]
	switch {
	case isHeld && holder != a.person.ID:
		p.Problems = append(p.Problems, fmt.Sprintf("%s: Stripe customer %s is already another shopper's.", a.Where, a.Customer))
	case isHeld:
	case p.cards[a.person.ID].IsDecided():
		p.warn(*a, "they have saved or removed a card here, which stands.")
	case answer.Absence != "":
		p.warn(*a, absenceWords[answer.Absence], a.Customer)
	default:
		a.card = answer.Details
		return wasAsked || p.found == nil
	}
	return false
}

func inWords(balance money.Cents) string {
	switch {
	case balance > 0:
		return balance.String() + " of credit"
	case balance < 0:
		return (-balance).String() + " owed"
	default:
		return ""
	}
}
