package account_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/seal"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const codeStep = 30 * time.Second

// guarded is a market whose manager has two-step sign-in.
type guarded struct {
	*kit.Market
	app kit.Authenticator
}

func newGuarded(t *testing.T) guarded {
	t.Helper()
	m := kit.NewMarket(t)
	return guarded{m, m.W.TurnOnTwoStep(m.Manager)}
}

func (g guarded) halfway() seal.Secret {
	return kit.Must(g.W.Accounts.UseSignInLink(g.W.Ctx, g.ID, linkToken(g.Market, g.Manager)))(g.W.T).Token
}

func (g guarded) enter(code seal.Secret) error {
	_, err := g.W.Accounts.FinishSignIn(g.W.Ctx, g.ID, g.halfway(), code)
	return err
}

// staleCode is one that the app showed long ago.
func (g guarded) staleCode() seal.Secret {
	code := g.app.Code()
	g.W.Advance(10 * codeStep)
	return code
}

func TestEveryWayInStopsForTheCode(t *testing.T) {
	t.Parallel()
	g := newGuarded(t)
	w, accounts := g.W, g.W.Accounts
	second := g.AddPerson(account.Person{Name: "Second Manager", Role: account.Manager})
	for _, way := range []struct {
		name string
		take func() (account.Login, error)
	}{
		{"a link", func() (account.Login, error) {
			return accounts.UseSignInLink(w.Ctx, g.ID, linkToken(g.Market, g.Manager))
		}},
		{"a reset", func() (account.Login, error) {
			return accounts.ResetPassword(w.Ctx, g.ID, mailedResetToken(g.Market, g.Manager), password)
		}},
		{"the password", func() (account.Login, error) { return accounts.SignIn(w.Ctx, g.ID, g.Manager.Email, password) }},
		{"an invitation", func() (account.Login, error) {
			kit.Check(t, accounts.SetRole(w.Ctx, second, g.Manager.ID, account.Shopper, ""))
			former := g.Manager
			g.Manager = second
			defer func() { g.Manager = former }()
			return accept(g.Market, g.Invite(account.Invitee{Name: former.Name, Email: former.Email, Role: account.Manager}), password)
		}},
	} {
		halfway := kit.Must(way.take())(t)
		kit.Equal(t, "who is in by "+way.name+" alone", holder(g.Market, halfway.Token), "")
		w.Advance(2 * codeStep)
		whole := kit.Must(accounts.FinishSignIn(w.Ctx, g.ID, halfway.Token, g.app.Code()))(t)
		kit.Equal(t, "who is in with the code", holder(g.Market, whole.Token), g.Manager.ID)
		_, err := accounts.FinishSignIn(w.Ctx, g.ID, halfway.Token, g.app.Recovery[0])
		kit.Refused(t, err, fault.Unauthenticated)
	}
}

func TestACodeIsNoUseWithoutAFreshFirstStep(t *testing.T) {
	t.Parallel()
	g := newGuarded(t)
	late := g.halfway()
	g.W.Advance(account.CodeLifetime)
	for _, token := range []seal.Secret{late, {}, linkToken(g.Market, g.Manager)} {
		_, err := g.W.Accounts.FinishSignIn(g.W.Ctx, g.ID, token, g.app.Code())
		kit.Refused(t, err, fault.Unauthenticated)
	}
}

func TestEachCodeWorksOnce(t *testing.T) {
	t.Parallel()
	g := newGuarded(t)
	g.W.Advance(2 * codeStep)
	lowerCase := seal.NewSecret(strings.ToLower(g.app.Recovery[0].Reveal()))
	for _, code := range []seal.Secret{g.app.Code(), lowerCase} {
		tokens := []seal.Secret{g.halfway(), g.halfway()}
		errs := kit.AtOnce(2, func(i int) error {
			_, err := g.W.Accounts.FinishSignIn(g.W.Ctx, g.ID, tokens[i], code)
			return err
		})
		kit.Equal(t, "exactly one got in", (errs[0] == nil) != (errs[1] == nil), true)
		kit.Refused(t, g.enter(code), fault.Validation)
	}
	kit.Equal(t, "recovery codes left", kit.Must(account.TwoStepOf(g.W.Ctx, g.W.DB, g.Manager))(t).RecoveryCodes, 7)
	kit.Refused(t, g.enter(g.W.TurnOnTwoStep(g.Grower).Recovery[0]), fault.Validation)
}

func TestWrongCodesLockTheAppOutForLongerEachTimeButNotARecoveryCode(t *testing.T) {
	t.Parallel()
	g := newGuarded(t)
	wrong := g.staleCode()
	for range 5 {
		kit.Refused(t, g.enter(wrong), fault.Validation)
	}
	kit.Refused(t, g.enter(g.app.Code()), fault.RateLimited)
	g.W.Advance(time.Minute)
	kit.Refused(t, g.enter(wrong), fault.Validation)
	g.W.Advance(time.Minute)
	kit.Refused(t, g.enter(g.app.Code()), fault.RateLimited)

	kit.Check(t, reset(g.Market, mailedResetToken(g.Market, g.Manager), password))
	kit.Refused(t, g.enter(g.app.Code()), fault.RateLimited)
	kit.Check(t, g.enter(g.app.Recovery[0]))
	kit.Check(t, g.enter(g.app.Code()))
}

func TestTurningTwoStepOnTakesTheCodeAndThePasswordAndEndsOtherLogins(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, earlier := m.W, signUp(m)
	pairing := kit.Must(w.Accounts.Pair(m.Market, earlier.Person, ""))(t)
	app := kit.Authenticator{W: w, Secret: pairing.Secret}
	stale := guarded{m, app}.staleCode()
	turnOn := func(person account.Person, with, code seal.Secret) error {
		_, codes, err := w.Accounts.TurnOnTwoStep(w.Ctx, m.Market, person, pairing.Draft, with, code)
		app.Recovery = codes
		return err
	}
	kit.Equal(t, "field", fault.From(turnOn(earlier.Person, password, stale)).Field, "code")
	kit.Equal(t, "field", fault.From(turnOn(earlier.Person, newPassword, app.Code())).Field, "current")
	kit.Refused(t, turnOn(m.Manager, password, app.Code()), fault.Validation)

	kit.Check(t, turnOn(earlier.Person, password, app.Code()))
	kit.Equal(t, "the earlier login", holder(m, earlier.Token), "")
	code := app.Recovery[0].Reveal()
	kit.Lacks(t, "the database", fmt.Sprint(kit.Dumper(t, w.DB)()), app.Secret.Reveal(), code, strings.ReplaceAll(code, "-", ""))
}

func TestChangingTwoStepTakesACodeAndIsLoggedAndMailed(t *testing.T) {
	t.Parallel()
	g := newGuarded(t)
	w, wrong := g.W, g.staleCode()
	_, err := w.Accounts.RenewRecoveryCodes(w.Ctx, g.Manager, wrong)
	kit.Refused(t, err, fault.Validation)
	renewed := kit.Must(w.Accounts.RenewRecoveryCodes(w.Ctx, g.Manager, g.app.Code()))(t)
	kit.Refused(t, w.Accounts.TurnOffTwoStep(w.Ctx, g.Market.Market, g.Manager, g.app.Recovery[0]), fault.Validation)
	kit.Check(t, w.Accounts.TurnOffTwoStep(w.Ctx, g.Market.Market, g.Manager, renewed[0]))

	kit.Equal(t, "who is in by a link alone", holder(g.Market, g.halfway()), g.Manager.ID)
	kit.Equal(t, "mail", g.SubjectsTo(g.Manager), []string{"Two-step sign-in is on", "Two-step sign-in is off"})
	kit.Contains(t, strings.Join(g.Changes(changelog.Keys), "\n"),
		"Test Manager: Turned two-step sign-in on", "Test Manager: Made new recovery codes", "Test Manager: Turned two-step sign-in off")
}
