package api_test

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/golang-jwt/jwt/v5"

	"github.com/stalltab/stalltab/internal/apikey"
	"github.com/stalltab/stalltab/internal/fault"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

type object = map[string]any

// program is a market's own software, with a key that may write. All that it sends and gets is held to the OpenAPI file.
type program struct {
	*kit.Market
	t      *testing.T
	key    apikey.Key
	secret string
	door   *kit.Visitor
	// used has the routes that have succeeded.
	used *sync.Map
}

func newProgram(t *testing.T, options ...kit.Option) program {
	t.Helper()
	m := kit.NewMarket(t, options...)
	m.W.Serve()
	return programAt(t, m, apikey.ReadWrite)
}

func programAt(t *testing.T, m *kit.Market, access apikey.Access) program {
	key, secret := m.AddKey(access)
	return program{Market: m, t: t, key: key, secret: secret.Reveal(), door: kit.Visit(t, m.URL), used: &sync.Map{}}
}

func (p program) claims(method, path, body string) jwt.MapClaims {
	digest, now := sha256.Sum256([]byte(body)), p.W.DB.Now().Unix()
	return jwt.MapClaims{
		"merchant_id": p.Slug, "request_body_hash": hex.EncodeToString(digest[:]), "nonce": rand.Text(), "iat": now, "exp": now + 600,
		"request_method": method, "request_path": "/api/v1" + path,
	}
}

func (p program) signWith(method jwt.SigningMethod, key any, claims jwt.MapClaims) string {
	token := jwt.NewWithClaims(method, claims)
	token.Header["kid"] = p.key.ID
	return kit.Must(token.SignedString(key))(p.t)
}

func (p program) sign(claims jwt.MapClaims) string {
	return p.signWith(jwt.SigningMethodHS256, []byte(p.secret), claims)
}

// sendAs sends a request with a bearer token, and with an Idempotency-Key if there is one.
func (p program) sendAs(bearer, method, path, body string, key ...string) answer {
	p.t.Helper()
	door := *p.door
	door.Header = http.Header{"Authorization": {"Bearer " + bearer}, "Content-Type": {"application/json"}}
	if len(key) > 0 {
		door.Header["Idempotency-Key"] = key
	}
	got := answer{Reply: door.Send(method, "/api/v1"+path, "", strings.NewReader(body)), t: p.t}
	request := httptest.NewRequestWithContext(p.t.Context(), method, "/api/v1"+path, strings.NewReader(body))
	request.Header = door.Header
	if route := validate(p.t, request, got.Reply); got.Status < http.StatusBadRequest {
		p.used.Store(route, true)
	}
	return got
}

// send signs a request, and waits out the rate limit. A body that is not text is written as JSON.
func (p program) send(method, path string, body any, key ...string) (got answer) {
	p.t.Helper()
	text, isText := body.(string)
	if !isText {
		text = string(kit.Must(json.Marshal(body))(p.t))
	}
	kit.Eventually(p.t, "the rate limit allows it", func() bool {
		got = p.sendAs(p.sign(p.claims(method, path, text)), method, path, text, key...)
		return got.Status != http.StatusTooManyRequests
	})
	return got
}

func (p program) get(path string) answer {
	p.t.Helper()
	return p.send(http.MethodGet, path, "").is(http.StatusOK)
}

func (p program) post(path string, body any, key ...string) answer {
	p.t.Helper()
	return p.send(http.MethodPost, path, body, key...)
}

func (p program) patch(path string, body any) answer {
	p.t.Helper()
	return p.send(http.MethodPatch, path, body)
}

// create returns the id of what was made.
func (p program) create(path string, body any) string {
	p.t.Helper()
	return p.post(path, body).is(http.StatusCreated).at("id")
}

func (p program) addShopper(email, card string) string {
	p.t.Helper()
	customer, _, err := p.W.Stripe.NewCustomer(p.Account, email, card)
	kit.Check(p.t, err)
	return p.create("/shoppers", object{"name": "Sample Shopper", "email": email, "stripe_customer_id": customer})
}

// unchanged returns a check that the database is as it was.
func (p program) unchanged() func(by string) {
	dump := kit.Dumper(p.t, p.W.DB)
	before := dump()
	return func(by string) {
		p.t.Helper()
		kit.Equal(p.t, "the database after "+by, dump(), before)
	}
}

type answer struct {
	kit.Reply
	t *testing.T
}

func (a answer) is(status int) answer {
	a.t.Helper()
	a.Expect(status)
	return a
}

// at returns the value at a path such as "lines.0.id", as text. "#" counts, and "*" goes through a list.
func (a answer) at(path string) string {
	a.t.Helper()
	var value any
	decoder := json.NewDecoder(strings.NewReader(a.Body))
	decoder.UseNumber()
	kit.Check(a.t, decoder.Decode(&value))
	return follow(value, strings.Split(path, "."))
}

func follow(value any, path []string) string {
	if len(path) == 0 {
		return fmt.Sprint(value)
	}
	list, isList := value.([]any)
	switch index, err := strconv.Atoi(path[0]); {
	case !isList:
		fields, _ := value.(object)
		if inner, isThere := fields[path[0]]; isThere {
			return follow(inner, path[1:])
		}
	case path[0] == "#":
		return strconv.Itoa(len(list))
	case path[0] == "*":
		var each []string
		for _, item := range list {
			each = append(each, follow(item, path[1:]))
		}
		return strings.Join(each, ",")
	case err == nil && index < len(list):
		return follow(list[index], path[1:])
	}
	return "(missing)"
}

// has checks facts written as "path=value".
func (a answer) has(facts ...string) answer {
	a.t.Helper()
	for _, fact := range facts {
		if path, want, _ := strings.Cut(fact, "="); a.at(path) != want {
			a.t.Fatalf("%s is %s, not %s, in %s", path, a.at(path), want, a.Body)
		}
	}
	return a
}

func (a answer) isRefused(status int, code fault.Code) answer {
	a.t.Helper()
	return a.is(status).has("error.code=" + string(code))
}

func line(id, quantity string) []object { return []object{{"id": id, "quantity": quantity}} }
