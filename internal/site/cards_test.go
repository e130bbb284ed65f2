package site_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/market"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const setupPath, savePath, cardPath = "/api/stripe/setup-intent", "/api/user/save-card", "/api/user/card"

type object = map[string]any

func cardBody[ID ~string](card ID) string { return fmt.Sprintf(`{"paymentMethodId": %q}`, card) }

// expectFailure holds a reply to the exact shape that scripts rely on.
func expectFailure(t *testing.T, reply kit.Reply, status int, code fault.Code) {
	t.Helper()
	got := kit.Decode[object](reply.Expect(status))
	detail, _ := got["error"].(object)
	message, _ := detail["message"].(string)
	kit.Equal(t, "has a message", message != "", true)
	kit.Equal(t, "reply", got, object{"success": false, "error": object{"code": string(code), "message": message}})
}

func TestACardIsSavedAndRemovedThroughTheScriptRoutes(t *testing.T) {
	t.Parallel()
	m := served(t)
	s := m.AddShopper("")
	v := m.VisitAs(s.Person)
	reply := v.Get(setupPath).Expect(http.StatusOK)
	kit.Equal(t, "caching", reply.Header.Get("Cache-Control"), "no-store")
	setup := kit.Decode[object](reply)
	secret, _ := setup["clientSecret"].(string)
	kit.Equal(t, "setup", setup, object{"success": true, "clientSecret": secret, "publishableKey": "pk_test_" + m.Account, "simulated": true})

	card := kit.Must(m.W.Stripe.ConfirmSetup(m.Account, secret, sim.CardVisa))(t)
	for range 2 {
		kit.Equal(t, "saved", kit.Decode[object](v.PostJSON(savePath, cardBody(card)).Expect(http.StatusOK)), object{"success": true, "brand": "visa", "last4": "4242"})
	}
	kit.Equal(t, "card", string(s.Card().ID), card)
	for range 2 {
		kit.Equal(t, "removed", kit.Decode[object](v.Send(http.MethodDelete, cardPath, "", nil).Expect(http.StatusOK)), object{"success": true})
	}
	kit.Equal(t, "has a card", s.Card().Exists(), false)
}

func TestTheCardRoutesAnswerAGuestWith401(t *testing.T) {
	t.Parallel()
	v := kit.Visit(t, served(t).URL)
	for _, reply := range []kit.Reply{v.Get(setupPath), v.PostJSON(savePath, cardBody("pm_card_visa")), v.Send(http.MethodDelete, cardPath, "", nil)} {
		expectFailure(t, reply, http.StatusUnauthorized, fault.Unauthenticated)
	}
}

func TestAMalformedCardIdIs400AndNeverReachesStripe(t *testing.T) {
	t.Parallel()
	m := served(t)
	v := m.VisitAs(m.AddShopper("").Person)
	calls, unchangedBy := m.Calls(), watch(t, kit.Dumper(t, m.W.DB))
	for _, body := range []string{
		"", "{", "null", "[]", "{}", `{"paymentMethodId": 7}`, cardBody("pm_"), cardBody("cus_1"), cardBody("pm_1/../../customers"), cardBody(sim.CardVisa),
	} {
		reply := v.PostJSON(savePath, body)
		expectFailure(t, reply, http.StatusBadRequest, fault.Validation)
		kit.Lacks(t, "the reply", reply.Body, sim.CardVisa)
	}
	kit.Equal(t, "calls", m.Calls(), calls)
	unchangedBy("a malformed id")
}

func TestACardThatIsNotTheShoppersToSaveLeavesTheirOwn(t *testing.T) {
	t.Parallel()
	m := served(t)
	s := m.AddShopper(sim.CardMastercard)
	v := m.VisitAs(s.Person)
	for _, owner := range []*kit.Shopper{m.AddShopper(sim.CardVisa), m.W.AddMarket().AddShopper(sim.CardVisa)} {
		expectFailure(t, v.PostJSON(savePath, cardBody(owner.Card().ID)), http.StatusBadRequest, fault.Validation)
	}
	expectFailure(t, v.PostJSON(savePath, cardBody("pm_card_visa_chargeDeclined")), http.StatusPaymentRequired, fault.CardDeclined)
	kit.Equal(t, "card", s.Card().Last4, "4444")
}

func TestOnlyItsShopperGetsAWaitingPaymentsClientSecret(t *testing.T) {
	t.Parallel()
	m := served(t)
	s := m.AddShopper(sim.CardAuthenticate)
	s.Buy(1000)
	m.W.Work()
	v := m.VisitAs(s.Person)
	kit.Lacks(t, "the page", v.Get("/pay").Expect(http.StatusOK, "$10.00").Body, "_secret_")
	v.PostJSON("/api/pay/refresh", "").Expect(http.StatusOK, m.Intents()[0].ID+"_secret_")
	others := m.VisitAs(m.Manager).PostJSON("/api/pay/refresh?shopper="+string(s.ID), "").Expect(http.StatusOK)
	kit.Equal(t, "anyone else's reply", kit.Decode[object](others), object{"success": true, "waiting": false})
}

func TestAMarketThatTakesNoCardsSaysWhy(t *testing.T) {
	t.Parallel()
	w := kit.New(t)
	w.Serve()
	for why, m := range map[string]*kit.Market{
		"waiting for approval":                 w.AddMarket(func(a *market.Application) { a.Approved = false }),
		"has not connected its Stripe account": w.AddUnconnectedMarket(),
	} {
		v, calls := m.VisitAs(m.Manager), m.Calls()
		for _, reply := range []kit.Reply{v.Get(setupPath), v.PostJSON(savePath, cardBody("pm_card_visa"))} {
			expectFailure(t, reply.Expect(http.StatusConflict, why), http.StatusConflict, fault.CardsUnavailable)
		}
		v.Get("/account").Expect(http.StatusOK, why)
		v.Get("/manage/attention").Expect(http.StatusOK, why)
		v.Post("/cart", "product", string(m.Item(500, "1").Product), "quantity", "1").Expect(http.StatusSeeOther)
		v.Post("/checkout", "day", string(m.Day.ID), "key", newKey()).Expect(http.StatusConflict, why)
		kit.Equal(t, "calls", m.Calls(), calls)
	}
}
