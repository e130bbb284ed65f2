package platform

import (
	"context"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/seal"
)

// SampleOperatorEmail is the address of the demo's operator.
const SampleOperatorEmail = "operator@example.com"

const passwordLinkLifetime = 24 * time.Hour

// Operator runs the platform. Operators share no table, token or cookie with the people of any market.
type Operator struct {
	ID           id.Operator          `db:"id"`
	Email        string               `db:"email"`
	Name         string               `db:"name"`
	PasswordHash account.PasswordHash `db:"password_hash"`
	IsSample     bool                 `db:"is_sample"`
}

// Actor names the operator in a market's log.
func (o Operator) Actor() changelog.Actor { return changelog.Actor{Name: o.Name + " (operator)"} }

var operators = db.NewTable[Operator]("operators")

// Operators returns all of them, oldest first.
func Operators(ctx context.Context, r db.Reader) ([]Operator, error) {
	return db.All[Operator](ctx, r, operators.Select("ORDER BY id"))
}

// SampleOperator returns the demo's operator, if there is one.
func SampleOperator(ctx context.Context, r db.Reader) (Operator, bool, error) {
	return db.Find[Operator](ctx, r, operators.Select("WHERE is_sample = 1"))
}

// AddSampleOperator gives the demo its operator.
func AddSampleOperator(ctx context.Context, tx *db.Tx, hash account.PasswordHash) error {
	return operators.Insert(ctx, tx, Operator{ID: id.New[id.Operator](), Email: SampleOperatorEmail, Name: "Sample Operator", PasswordHash: hash, IsSample: true})
}

func operatorByEmail(ctx context.Context, r db.Reader, email string) (Operator, error) {
	return db.One[Operator](ctx, r, "operator", operators.Select("WHERE email = ?"), account.FoldEmail(email))
}

// CreateOperator adds an operator, and returns the link at which they choose a
// password. The sample operator, whom anyone can be, is removed.
func (s *Service) CreateOperator(ctx context.Context, name, email string) (link seal.Secret, err error) {
	operator := Operator{ID: id.New[id.Operator]()}
	if operator.Name, err = fault.RequireText("name", "A name", name, 100); err != nil {
		return link, err
	}
	if operator.Email, err = account.CleanEmail(email); err != nil {
		return link, err
	}
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		if err := tx.Exec(ctx, "DELETE FROM operators WHERE is_sample = 1"); err != nil {
			return err
		}
		if err := operators.Insert(ctx, tx, operator); db.IsDuplicate(err) {
			return fault.Invalid("email", "%s is already an operator.", operator.Email)
		} else if err != nil {
			return err
		}
		link, err = s.passwordLink(ctx, tx, operator)
		return err
	})
	return link, err
}

// ResetOperator ends an operator's password and logins, and returns a link at which they choose another.
func (s *Service) ResetOperator(ctx context.Context, email string) (link seal.Secret, err error) {
	err = s.DB.Transact(ctx, func(tx *db.Tx) error {
		operator, err := operatorByEmail(ctx, tx, email)
		if err != nil {
			return err
		}
		if err := setPassword(ctx, tx, operator, ""); err != nil {
			return err
		}
		link, err = s.passwordLink(ctx, tx, operator)
		return err
	})
	return link, err
}

// RemoveOperator deletes an operator, and with them their logins.
func (s *Service) RemoveOperator(ctx context.Context, email string) error {
	deleted, err := s.DB.Update(ctx, "DELETE FROM operators WHERE email = ?", account.FoldEmail(email))
	if err == nil && deleted == 0 {
		return fault.Missing("operator")
	}
	return err
}

func (s *Service) passwordLink(ctx context.Context, tx *db.Tx, operator Operator) (seal.Secret, error) {
	token, err := issueToken(ctx, tx, operator, forPassword, passwordLinkLifetime)
	return seal.NewSecret(s.url() + "/operator/password?token=" + token.Reveal()), err
}
