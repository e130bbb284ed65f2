package account_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/seal"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const email = "sam@example.com"

var password, newPassword = seal.NewSecret("a sample password"), seal.NewSecret("another sample password")

func signUp(m *kit.Market) account.Login {
	m.W.T.Helper()
	return kit.Must(m.W.Accounts.SignUp(m.W.Ctx, m.ID, "Sam Sample", email, password))(m.W.T)
}

func signIn(m *kit.Market, address string, with seal.Secret) error {
	_, err := m.W.Accounts.SignIn(m.W.Ctx, m.ID, address, with)
	return err
}

// holder returns who a token signs in at the market, or nobody.
func holder(m *kit.Market, token seal.Secret) id.Person {
	m.W.T.Helper()
	person, _, err := m.W.Accounts.SignedIn(m.W.Ctx, m.ID, token)
	kit.Check(m.W.T, err)
	return person.ID
}

func TestAShopperSignsUpInAndOut(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	phone := signUp(m)
	kit.Equal(t, "role", phone.Person.Role, account.Shopper)
	kit.Equal(t, "signed in", holder(m, phone.Token), phone.Person.ID)

	laptop := kit.Must(m.W.Accounts.SignIn(m.W.Ctx, m.ID, " Sam@Example.COM ", password))(t)
	kit.Check(t, m.W.Accounts.SignOut(m.W.Ctx, m.ID, phone.Token))
	kit.Equal(t, "the phone", holder(m, phone.Token), "")
	kit.Equal(t, "the laptop", holder(m, laptop.Token), phone.Person.ID)
}

func TestSignUpNamesTheFieldAtFault(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	signUp(m)
	dump := kit.Dumper(t, m.W.DB)
	before := dump()
	for _, c := range []struct{ field, name, email, password string }{
		{"name", " ", "new@example.com", "long enough"},
		{"email", "Sam", "SAM@example.com", "long enough"},
		{"email", "Sam", "new", "long enough"},
		{"email", "Sam", "Sam <new@example.com>", "long enough"},
		{"email", "Sam", "new@example.com\r\nBcc: other@example.com", "long enough"},
		{"email", "Sam", strings.Repeat("a", 250) + "@example.com", "long enough"},
		{"password", "Sam", "new@example.com", "ééééééé"},
		{"password", "Sam", "new@example.com", strings.Repeat("a", 201)},
	} {
		_, err := m.W.Accounts.SignUp(m.W.Ctx, m.ID, c.name, c.email, seal.NewSecret(c.password))
		kit.Refused(t, err, fault.Validation)
		kit.Equal(t, "field", fault.From(err).Field, c.field)
	}
	kit.Equal(t, "the database", dump(), before)
}

func TestARefusedSignInDoesNotSayWhoHasAnAccount(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	signUp(m)
	wrongPassword := signIn(m, email, newPassword)
	kit.Refused(t, wrongPassword, fault.Unauthenticated)
	// The manager has not chosen a password yet.
	for _, err := range []error{signIn(m, "nobody@example.com", password), signIn(m, m.Manager.Email, seal.Secret{})} {
		kit.Equal(t, "refusal", *fault.From(err), *fault.From(wrongPassword))
	}
}

func TestPasswordsAreSaltedArgon2id(t *testing.T) {
	t.Parallel()
	first, second := kit.Must(account.HashPassword(t.Context(), password))(t), kit.Must(account.HashPassword(t.Context(), password))(t)
	kit.Contains(t, string(first), "$argon2id$v=19$m=19456,t=2,p=1$")
	kit.Equal(t, "equal hashes", first == second, false)
}

func TestAHashOfAnotherCostStillSignsIn(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	// From the test suite of the reference implementation: "password" salted with "somesalt".
	const hash = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"
	m.AddPerson(account.Person{Name: "Sam Sample", Email: email, Role: account.Shopper, PasswordHash: hash})
	kit.Check(t, signIn(m, email, seal.NewSecret("password")))
}

func TestOneAddressInTwoMarketsIsTwoAccounts(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	other := m.W.AddMarket()
	here := signUp(m)
	kit.Refused(t, signIn(other, email, password), fault.Unauthenticated)

	there := kit.Must(m.W.Accounts.SignUp(m.W.Ctx, other.ID, "Sam Sample", email, newPassword))(t)
	kit.Check(t, m.W.Accounts.SetRole(m.W.Ctx, other.Manager, there.Person.ID, account.Manager, ""))
	kit.Equal(t, "role here", kit.Must(account.Get(m.W.Ctx, m.W.DB, m.ID, here.Person.ID))(t).Role, account.Shopper)
	kit.Refused(t, signIn(m, email, newPassword), fault.Unauthenticated)
	kit.Equal(t, "their login there signs in here", holder(m, there.Token), "")
}

func TestAManagerSetsTheRolesOfOthersInTheirMarket(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	other, s := m.W.AddMarket(), m.AddShopper("")
	setRole := func(person id.Person, role account.Role, farm id.Grower) error {
		return m.W.Accounts.SetRole(m.W.Ctx, m.Manager, person, role, farm)
	}
	stored := func() account.Person { return kit.Must(account.Get(m.W.Ctx, m.W.DB, m.ID, s.ID))(t) }

	kit.Refused(t, setRole(s.ID, "owner", ""), fault.Validation)
	kit.Refused(t, setRole(s.ID, account.Grower, ""), fault.Validation)
	kit.Refused(t, setRole(s.ID, account.Grower, other.Farm.ID), fault.NotFound)
	kit.Refused(t, setRole(other.Grower.ID, account.Manager, ""), fault.NotFound)
	kit.Refused(t, setRole(m.Manager.ID, account.Shopper, ""), fault.Validation)
	kit.Equal(t, "role", stored().Role, account.Shopper)

	kit.Check(t, setRole(s.ID, account.Grower, m.Farm.ID))
	kit.Equal(t, "farm", stored().Grower, db.Some(m.Farm.ID))
	kit.Check(t, setRole(s.ID, account.Shopper, m.Farm.ID))
	kit.Equal(t, "keeps the farm", stored().Grower.Valid, false)
}

func TestTwoManagersCannotDemoteEachOther(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	managers := []account.Person{m.Manager, m.AddPerson(account.Person{Name: "Second Manager", Role: account.Manager})}
	errs := kit.AtOnce(2, func(i int) error {
		return m.W.Accounts.SetRole(m.W.Ctx, managers[i], managers[1-i].ID, account.Shopper, "")
	})
	kit.Equal(t, "managers left", len(kit.Must(account.Managers(m.W.Ctx, m.W.DB, m.ID))(t)), 1)
	kit.Refused(t, errors.Join(errs...), fault.Forbidden)
}

func TestSearchTakesTextLiterallyAndStaysInTheMarket(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	for _, at := range []*kit.Market{m, m.W.AddMarket()} {
		at.AddPerson(account.Person{Name: "100% Sample", Email: email, Role: account.Shopper})
	}
	for text, want := range map[string][]string{"%": {"100% Sample"}, " SAM@ex": {"100% Sample"}, "test g": {"Test Grower"}, "_": nil, "' OR ''='": nil} {
		var names []string
		for _, person := range kit.Must(account.Search(m.W.Ctx, m.W.DB, m.ID, text, ""))(t).Rows {
			names = append(names, person.Name)
		}
		kit.Equal(t, "found by "+text, names, want)
	}
}
