package site_test

import (
	"cmp"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/changelog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/platform"
	"github.com/stalltab/stalltab/internal/site"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const operatorCookie = "stalltab_operator"

func visitAsOperator(w *kit.World) *kit.Visitor {
	v := kit.Visit(w.T, w.BaseURL.String())
	v.Cookies[operatorCookie] = kit.Must(w.Platform.SignInAs(w.Ctx, w.AddOperator()))(w.T).Reveal()
	return v
}

// walkPlatform visits each of the platform's routes with a request that would succeed for an operator.
func walkPlatform(m *kit.Market, visit func(route, request)) {
	for _, r := range platformRoutes(m) {
		if r.prepare == nil {
			r.prepare = always(request{})
		}
		r.status = cmp.Or(r.status, map[bool]int{true: http.StatusSeeOther, false: http.StatusOK}[r.isWrite()])
		visit(r, r.prepare(account.Person{}))
	}
}

func TestThePlatformsRoutesAreOnItsOwnHostAndThePanelOnlyForOperators(t *testing.T) {
	t.Parallel()
	m := served(t)
	w, dump := m.W, kit.Dumper(t, m.W.DB)
	managersLogin := m.VisitAs(m.Manager).Cookies[kit.LoginCookie]
	walkPlatform(m, func(r route, q request) {
		operator, onMarket, manager := visitAsOperator(w), kit.Visit(t, m.URL), kit.Visit(t, w.BaseURL.String())
		onMarket.Cookies = maps.Clone(operator.Cookies)
		manager.Cookies = map[string]string{kit.LoginCookie: managersLogin, operatorCookie: managersLogin}

		unchangedBy := watch(t, dump)
		r.send(onMarket, q).Expect(http.StatusNotFound)
		if r.isWrite() {
			operator.Header.Set("Origin", m.URL)
			r.send(operator, q).Expect(http.StatusForbidden, "another site")
			operator.Header.Del("Origin")
		}
		for _, outsider := range []*kit.Visitor{manager, kit.Visit(t, w.BaseURL.String())} {
			if r.audience == operators && r.isWrite() {
				r.send(outsider, q).Expect(http.StatusUnauthorized, "Operator sign-in")
			} else if r.audience == operators {
				kit.Contains(t, r.send(outsider, q).Expect(http.StatusSeeOther).Location(), "/operator/login?next=")
			}
		}
		unchangedBy(r.pattern)
		kit.Lacks(t, r.pattern, r.send(operator, q).Expect(r.status).Body, "<b id=typed>", "sk_test_", "whsec_", "$argon2id")
	})

	operator := kit.Visit(t, m.URL)
	login := visitAsOperator(w).Cookies[operatorCookie]
	operator.Cookies = map[string]string{kit.LoginCookie: login, operatorCookie: login}
	operator.Get("/manage/desk").Expect(http.StatusSeeOther)
}

func TestNonsenseOnThePlatformsPagesIsNeverOurFailure(t *testing.T) {
	t.Parallel()
	m := served(t)
	operator := visitAsOperator(m.W)
	walkPlatform(m, func(r route, q request) {
		if !r.isWrite() {
			q = q.with("q", "", "status", "", "cursor", "", "token", "", "next", "")
		}
		for i := 1; i < len(q.fields); i += 2 {
			for _, value := range nonsense {
				bad, v := q, kit.Visit(t, m.W.BaseURL.String())
				if bad.fields = slices.Replace(slices.Clone(q.fields), i, i+1, value); r.audience == operators {
					v = operator
				}
				reply := r.send(v, bad)
				if kit.Lacks(t, r.pattern, reply.Body, "<b id=typed>"); reply.Status >= http.StatusInternalServerError {
					t.Errorf("%s with %s=%.20q: got %d", r.pattern, q.fields[i-1], value, reply.Status)
				}
			}
		}
	})
	operator.Get("/operator/markets/1").Expect(http.StatusNotFound)
}

func TestAnEmptyPlatformOpensAMarketThroughItsPages(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	w.Serve()
	link := kit.Must(w.Platform.CreateOperator(w.Ctx, "Opal Sample", "opal@example.com"))(t)
	operator, applicant, manager := kit.Visit(t, w.BaseURL.String()), kit.Visit(t, w.BaseURL.String()), kit.Visit(t, w.Markets.URL("oakdale"))
	operator.Post("/operator/password", "token", kit.TokenIn(t, link.Reveal()).Reveal(), "password", password).Expect(http.StatusSeeOther)

	applicant.Get("/").Expect(http.StatusOK, "No market is open here yet")
	application := []string{"manager_name", "Mae Sample", "email", "mae@example.com", "name", "Oakdale Market", "time_zone", "America/Chicago", "currency", "CAD"}
	applicant.Post("/apply", append(application, "slug", "oak dale")...).Expect(http.StatusBadRequest, "lower-case letters", "Mae Sample", "oak dale")
	for range 2 {
		applicant.Post("/apply", append(application, "slug", " Oakdale")...).Expect(http.StatusSeeOther)
	}
	for _, path := range []string{"/", "/signup", "/mailbox"} {
		manager.Get(path).Expect(http.StatusNotFound)
	}

	page := regexp.MustCompile(`/operator/markets/\w+`).FindString(operator.Get("/operator?status=waiting").Expect(http.StatusOK, "Waiting (1)").Body)
	for range 2 {
		operator.Post(page+"/decision", "decision", "approve").Expect(http.StatusSeeOther)
	}
	applicant.Get("/").Expect(http.StatusOK, "Oakdale Market")
	token := kit.TokenIn(t, operator.Get(page).Expect(http.StatusOK, "Pass this mail on").Body).Reveal()
	for range 2 {
		manager.Get("/invitation?token="+token).Expect(http.StatusOK, "Opal Sample (operator) has invited you as a manager")
	}
	home := manager.Post("/invitation", "token", token, "name", "Mae Sample", "password", password).Expect(http.StatusSeeOther).Location()
	kit.Equal(t, "where a new manager lands", home, "/manage/start")
	manager.Get(home).Expect(http.StatusOK, "1 of 7 steps")
	kit.Lacks(t, "the operator's page", operator.Get(page).Expect(http.StatusOK, "mae@example.com").Body, "token=")

	manager.Get("/manage/settings/stripe").Expect(http.StatusOK, "Connect with sample keys")
	manager.Post("/manage/settings/stripe/sample").Expect(http.StatusSeeOther)
	manager.Get(home).Expect(http.StatusOK, "2 of 7 steps")
	operator.Get(page).Expect(http.StatusOK, "Stripe connected", sim.AccountID("oakdale"))
	manager.Get("/manage/settings/log").Expect(http.StatusOK, "The market was approved.", "from shopper to manager", "Connected Stripe account")
}

func TestAManagerLandsOnTheChecklistUntilTheFirstSale(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager := m.AddPerson(account.Person{Name: "Mae Sample", Role: account.Manager, PasswordHash: quickHash})
	v, s := kit.Visit(t, m.URL), m.AddShopper(sim.CardVisa)
	expect := func(home, done string) {
		t.Helper()
		kit.Equal(t, "home", v.Post("/login", "email", manager.Email, "password", password).Location(), home)
		v.Get("/manage/start").Expect(http.StatusOK, done+" of 7 steps")
	}
	expect("/manage/start", "4")
	item := m.Item(1000, "1")
	expect("/manage/start", "5")
	m.PickUp(s.Order(item))
	expect("/manage/start", "6")
	m.W.Work()
	expect("/manage/desk", "7")
}

func TestASuspendedMarketSaysSoAndKeepsItsPagesAndWebhooks(t *testing.T) {
	t.Parallel()
	m := served(t)
	s := m.AddShopper(sim.CardVisa)
	paidOrder(s)
	kit.Check(t, m.W.Platform.Decide(m.W.Ctx, m.ID, changelog.Operator, market.Suspend, "Too many disputes"))

	kit.Lacks(t, "the list of markets", kit.Visit(t, m.W.BaseURL.String()).Get("/").Body, m.URL)
	kit.Lacks(t, "a shopper's page", m.VisitAs(s.Person).Get("/orders").Expect(http.StatusOK, "not taking new orders").Text(), "Too many disputes")
	m.VisitAs(m.Manager).Get("/manage/desk").Expect(http.StatusOK, "Too many disputes")
	m.VisitAs(s.Person).Get("/api/stripe/setup-intent").Expect(http.StatusConflict)

	kit.Must(m.W.Stripe.OpenDispute(m.Account, string(s.Payments()[0].Intent), 0))(t)
	for _, event := range m.W.Stripe.TakeEvents(m.Account) {
		stripe := kit.Visit(t, m.URL)
		stripe.Header.Set("Stripe-Signature", sim.Sign(event.Body, m.Keys.Webhook.Reveal(), m.W.DB.Now()))
		stripe.PostJSON(webhookPath, string(event.Body)).Expect(http.StatusOK)
	}
	m.W.Work()
	page := visitAsOperator(m.W).Get("/operator/markets/"+string(m.ID)).Expect(http.StatusOK, "Disputes", "Reinstate", "$10.00")
	kit.Lacks(t, "the operator's page", page.Text(), s.Email, "sk_test_", "whsec_")
}

func TestTheSampleOperatorIsOnlyInTheDemoAndUntilThereIsARealOne(t *testing.T) {
	t.Parallel()
	for _, isDemo := range []bool{false, true} {
		m := kit.NewMarket(t)
		w, want := m.W, http.StatusNotFound
		w.Serve(func(o *site.Options) {
			if isDemo {
				o.DemoMarkets, want = []id.Market{m.ID}, http.StatusSeeOther
			}
		})
		kit.Check(t, w.DB.Transact(w.Ctx, func(tx *db.Tx) error { return platform.AddSampleOperator(w.Ctx, tx, quickHash) }))
		v := kit.Visit(t, w.BaseURL.String())
		v.Post("/operator/demo").Expect(want)
		kit.Equal(t, "is in", v.Get("/operator").Status == http.StatusOK, isDemo)
		kit.Equal(t, "is offered", strings.Contains(v.Get("/operator/login").Body, "sample operator"), isDemo)

		w.AddOperator()
		v.Get("/operator").Expect(http.StatusSeeOther)
		v.Post("/operator/demo").Expect(http.StatusNotFound)
	}
}
