package testkit

import (
	"crypto/rand"
	"regexp"
	"strings"
	"testing"

	"github.com/pquerna/otp/totp"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/platform"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/seal"
)

// Password is the one that TurnOnTwoStep gives for a person who has any.
const Password = "password"

var tokenPattern = regexp.MustCompile(`token=(\w+)`)

// TokenIn returns the token of the first link in a text.
func TokenIn(t testing.TB, text string) seal.Secret {
	t.Helper()
	Contains(t, text, "token=")
	return seal.NewSecret(tokenPattern.FindStringSubmatch(text)[1])
}

// KeysOf returns the keys of an account at the simulator.
func KeysOf(account string) provider.Keys {
	return provider.Keys{Secret: seal.NewSecret("sk_test_" + account), Publishable: "pk_test_" + account}
}

// LatestMail returns the newest mail that is filed under a market.
func (w *World) LatestMail(market id.Market) mail.Mail {
	w.T.Helper()
	return Must(w.Mail.List(w.Ctx, market, ""))(w.T).Rows[0]
}

// Invite has the manager invite someone, and returns the token that was mailed.
func (m *Market) Invite(to account.Invitee) seal.Secret {
	m.W.T.Helper()
	Check(m.W.T, m.W.Accounts.Invite(m.W.Ctx, m.Market, m.Manager, to, once.NewKey()))
	return TokenIn(m.W.T, m.W.LatestMail(m.ID).Body)
}

// Changes returns the latest page of a topic in the market's log, newest first, each as "who: what".
func (m *Market) Changes(topic changelog.Topic) (lines []string) {
	m.W.T.Helper()
	for _, change := range Must(changelog.List(m.W.Ctx, m.W.DB, m.ID, topic, ""))(m.W.T).Rows {
		lines = append(lines, change.Name+": "+change.Note)
	}
	return lines
}

// Authenticator is the app on a person's phone, and the codes in their drawer.
type Authenticator struct {
	W        *World
	Secret   seal.Secret
	Recovery []seal.Secret
}

// Code is what the app shows now.
func (a Authenticator) Code() seal.Secret {
	return seal.NewSecret(Must(totp.GenerateCode(a.Secret.Reveal(), a.W.DB.Now()))(a.W.T))
}

// TurnOnTwoStep pairs a person with an app, which spends its present code.
func (w *World) TurnOnTwoStep(person account.Person) Authenticator {
	w.T.Helper()
	m := Must(w.Markets.ByID(w.Ctx, person.Market))(w.T)
	pairing := Must(w.Accounts.Pair(m, person, ""))(w.T)
	app := Authenticator{W: w, Secret: pairing.Secret}
	_, recovery, err := w.Accounts.TurnOnTwoStep(w.Ctx, m, person, pairing.Draft, seal.NewSecret(Password), app.Code())
	Check(w.T, err)
	app.Recovery = recovery
	return app
}

// AddOperator adds an operator who has no password yet.
func (w *World) AddOperator() platform.Operator {
	w.T.Helper()
	Must(w.Platform.CreateOperator(w.Ctx, "Test Operator", rand.Text()+"@example.com"))(w.T)
	all := Must(platform.Operators(w.Ctx, w.DB))(w.T)
	return all[len(all)-1]
}

// Apply has applicant@example.com ask for a market.
func (w *World) Apply(name, about string) market.Market {
	w.T.Helper()
	application := market.Application{Slug: market.Slug(strings.ToLower(rand.Text())), Currency: money.USD, Settings: market.DefaultSettings()}
	application.Name, application.TimeZone = name, "America/New_York"
	Check(w.T, w.Platform.Apply(w.Ctx, application, platform.Applicant{Name: "Test Applicant", Email: "applicant@example.com", About: about}))
	return Must(w.Markets.BySlug(w.Ctx, application.Slug))(w.T)
}
