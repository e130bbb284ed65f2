package account

import (
	"context"
	"strings"

	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/seal"
)

// Service signs people up, in and out.
type Service struct {
	DB      *db.DB
	Mail    *mail.Office
	Keyring *seal.Keyring
}

// Login is a signed-in person and the token for their cookie.
type Login struct {
	Person Person
	Token  seal.Secret
	// NeedsCode means that the token is good only for FinishSignIn.
	NeedsCode bool
}

// SignUp creates a shopper and signs them in.
func (s *Service) SignUp(ctx context.Context, market id.Market, name, email string, password seal.Secret) (Login, error) {
	// No mail reaches a phone's stand-in address, so its owner could never take the account back.
	if strings.HasSuffix(FoldEmail(email), phoneDomain) {
		return Login{}, errNotAnEmail
	}
	hash, err := HashPassword(ctx, password)
	if err != nil {
		return Login{}, err
	}
	return s.logIn(ctx, func(tx *db.Tx) (Person, error) {
		return Create(ctx, tx, Person{Market: market, Name: name, Email: email, PasswordHash: hash, Role: Shopper})
	})
}

// SignIn checks a password.
func (s *Service) SignIn(ctx context.Context, market id.Market, email string, password seal.Secret) (Login, error) {
	person, _, err := ByEmail(ctx, s.DB, market, email)
	if err != nil {
		return Login{}, err
	}
	right, err := person.PasswordHash.Matches(ctx, password)
	if err != nil {
		return Login{}, err
	}
	if !right {
		return Login{}, fault.New(fault.Unauthenticated, "That email address and password do not match.")
	}
	return s.logIn(ctx, func(*db.Tx) (Person, error) { return person, nil })
}

// SignInAs signs in a person whose identity the caller has established. It asks for no code.
func (s *Service) SignInAs(ctx context.Context, person Person) (Login, error) {
	return s.logInAgain(ctx, func(*db.Tx) (Person, error) { return person, nil })
}

// SignedIn returns whose login token this is.
func (s *Service) SignedIn(ctx context.Context, market id.Market, token seal.Secret) (Person, bool, error) {
	return holderOf(ctx, s.DB, market, token, forLogin, s.DB.Now())
}

// SignOut ends a login.
func (s *Service) SignOut(ctx context.Context, market id.Market, token seal.Secret) error {
	_, err := s.DB.Update(ctx, "DELETE FROM tokens WHERE market_id = ? AND token_hash = ?", market, token.Digest())
	return err
}

// NewSignInLink returns an address that signs the person in once, within a week.
func NewSignInLink(ctx context.Context, tx *db.Tx, m market.Market, person Person) (seal.Secret, error) {
	token, err := issueToken(ctx, tx, person, forSignInLink, signInLinkLifetime)
	return seal.NewSecret(m.URL + "/login/link?token=" + token.Reveal()), err
}

// ForMail turns a sign-in link into one that opens a page with a button, so that a mail scanner cannot spend it.
func ForMail(link seal.Secret) seal.Secret { return seal.NewSecret(link.Reveal() + "&ask=1") }

// UseSignInLink spends the token of a link from NewSignInLink.
func (s *Service) UseSignInLink(ctx context.Context, market id.Market, token seal.Secret) (Login, error) {
	return s.logIn(ctx, func(tx *db.Tx) (Person, error) { return spendToken(ctx, tx, market, token, forSignInLink) })
}

// RequestReset mails a reset link if the address has an account, and does not say whether it has.
func (s *Service) RequestReset(ctx context.Context, m market.Market, email string) error {
	person, found, err := ByEmail(ctx, s.DB, m.ID, email)
	if err != nil || !found {
		return err
	}
	return s.DB.Transact(ctx, func(tx *db.Tx) error {
		token, err := issueToken(ctx, tx, person, forReset, resetLifetime)
		if err != nil {
			return err
		}
		return s.Mail.Queue(ctx, tx, m, person.Recipient(), mail.Letter{
			Subject: "Reset your password for " + m.Name,
			Body: "Choose a new password here. The link works once, for an hour.\n\n" +
				m.URL + "/password/reset?token=" + token.Reveal() +
				"\n\nIf you did not ask for this, ignore it and your password stays as it is.",
		})
	})
}

// ResetPassword spends a reset token, and ends all of the person's other logins.
func (s *Service) ResetPassword(ctx context.Context, market id.Market, token, password seal.Secret) (Login, error) {
	hash, err := HashPassword(ctx, password)
	if err != nil {
		return Login{}, err
	}
	return s.logIn(ctx, func(tx *db.Tx) (Person, error) {
		person, err := spendToken(ctx, tx, market, token, forReset)
		if err != nil {
			return Person{}, err
		}
		return choosePassword(ctx, tx, person, hash, "Chose a new password, by a link that was mailed to them.")
	})
}

// ChangePassword needs the current password, if there is one, and ends all other logins.
func (s *Service) ChangePassword(ctx context.Context, person Person, current, password seal.Secret) (Login, error) {
	if err := person.checkPassword(ctx, "current", current); err != nil {
		return Login{}, err
	}
	hash, err := HashPassword(ctx, password)
	if err != nil {
		return Login{}, err
	}
	return s.logInAgain(ctx, func(tx *db.Tx) (Person, error) { return choosePassword(ctx, tx, person, hash, "Chose a new password.") })
}

// choosePassword logs the change for staff, whose password is a key to the market.
func choosePassword(ctx context.Context, tx *db.Tx, person Person, hash PasswordHash, note string) (Person, error) {
	person, err := setPassword(ctx, tx, person, hash)
	if err != nil || !person.Role.IsStaff() {
		return person, err
	}
	return person, changelog.Record(ctx, tx, person.Market, person.Actor(), changelog.Keys, "%s", note)
}

func setPassword(ctx context.Context, tx *db.Tx, person Person, hash PasswordHash) (Person, error) {
	person.PasswordHash = hash
	if err := people.Save(ctx, tx, person, "password_hash"); err != nil {
		return Person{}, err
	}
	return person, endLogins(ctx, tx, person)
}

// logIn is every way in from outside. It stops halfway for a person who has two-step sign-in.
func (s *Service) logIn(ctx context.Context, identify func(*db.Tx) (Person, error)) (login Login, err error) {
	err = s.DB.Transact(ctx, func(tx *db.Tx) (err error) {
		if login.Person, err = identify(tx); err != nil {
			return err
		}
		twoStep, err := TwoStepOf(ctx, tx, login.Person)
		if err != nil {
			return err
		}
		use, lifetime := forLogin, LoginLifetime
		if login.NeedsCode = twoStep.IsOn; login.NeedsCode {
			use, lifetime = forCode, CodeLifetime
		}
		login.Token, err = issueToken(ctx, tx, login.Person, use, lifetime)
		return err
	})
	return login, err
}

// logInAgain gives a new token to a person who is already in.
func (s *Service) logInAgain(ctx context.Context, identify func(*db.Tx) (Person, error)) (login Login, err error) {
	err = s.DB.Transact(ctx, func(tx *db.Tx) (err error) {
		if login.Person, err = identify(tx); err != nil {
			return err
		}
		login.Token, err = issueToken(ctx, tx, login.Person, forLogin, LoginLifetime)
		return err
	})
	return login, err
}
