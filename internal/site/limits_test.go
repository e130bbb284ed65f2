package site_test

import (
	"fmt"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/site"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func behindProxy(o *site.Options) {
	o.TrustedProxies = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
}

// exhaust returns the first 429. An allowance refills meanwhile, so a few more than it may get through.
func exhaust(t *testing.T, allowance int, try func(i int) kit.Reply) kit.Reply {
	t.Helper()
	for i := range 3 * allowance {
		if reply := try(i); reply.Status == http.StatusTooManyRequests {
			wait := kit.Must(strconv.Atoi(reply.Header.Get("Retry-After")))(t)
			if i < allowance || wait < 1 || wait > 60 {
				t.Fatalf("refused for %d seconds after %d of %d tries", wait, i, allowance)
			}
			return reply
		}
	}
	t.Fatalf("%d tries got through a limit of %d", 3*allowance, allowance)
	return kit.Reply{}
}

func TestTheCardRoutesAreLimitedForEachShopper(t *testing.T) {
	t.Parallel()
	m := served(t)
	for _, try := range []func(*kit.Visitor) kit.Reply{
		func(v *kit.Visitor) kit.Reply { return v.Get(setupPath) },
		func(v *kit.Visitor) kit.Reply { return v.PostJSON(savePath, cardBody("pm_card_visa")) },
		func(v *kit.Visitor) kit.Reply { return v.Send(http.MethodDelete, cardPath, "", nil) },
		func(v *kit.Visitor) kit.Reply { return v.PostJSON("/api/pay/refresh", "") },
	} {
		v := m.VisitAs(m.AddShopper("").Person)
		expectFailure(t, exhaust(t, 20, func(int) kit.Reply { return try(v) }), http.StatusTooManyRequests, fault.RateLimited)
		try(m.VisitAs(m.Grower)).Expect(http.StatusOK) // on the same wifi
	}
}

func TestGuessesAtOneAccountAreLimitedFromAnyAddress(t *testing.T) {
	t.Parallel()
	m := served(t, behindProxy)
	v, email := kit.Visit(t, m.URL), withPassword(m).Email
	exhaust(t, 10, func(i int) kit.Reply {
		v.Header.Set("X-Forwarded-For", fmt.Sprintf("192.0.2.%d", i))
		return v.Post("/login", "email", strings.ToUpper(email)+strings.Repeat(" ", i), "password", "a guess")
	}).Expect(http.StatusTooManyRequests, "too many tries")

	v.Post("/login", "email", withPassword(m).Email, "password", password).Expect(http.StatusSeeOther)
	kit.Visit(t, m.W.AddMarket().URL).Post("/login", "email", email, "password", password).Expect(http.StatusUnauthorized)
}

func TestResetMailsToOneAddressAreLimited(t *testing.T) {
	t.Parallel()
	m := served(t)
	v, accepted := kit.Visit(t, m.URL), 0
	exhaust(t, 3, func(i int) kit.Reply {
		accepted = i
		return v.Post("/password/forgot", "email", m.Manager.Email)
	})
	kit.Equal(t, "mails", len(m.MailTo(m.Manager)), accepted)
}

func askForReset(v *kit.Visitor, from string) kit.Reply {
	v.Header.Set("X-Forwarded-For", from)
	return v.Post("/password/forgot", "email", newKey()+"@example.com")
}

func TestAForwardingHeaderCannotDodgeTheLimitOnAnAddress(t *testing.T) {
	t.Parallel()
	v := kit.Visit(t, served(t).URL)
	exhaust(t, 60, func(i int) kit.Reply { return askForReset(v, fmt.Sprintf("192.0.2.%d", i)) })
}

func TestBehindAProxyEachNetworkHasItsOwnLimit(t *testing.T) {
	t.Parallel()
	v := kit.Visit(t, served(t, behindProxy).URL)
	exhaust(t, 60, func(i int) kit.Reply { return askForReset(v, fmt.Sprintf("2001:db8:0:1::%d", i)) })
	for range 10 {
		askForReset(v, "2001:db8:0:2::1").Expect(http.StatusSeeOther)
	}
}

func TestConsentRecordsOnlyAnAddressThatATrustedProxyVouchesFor(t *testing.T) {
	t.Parallel()
	for want, option := range map[string]func(*site.Options){"127.0.0.1": func(*site.Options) {}, "10.0.0.7": behindProxy} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			m := served(t, option)
			v := m.VisitAs(m.Grower)
			v.Header.Set("X-Real-Ip", "192.0.2.1")
			v.Header.Set("X-Forwarded-For", "192.0.2.2, 10.0.0.7") // the client wrote the first
			v.PostJSON(savePath, cardBody("pm_card_visa")).Expect(http.StatusOK)
			kit.Equal(t, "address", kit.Must(db.All[string](m.W.Ctx, m.W.DB, "SELECT address FROM consents"))(t), []string{want})
		})
	}
}

func TestAFloodOfWebhooksIsLimitedForItsMarketAndAddress(t *testing.T) {
	t.Parallel()
	m := served(t, behindProxy)
	slow := site.WebhookLimit
	slow.Count, slow.Period, slow.Burst = 1, time.Minute, 6
	m.W.Limiter.TakeLocal(slow, string(m.Slug)+" 192.0.2.1") // the first use sets the rule
	post := func(to *kit.Market, from string) kit.Reply {
		v := kit.Visit(t, to.URL)
		v.Header.Set("X-Forwarded-For", from)
		return v.PostJSON(webhookPath, "{}")
	}
	expectFailure(t, exhaust(t, 5, func(int) kit.Reply { return post(m, "192.0.2.1") }), http.StatusTooManyRequests, fault.RateLimited)
	post(m, "192.0.2.2").Expect(http.StatusBadRequest)
	post(m.W.AddMarket(), "192.0.2.1").Expect(http.StatusBadRequest)
}
