package api_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/stalltab/stalltab/internal/apikey"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func (p program) askForToken(fields ...string) kit.Reply {
	p.t.Helper()
	got := p.door.Post("/oauth/token", fields...)
	request := httptest.NewRequestWithContext(p.t.Context(), http.MethodPost, "/oauth/token", strings.NewReader(kit.Encode(fields...)))
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	validate(p.t, request, got)
	return got
}

func (p program) token(scope string) string {
	p.t.Helper()
	got := p.askForToken("grant_type", "client_credentials", "client_id", string(p.key.ID), "client_secret", p.secret, "scope", scope)
	return answer{got, p.t}.is(http.StatusOK).at("access_token")
}

func TestTheOAuthLibraryGetsATokenAndUsesIt(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	transport := &http.Transport{DialContext: func(ctx context.Context, network, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, network, "127.0.0.1:"+p.W.BaseURL.Port())
	}}
	defer transport.CloseIdleConnections()
	ctx := context.WithValue(t.Context(), oauth2.HTTPClient, &http.Client{Transport: transport})
	for i, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		settings := clientcredentials.Config{ClientID: string(p.key.ID), ClientSecret: p.secret, TokenURL: p.URL + "/oauth/token", AuthStyle: style}
		kit.Equal(t, "lifetime", time.Until(kit.Must(settings.Token(ctx))(t).Expiry).Round(5*time.Minute), 15*time.Minute)
		request := kit.Must(http.NewRequestWithContext(ctx, http.MethodPost, p.URL+"/api/v1/growers", strings.NewReader(fmt.Sprintf(`{"name": "Farm %d"}`, i))))(t)
		response, err := settings.Client(ctx).Do(request)
		kit.Check(t, err)
		kit.Check(t, response.Body.Close())
		kit.Equal(t, "status", response.StatusCode, http.StatusCreated)

		settings.ClientSecret += "x"
		_, err = settings.Token(ctx)
		refusal, _ := errors.AsType[*oauth2.RetrieveError](err)
		kit.Equal(t, "refusal", refusal.ErrorCode, "invalid_client")
	}
}

func TestATokenIsRefusedInTheWordsOfTheRFC(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	reader, other := programAt(t, p.Market, apikey.ReadOnly), programAt(t, p.W.AddMarket(), apikey.ReadWrite)
	as := func(who program, more ...string) []string {
		return append([]string{"client_id", string(who.key.ID), "client_secret", who.secret}, more...)
	}
	unchanged := p.unchanged()
	p.askForToken(as(p)...).Expect(http.StatusBadRequest, "invalid_request")
	p.askForToken(as(p, "grant_type", "password")...).Expect(http.StatusBadRequest, "unsupported_grant_type")
	p.askForToken(as(p, "grant_type", "client_credentials", "scope", "admin")...).Expect(http.StatusBadRequest, "invalid_scope")
	p.askForToken(as(reader, "grant_type", "client_credentials", "scope", "write")...).Expect(http.StatusBadRequest, "invalid_scope")
	p.askForToken(as(other, "grant_type", "client_credentials")...).Expect(http.StatusUnauthorized, "invalid_client")
	p.askForToken("grant_type", "client_credentials", "client_id", string(p.key.ID)).Expect(http.StatusUnauthorized, "invalid_client")
	unchanged("them all")
	p.sendAs(reader.token(""), http.MethodPost, "/growers", newGrower).is(http.StatusForbidden)
	p.sendAs(other.token(""), http.MethodGet, "/growers", "").is(http.StatusUnauthorized)
}

func TestATokenDiesWithItsTimeItsSecretOrItsKey(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	works := func(bearer string) bool {
		return p.sendAs(bearer, http.MethodGet, "/growers", "").Status == http.StatusOK
	}
	signs := func(who program) bool { return works(who.sign(who.claims(http.MethodGet, "/growers", ""))) }
	rotate := func(r apikey.Rotation) (old program) {
		old = p
		p.secret = kit.Must(p.W.APIKeys.Rotate(p.W.Ctx, p.Manager.Actor(), p.ID, p.key.ID, r))(t).Reveal()
		return old
	}

	token := p.token("")
	p.W.Advance(14 * time.Minute)
	kit.Equal(t, "after 14 minutes", works(token), true)
	p.W.Advance(time.Minute)
	kit.Equal(t, "after 15 minutes", works(token), false)

	token = p.token("")
	old := rotate(apikey.Rotation{})
	kit.Equal(t, "the token, the old secret and the new", []bool{works(token), signs(old), signs(p)}, []bool{false, false, true})

	old = rotate(apikey.Rotation{Generation: 1, Overlaps: true})
	p.W.Advance(apikey.Overlap - 5*time.Minute)
	token = old.token("")
	kit.Equal(t, "within the overlap", []bool{works(token), signs(old), signs(p)}, []bool{true, true, true})
	p.W.Advance(5 * time.Minute)
	kit.Equal(t, "after it", []bool{works(token), signs(old), signs(p)}, []bool{false, false, true})

	token = p.token("")
	kit.Lacks(t, "the database", strings.Join(kit.Dumper(t, p.W.DB)(), "\n"), token)
	kit.Check(t, p.W.APIKeys.Revoke(p.W.Ctx, p.Manager.Actor(), p.ID, p.key.ID))
	kit.Equal(t, "once revoked", []bool{works(token), signs(p)}, []bool{false, false})
}
