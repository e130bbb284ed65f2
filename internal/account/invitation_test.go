package account_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/seal"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func as(role account.Role) account.Invitee {
	return account.Invitee{Name: "Sam Sample", Email: email, Role: role}
}

func accept(m *kit.Market, token, with seal.Secret) (account.Login, error) {
	return m.W.Accounts.Accept(m.W.Ctx, m.ID, token, "Sam Sample", with)
}

func isOpen(m *kit.Market, token seal.Secret) bool {
	_, err := m.W.Accounts.Offered(m.W.Ctx, m.ID, token)
	return !fault.Is(err, fault.NotFound)
}

func roleOf(m *kit.Market, person account.Person) account.Role {
	return kit.Must(account.Get(m.W.Ctx, m.W.DB, m.ID, person.ID))(m.W.T).Role
}

func TestAnInvitationGivesItsRoleOnceAndOnlyInItsMarket(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	token := m.Invite(account.Invitee{Name: "Sam", Email: " Sam@Example.com", Role: account.Grower, Grower: m.Farm.ID})
	kit.Equal(t, "is open in another market", isOpen(m.W.AddMarket(), token), false)
	kit.Lacks(t, "the database", fmt.Sprint(kit.Dumper(t, m.W.DB)()), token.Reveal())

	logins := make([]account.Login, 2)
	errs := kit.AtOnce(2, func(i int) (err error) {
		logins[i], err = accept(m, token, password)
		return err
	})
	kit.Equal(t, "exactly one got in", (errs[0] == nil) != (errs[1] == nil), true)
	person := kit.Must(m.W.Accounts.SignIn(m.W.Ctx, m.ID, email, password))(t).Person
	kit.Equal(t, "farm", person.Grower, db.Some(m.Farm.ID))
	kit.Equal(t, "is still open", isOpen(m, token), false)
	kit.Equal(t, "the log", m.Changes(changelog.Roles), []string{
		"Sam Sample: Changed the role of Sam Sample (sam@example.com) from shopper to grower for Test Farm.",
		"Sam Sample: Accepted the invitation from Test Manager.",
		"Test Manager: Invited Sam (sam@example.com) as a grower for Test Farm.",
	})
}

func TestAnInvitationEndsWhenItExpiresIsRevokedReplacedOrItsSenderIsDemoted(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, second := m.W, m.AddPerson(account.Person{Name: "Second Manager", Role: account.Manager})
	for _, end := range []struct {
		how string
		do  func()
	}{
		{"a week", func() { w.Advance(7 * 24 * time.Hour) }},
		{"revoking", func() {
			kit.Check(t, w.Accounts.Revoke(w.Ctx, second, kit.Must(account.Invitations(w.Ctx, w.DB, m.ID))(t)[0].ID))
		}},
		{"another", func() { m.Invite(as(account.Volunteer)) }},
		{"a demotion", func() { kit.Check(t, w.Accounts.SetRole(w.Ctx, second, m.Manager.ID, account.Shopper, "")) }},
	} {
		token := m.Invite(as(account.Manager))
		kit.Equal(t, "open before "+end.how, isOpen(m, token), true)
		end.do()
		kit.Equal(t, "open after "+end.how, isOpen(m, token), false)
	}
	// The demoted manager's request was already under way.
	kit.Refused(t, w.Accounts.Invite(w.Ctx, m.Market, m.Manager, as(account.Manager), once.NewKey()), fault.Forbidden)
}

func TestInvitingNamesTheFieldAtFaultAndIsSafeToRepeat(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	invite := func(to account.Invitee, key once.Key) error {
		return m.W.Accounts.Invite(m.W.Ctx, m.Market, m.Manager, to, key)
	}
	for to, field := range map[account.Invitee]string{
		as(account.Shopper): "role", as(account.WalkUp): "role", as(account.Grower): "grower",
		{Email: email, Role: account.Manager}:                       "name",
		{Name: "Sam", Email: "sam", Role: account.Manager}:          "email",
		{Name: "Sam", Email: m.Grower.Email, Role: account.Manager}: "email",
	} {
		kit.Equal(t, "field", fault.From(invite(to, once.NewKey())).Field, field)
	}
	key := once.NewKey()
	kit.Refused(t, errors.Join(invite(as(account.Volunteer), key), invite(as(account.Volunteer), key)), fault.AlreadyDone)
	kit.Equal(t, "invitations sent", len(m.Changes(changelog.Roles)), 1)
}

func TestWhoeverSignedUpUnderAnInvitedAddressDoesNotGetTheRole(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	stranger := signUp(m)
	token := m.Invite(as(account.Manager))

	_, err := accept(m, token, newPassword)
	kit.Refused(t, err, fault.Validation)
	kit.Equal(t, "the stranger's role", roleOf(m, stranger.Person), account.Shopper)

	kit.Check(t, reset(m, mailedResetToken(m, stranger.Person), newPassword))
	kit.Equal(t, "the owner's role", kit.Must(accept(m, token, newPassword))(t).Person.Role, account.Manager)
	kit.Equal(t, "the stranger's login", holder(m, stranger.Token), "")
	kit.Refused(t, signIn(m, email, password), fault.Unauthenticated)
}

func TestNobodyCanSignUpAsAShopperWhoPhones(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	_, err := m.W.Accounts.SignUp(m.W.Ctx, m.ID, "A Stranger", "5555550100@Phone.invalid ", password)
	kit.Refused(t, err, fault.Validation)
	kit.Must(m.W.Accounts.AddShopper(m.W.Ctx, m.ID, "Sam Sample", "", "555-555-0100"))(t)
}
