package site

import (
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/gateway"
)

const (
	healthPath    = "/healthz"
	readinessPath = "/readyz"
	visitKey      = "visit"
)

// handler answers a request. As a guard, it returns nil to let the request through.
type handler func(*visit) error

// router adds routes behind a list of guards.
type router struct {
	site   *Site
	assets *assets
	echo   *echo.Echo
	prefix string
	guards []handler
}

func (r router) behind(guards ...handler) router {
	r.guards = slices.Concat(r.guards, guards)
	return r
}

func (r router) under(prefix string) router {
	r.prefix += prefix
	return r
}

func (r router) get(path string, h handler)  { r.add(http.MethodGet, path, h) }
func (r router) post(path string, h handler) { r.add(http.MethodPost, path, h) }

func (r router) add(method, path string, h handler) {
	steps := r.behind(h).guards
	r.echo.Add(method, r.prefix+path, func(c echo.Context) error {
		v := r.visitOf(c)
		for _, step := range steps {
			if err := step(v); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r router) visitOf(c echo.Context) *visit {
	v, ok := c.Get(visitKey).(*visit)
	if !ok {
		v = &visit{Site: r.site, assets: r.assets, c: c, ctx: c.Request().Context()}
		c.Set(visitKey, v)
	}
	return v
}

func (r router) addRoutes() {
	r.get(healthPath, showHealth)
	r.get(readinessPath, showReadiness)
	r.get("/static/:version/*", serveStatic)
	r.behind(limitWebhooks, findHost, requireMarket).post(gateway.WebhookPath, receiveWebhook)

	anyHost := r.behind(findHost, findPerson, readInput)
	anyHost.get("/", showHome)
	anyHost.add(echo.RouteNotFound, "/*", func(*visit) error { return fault.Missing("page") })

	anyone := anyHost.behind(requireMarket)
	anyone.addPeopleRoutes()
	anyone.behind(requireMailboxAccess).get("/mailbox", showMailbox)

	signedIn := anyone.behind(requireSignIn)
	signedIn.addShopperRoutes()
	signedIn.under("/grower").behind(requireGrower).addGrowerRoutes()
	signedIn.under("/manage").behind(requireManager).addManagerRoutes()
}

func (r router) addPeopleRoutes() {
	r.get("/signup", showSignUp)
	r.post("/signup", submit(signUp, showSignUp))
	r.get("/login", showSignIn)
	r.post("/login", submit(signIn, showSignIn))
	r.get("/login/link", submit(useSignInLink, showForgotPassword))
	r.post("/logout", submit(signOut, showSignIn))
	r.get("/password/forgot", showForgotPassword)
	r.post("/password/forgot", submit(requestReset, showForgotPassword))
	r.get("/password/reset", showResetPassword)
	r.post("/password/reset", submit(resetPassword, showResetPassword))
	r.behind(requireDemo).post("/demo/login", submit(signInToDemo, showSignIn))
}

func (r router) addShopperRoutes() {
	r.get("/cart", showCart)
	r.post("/cart", submit(putInCart, showCartOrStorefront))
	r.post("/checkout", submit(checkOut, showCart))
	r.get("/orders", showOwnOrders)
	r.get("/orders/:id", showOwnOrder)
	r.post("/orders/:id/cancel", submit(cancelOwnOrder, showOwnOrder))
	r.get("/payments", showOwnPayments)
	r.get("/payments/:id", showReceipt)
	r.get("/account", showAccount)
	r.get("/account/password", showChangePassword)
	r.post("/account/password", submit(changePassword, showChangePassword))
	r.get("/pay", showPay)

	r.behind(perShopper(setupLimit)).get("/api/stripe/setup-intent", beginCardSetup)
	cards := r.behind(perShopper(cardLimit))
	cards.post("/api/user/save-card", saveCard)
	cards.add(http.MethodDelete, "/api/user/card", deleteCard)
	cards.post("/account/card/remove", submit(removeCard, showAccount))
	payments := r.behind(perShopper(payLimit))
	payments.post("/pay/retry", submit(retryOwnCard, showPay))
	payments.post("/api/pay/refresh", refreshPayment)
	r.behind(perShopper(progressLimit)).get("/api/pay/progress", showPayProgress)
}

func (r router) addGrowerRoutes() {
	r.get("", showPacking)
	r.post("/orders/:id/pack", submit(packOrder, showPacking))
}

func (r router) addManagerRoutes() {
	r.get("", func(v *visit) error { return v.redirect(outcome{to: deskPath}) })
	r.get("/desk", showDesk)
	r.get("/desk/:shopper", showDeskShopper)
	r.post("/pickups", submit(handOver, showDeskOfOrders))
	r.post("/pickups/undo", submit(undoHandOver, showDeskOfOrders))

	r.get("/orders", showOrders)
	r.get("/orders/:id", showOrder)
	r.post("/orders/:id/quantities", editOrder(setQuantities))
	r.post("/orders/:id/extras", editOrder(addExtra))
	r.post("/orders/:id/tenders", editOrder(takeTender))
	r.post("/orders/:id/tenders/:tender/return", editOrder(handBack))
	r.post("/orders/:id/write-off", editOrder(writeOff))
	r.post("/orders/:id/cancel", editOrder(cancelOrder))
	r.post("/orders/:id/no-show", editOrder(markNoShow))
	r.get("/orders/:id/refund", showRefund)
	r.post("/orders/:id/refunds", submit(makeRefund, showRefund))

	r.get("/payments", showPayments)
	r.get("/payments/:id", showPayment)
	r.get("/shoppers", showShoppers)
	r.get("/shoppers/:id", showShopper)
	r.post("/shoppers/:id/credits", editShopper(grantCredit))
	r.post("/shoppers/:id/retry", editShopper(retryCard))
	r.post("/shoppers/:id/role", editShopper(setRole))

	r.get("/attention", showAttention)
	r.post("/payments/:id/release", submit(releasePayment, showAttention))
	r.post("/card-refunds/:id/decision", submit(decideRefund, showAttention))
	r.post("/alerts/:id/clear", submit(clearAlert, showAttention))
	r.get("/disputes/:id", showEvidence)
	r.addSetupRoutes()
}

func (r router) addSetupRoutes() {
	r.get("/products", showProducts)
	r.get("/products/new", showNewProduct)
	r.post("/products", submit(addProduct, showNewProduct))
	r.get("/products/:id", showProduct)
	r.post("/products/:id", submit(changeProduct, showProduct))
	r.get("/growers", showGrowers)
	r.post("/growers", submit(saveGrower, showGrowers))
	r.post("/growers/:id", submit(saveGrower, showGrowers))
	r.get("/days", showDays)
	r.post("/days", submit(addDay, showDays))
	r.get("/settings", showSettings)
	r.post("/settings", submit(saveSettings, showSettings))
}
