package platform

import (
	"context"
	"fmt"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
)

// maxAnnounced keeps a flood of applications from becoming a flood of mail.
const maxAnnounced = 10

// Applicant is who asked for a market, and what they said of it.
type Applicant struct {
	Market id.Market `db:"market_id"`
	Name   string    `db:"name"`
	Email  string    `db:"email"`
	About  string    `db:"about"`
}

var applicants = db.NewTable[Applicant]("applicants")

// ApplicantOf is empty for a market that the operator made by command.
func ApplicantOf(ctx context.Context, r db.Reader, market id.Market) (Applicant, error) {
	applicant, _, err := db.Find[Applicant](ctx, r, applicants.Select("WHERE market_id = ?"), market)
	return applicant, err
}

// Apply asks for a market, and tells the operators. The applicant's address is
// unproven, so it gets no mail and no account until an operator decides.
func (s *Service) Apply(ctx context.Context, application market.Application, applicant Applicant) error {
	if err := applicant.clean(); err != nil {
		return err
	}
	application.Approved, application.IsUnsolicited = false, true
	err := s.DB.Transact(ctx, func(tx *db.Tx) error {
		m, err := s.Markets.Create(ctx, tx, application)
		if err != nil {
			return err
		}
		applicant.Market = m.ID
		if err := applicants.Insert(ctx, tx, applicant); err != nil {
			return err
		}
		return s.tellOperators(ctx, tx, m, applicant)
	})
	if err == nil || fault.From(err).Field != "slug" {
		return err
	}
	_, isRepeat, findErr := db.Find[id.Market](ctx, s.DB,
		"SELECT id FROM markets JOIN applicants ON market_id = id WHERE slug = ? AND approval = ? AND email = ?", application.Slug, market.Applied, applicant.Email)
	if isRepeat || findErr != nil {
		return findErr
	}
	return err
}

func (a *Applicant) clean() (err error) {
	if a.Name, err = fault.RequireText("manager_name", "Your name", a.Name, 100); err != nil {
		return err
	}
	if a.Email, err = account.CleanEmail(a.Email); err != nil {
		return err
	}
	a.About, err = fault.CheckParagraphs("about", "The description", a.About, 1000)
	return err
}

func (s *Service) tellOperators(ctx context.Context, tx *db.Tx, m market.Market, applicant Applicant) error {
	waiting, err := db.One[int](ctx, tx, "market", "SELECT COUNT(*) FROM markets WHERE approval = ?", market.Applied)
	if err != nil || waiting > maxAnnounced {
		return err
	}
	all, err := Operators(ctx, tx)
	if err != nil {
		return err
	}
	letter := mail.Letter{
		Subject: "A market has applied: " + m.Name,
		Body:    fmt.Sprintf("%s (%s) asks to open %s.\n\n%s/operator/markets/%s", applicant.Name, applicant.Email, m.Name, s.url(), m.ID),
	}
	for _, operator := range all {
		if err := s.Mail.Queue(ctx, tx, s.letterhead(m), mail.Recipient{Name: operator.Name, Address: operator.Email}, letter); err != nil {
			return err
		}
	}
	return nil
}
