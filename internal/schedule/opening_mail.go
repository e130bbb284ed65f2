package schedule

import (
	"context"
	"fmt"
	"net/url"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/seal"
)

const purposeUnsubscribe seal.Purpose = "unsubscribe link"

// writeOpening waits until the market is approved and has something on sale.
func (s *Service) writeOpening(ctx context.Context, m market.Market, day catalog.Day) (envelopes []envelope, err error) {
	growers, err := catalog.GrowersOnSale(ctx, s.DB, m.ID)
	if err != nil {
		return nil, err
	}
	if m.Approval != market.Approved || len(growers) == 0 {
		return nil, errNotReady
	}
	readers, err := s.people(ctx, m.ID, "id NOT IN (SELECT person_id FROM unsubscribed WHERE market_id = ?)", m.ID)
	for _, reader := range readers {
		token := s.Keyring.Seal(m.ID, purposeUnsubscribe, seal.NewSecret(string(reader.ID)))
		envelopes = append(envelopes, envelope{reader.Recipient(), mail.Letter{
			Subject: "Ordering is open for " + m.Day(day.PickupAt.Time),
			Body: fmt.Sprintf("Order by %s, and pick up on %s. See what the growers have:\n%s/",
				order.When(m, day.ClosesAt), order.When(m, day.PickupAt), m.URL),
			Unsubscribe: m.URL + "/unsubscribe?token=" + url.QueryEscape(string(token)),
		}})
	}
	return envelopes, err
}

// ReaderOf returns whose unsubscribe link holds this token. The link opens nothing but that choice.
func (s *Service) ReaderOf(market id.Market, token string) (id.Person, error) {
	person, err := s.Keyring.Open(market, purposeUnsubscribe, seal.Sealed(token))
	if err != nil {
		return "", fault.New(fault.NotFound, "That link is not whole, or is too old. Sign in, and turn the mail off under Account.")
	}
	return id.Person(person.Reveal()), nil
}

// IsSubscribed reports whether a person is mailed when ordering opens.
func IsSubscribed(ctx context.Context, r db.Reader, market id.Market, person id.Person) (bool, error) {
	_, hasLeft, err := db.Find[id.Person](ctx, r, "SELECT person_id FROM unsubscribed WHERE market_id = ? AND person_id = ?", market, person)
	return !hasLeft, err
}

// Subscribe turns the mail about openings on or off. Mail about a person's own orders always goes out.
func (s *Service) Subscribe(ctx context.Context, market id.Market, person id.Person, on bool) error {
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		if on {
			return tx.Exec(ctx, "DELETE FROM unsubscribed WHERE market_id = ? AND person_id = ?", market, person)
		}
		return tx.Exec(ctx, "INSERT INTO unsubscribed (market_id, person_id) VALUES (?, ?)"+tx.OnConflict()+"person_id = person_id", market, person)
	})
}
