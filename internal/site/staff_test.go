package site_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/seal"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const staffPath = "/manage/settings/staff"

func TestAnInvitedVolunteerHandsOverButCannotRefundExportOrSeeKeys(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager, volunteer, s := m.VisitAs(m.Manager), kit.Visit(t, m.URL), m.AddShopper(sim.CardVisa)
	manager.Post(staffPath+"/invitations", "name", "Val Sample", "email", "val@", "role", "volunteer", "key", newKey()).
		Expect(http.StatusBadRequest, "Enter an email address", "Val Sample")
	manager.Post(staffPath+"/invitations", "name", "Val Sample", "email", "val@example.com", "role", "volunteer", "key", newKey()).Expect(http.StatusSeeOther)
	manager.Get(staffPath).Expect(http.StatusOK, "Revoke the invitation to Val Sample")
	token := kit.TokenIn(t, m.W.LatestMail(m.ID).Body).Reveal()
	kit.Equal(t, "home", volunteer.Post("/invitation", "token", token, "name", "Val Sample", "password", password, "role", "manager").Location(), "/manage/desk")

	o := s.Order(m.Item(1000, "1"))
	volunteer.Post("/manage/pickups", "order", string(o.ID), "as_ordered", "1").Expect(http.StatusSeeOther)
	m.W.Work()
	path, line := "/manage/orders/"+string(o.ID), string(o.Lines[0].ID)
	unchangedBy := watch(t, kit.Dumper(t, m.W.DB))
	for _, refused := range []kit.Reply{
		volunteer.Post(path+"/refunds", "qty_"+line, "1", "to", "card", "bearer", "market", "reason", "Wilted", "key", newKey()),
		volunteer.Post(path+"/quantities", "qty_"+line, "0"),
		volunteer.Post(path+"/markdown", "line", line, "price", "1.00"),
		volunteer.Get("/manage/books"), volunteer.Get(stripePath), volunteer.Get("/manage/settings/log"),
	} {
		refused.Expect(http.StatusForbidden)
	}
	unchangedBy("a volunteer")
}

func TestAShoppersPageOffersARoleByMailAsTheirAddressIsUnproven(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager, person := m.VisitAs(m.Manager), withPassword(m)
	path, theirs := "/manage/shoppers/"+string(person.ID), m.VisitAs(person)
	kit.Contains(t, regexp.MustCompile(`<input[^>]*name="by_mail"`).FindString(manager.Get(path).Body), "checked")

	manager.Post(path+"/role", "role", "manager", "by_mail", "1", "key", newKey()).Expect(http.StatusSeeOther)
	theirs.Get(staffPath).Expect(http.StatusForbidden)
	invitation := m.W.LatestMail(m.ID)
	kit.Equal(t, "mailed to", invitation.Address, person.Email)
	theirs.Post("/invitation", "token", kit.TokenIn(t, invitation.Body).Reveal(), "password", password).Expect(http.StatusSeeOther)
	theirs.Get(staffPath).Expect(http.StatusOK)
}

func TestTheLastManagerCannotStepDown(t *testing.T) {
	t.Parallel()
	m := served(t)
	v := m.VisitAs(m.Manager)
	v.Post(staffPath+"/"+string(m.Manager.ID)+"/role", "role", "volunteer").Expect(http.StatusBadRequest, "Ask another manager")
	v.Get(staffPath).Expect(http.StatusOK)
}

func TestTwoStepSignInIsTurnedOnAndUsedThroughThePages(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager := m.AddPerson(account.Person{Name: "Mae Sample", Role: account.Manager, PasswordHash: quickHash})
	v := m.VisitAs(manager)
	keyShown := func() string {
		key := regexp.MustCompile(`id="two-step-key">([^<]+)`).FindStringSubmatch(v.Get("/account/two-step").Body)[1]
		return strings.ReplaceAll(key, " ", "")
	}
	app := kit.Authenticator{W: m.W, Secret: seal.NewSecret(keyShown())}
	kit.Equal(t, "the key after a reload", keyShown(), app.Secret.Reveal())
	codes := v.Post("/account/two-step/on", "code", app.Code().Reveal(), "current", password).Expect(http.StatusOK, "Keep these recovery codes")
	kit.Contains(t, codes.Header.Get("Cache-Control"), "no-store")
	recovery := regexp.MustCompile(`<code>([\w-]+)`).FindStringSubmatch(codes.Body)[1]
	kit.Lacks(t, "the page", v.Get("/account/two-step").Expect(http.StatusOK, "8 recovery codes").Body, recovery, "two-step-key")

	for _, firstStep := range []func(*kit.Visitor) kit.Reply{
		func(v *kit.Visitor) kit.Reply { return v.Post("/login", "email", manager.Email, "password", password) },
		func(v *kit.Visitor) kit.Reply {
			return v.Get("/login/link?token=" + kit.TokenIn(t, signInLink(m, manager).Reveal()).Reveal())
		},
		func(v *kit.Visitor) kit.Reply {
			kit.Check(t, m.W.Accounts.RequestReset(m.W.Ctx, m.Market, manager.Email))
			return v.Post("/password/reset", "token", kit.TokenIn(t, m.W.LatestMail(m.ID).Body).Reveal(), "password", password)
		},
	} {
		guest := kit.Visit(t, m.URL)
		kit.Contains(t, firstStep(guest).Location(), "/login/code")
		guest.Cookies[kit.LoginCookie] = guest.Cookies["stalltab_halfway"]
		guest.Get(staffPath).Expect(http.StatusSeeOther)
		guest.Post("/login/code", "code", "12").Expect(http.StatusBadRequest, "six digits")
		m.W.Advance(time.Minute)
		kit.Equal(t, "leads to", guest.Post("/login/code", "code", app.Code().Reveal(), "next", staffPath).Location(), staffPath)
		guest.Get(staffPath).Expect(http.StatusOK, "Two-step sign-in is on")
	}
}
