package cli_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/seal"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestOperatorsAreCreatedResetAndRemoved(t *testing.T) {
	t.Parallel()
	o := newOperator(t)
	a := o.open()
	signIn := func(line string) seal.Secret {
		link := decode[fields](t, o.run(line+" --json"))["password_link"]
		kit.Contains(t, link, "http://localhost:1/operator/password?token=")
		return kit.Must(a.Platform.ChoosePassword(t.Context(), kit.TokenIn(t, link), seal.NewSecret(kit.Password)))(t)
	}
	holder := func(login seal.Secret) string {
		operator, _, err := a.Platform.SignedIn(t.Context(), login)
		kit.Check(t, err)
		return operator.Name
	}
	first := signIn("operator create Opal@example.com --name Opal")
	kit.Equal(t, "signed in", holder(first), "Opal")
	o.fails("operator create opal@example.com", "already an operator")
	o.fails("operator create opal", "Enter an email address")

	second := signIn("operator reset opal@example.com")
	kit.Equal(t, "after a reset", []string{holder(first), holder(second)}, []string{"", "Opal"})
	o.run("operator remove opal@example.com")
	kit.Equal(t, "after removal", holder(second), "")
	o.fails("operator remove opal@example.com", "operator")
}

func TestAMarketIsSuspendedWithAReasonAndReinstated(t *testing.T) {
	t.Parallel()
	o := newOperator(t)
	o.run(create + " --approve")
	o.fails("market suspend old-town", "reason")
	for range 2 {
		kit.Equal(t, "output", o.run("market suspend old-town --reason Disputes"), "Suspended old-town.\n")
	}
	kit.Equal(t, "reason", o.market().ApprovalNote, "Disputes")
	o.fails("market approve old-town", "suspended")
	o.run("market reinstate old-town")
	kit.Equal(t, "approval", o.market().Approval, market.Approved)
}

func TestTheOperatorTurnsOffTwoStepForALostPhone(t *testing.T) {
	t.Parallel()
	o := newOperator(t)
	link := decode[fields](t, o.run(create+" --for-mail --json"))["sign_in_link"]
	kit.Contains(t, link, "&ask=1")
	a, m := o.open(), o.market()
	w := &kit.World{Services: a.Services, T: t, Ctx: t.Context()}
	manager := kit.Must(a.Accounts.UseSignInLink(w.Ctx, m.ID, kit.TokenIn(t, link)))(t).Person
	o.fails("two-step reset old-town manager@example.com", "does not have two-step")
	o.fails("two-step reset old-town nobody@example.com", "no account")
	w.TurnOnTwoStep(manager)
	onPhone := kit.Must(a.Accounts.SignInAs(w.Ctx, manager))(t).Token

	o.run("two-step reset old-town manager@example.com")
	kit.Equal(t, "two-step", kit.Must(account.TwoStepOf(w.Ctx, a.DB, manager))(t), account.TwoStep{})
	_, isIn, err := a.Accounts.SignedIn(w.Ctx, m.ID, onPhone)
	kit.Check(t, err)
	kit.Equal(t, "the lost phone is still in", isIn, false)
	kit.Equal(t, "who is logged", kit.Must(changelog.List(w.Ctx, a.DB, m.ID, changelog.Keys, ""))(t).Rows[0].Actor, changelog.Operator)
}
