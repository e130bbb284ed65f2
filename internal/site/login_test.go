package site_test

import (
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/app"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestSignInSetsAHostOnlyCookieThatScriptsCannotRead(t *testing.T) {
	t.Parallel()
	for scheme, isSecure := range map[string]bool{"http": false, "https": true} {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			m := kit.New(t, func(p *app.Parts) { p.BaseURL.Scheme = scheme }).AddMarket()
			m.W.Serve()
			v := kit.Visit(t, m.URL)
			reply := v.Post("/login", "email", withPassword(m).Email, "password", password).Expect(http.StatusSeeOther)
			cookie := kit.Must(http.ParseSetCookie(reply.Header.Get("Set-Cookie")))(t)
			kit.Equal(t, "name, domain and path", []string{cookie.Name, cookie.Domain, cookie.Path}, []string{kit.LoginCookie, "", "/"})
			kit.Equal(t, "HttpOnly, Lax, Secure and HSTS",
				[]bool{cookie.HttpOnly, cookie.SameSite == http.SameSiteLaxMode, cookie.Secure, reply.Header.Get("Strict-Transport-Security") != ""},
				[]bool{true, true, isSecure, isSecure})
			v.Get("/account").Expect(http.StatusOK)
		})
	}
}

func TestARefusedSignInKeepsTheAddressAndNotThePassword(t *testing.T) {
	t.Parallel()
	m := served(t)
	v, email := kit.Visit(t, m.URL), withPassword(m).Email
	page := v.Post("/login", "email", email, "password", "a-wrong-guess").Expect(http.StatusUnauthorized, "do not match", email)
	kit.Lacks(t, "the page", page.Text(), "a-wrong-guess")
	kit.Equal(t, "cookies", len(v.Cookies), 0)
}

func TestSigningOutOrInAgainEndsTheLoginOnTheServer(t *testing.T) {
	t.Parallel()
	m := served(t)
	person := withPassword(m)
	for _, path := range []string{"/logout", "/login"} {
		v, copied := m.VisitAs(person), kit.Visit(t, m.URL)
		copied.Cookies[kit.LoginCookie] = v.Cookies[kit.LoginCookie]
		copied.Get("/account").Expect(http.StatusOK)
		v.Post(path, "email", person.Email, "password", password).Expect(http.StatusSeeOther)
		copied.Get("/account").Expect(http.StatusSeeOther)
	}
}

func TestSignUpMakesAShopperWhateverTheFormSays(t *testing.T) {
	t.Parallel()
	m := served(t)
	kit.Visit(t, m.URL).Post("/signup", "name", "Sam Sample", "email", "sam@example.com", "password", password, "role", "manager").Expect(http.StatusSeeOther)
	person, _, err := account.ByEmail(m.W.Ctx, m.W.DB, m.ID, "sam@example.com")
	kit.Check(t, err)
	kit.Equal(t, "role", person.Role, account.Shopper)
}

func TestSignInLeadsBackToThePageAskedForAndNeverOffTheHost(t *testing.T) {
	t.Parallel()
	m := served(t)
	toSignIn := kit.Visit(t, m.URL).Get("/cart?checkout=1").Expect(http.StatusSeeOther).Location()
	for next, want := range map[string]string{
		kit.Must(url.Parse(toSignIn))(t).Query().Get("next"): "/cart?checkout=1",

		"https://example.com": "/", "//example.com": "/", `/\example.com`: "/", "/\t/example.com": "/", "example.com": "/",
		"javascript:void(0)": "/", " //example.com": "/", "/a\r\nSet-Cookie: a=b": "/",
	} {
		reply := kit.Visit(t, m.URL).Post("/login", "email", withPassword(m).Email, "password", password, "next", next)
		kit.Equal(t, "after "+next, reply.Expect(http.StatusSeeOther).Location(), want)
	}
}

func TestAForgottenPasswordIsResetThroughTheMail(t *testing.T) {
	t.Parallel()
	m := served(t)
	person, v := withPassword(m), kit.Visit(t, m.URL)
	v.Header.Set("X-Forwarded-Host", "example.com")
	v.Host, _, _ = strings.Cut(v.Host, ":")
	unknown, known := v.Post("/password/forgot", "email", "nobody@example.com"), v.Post("/password/forgot", "email", person.Email)
	kit.Equal(t, "what gives an account away", known.Expect(http.StatusSeeOther).Header["Set-Cookie"], unknown.Expect(http.StatusSeeOther).Header["Set-Cookie"])

	// The link is built from the settings, not from the request's headers.
	_, rest, _ := strings.Cut(m.MailTo(person)[0].Body, m.URL+"/password/reset?token=")
	token, _, _ := strings.Cut(rest, "\n")
	kit.Equal(t, "referrer policy", v.Get("/password/reset?token="+token).Expect(http.StatusOK, token).Header.Get("Referrer-Policy"), "strict-origin")
	v.Post("/password/reset", "token", token, "password", "a new password").Expect(http.StatusSeeOther)
	v.Get("/account").Expect(http.StatusOK)
	v.Post("/password/reset", "token", token, "password", "a third password").Expect(http.StatusNotFound, "expired or was already used")
	v.Post("/login", "email", person.Email, "password", "a new password").Expect(http.StatusSeeOther)
}
