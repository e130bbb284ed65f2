package testkit

import (
	"bytes"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"sync"
	"testing"

	"github.com/stalltab/stalltab/internal/apikey"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/seal"
)

// AddKey gives the market an API key, and returns it with its secret.
func (m *Market) AddKey(access apikey.Access) (apikey.Key, seal.Secret) {
	m.W.T.Helper()
	k := apikey.Key{Market: m.ID, ID: id.New[id.APIKey](), Name: "Test program", Access: access}
	return k, Must(m.W.APIKeys.Create(m.W.Ctx, m.Manager.Actor(), k))(m.W.T)
}

// Events returns the types of the market's latest page of events, oldest first.
func (m *Market) Events() (kinds []event.Type) {
	m.W.T.Helper()
	for _, e := range slices.Backward(Must(event.List(m.W.Ctx, m.W.DB, m.ID, "", db.Span{}, ""))(m.W.T).Rows) {
		kinds = append(kinds, e.Type)
	}
	return kinds
}

// AddEndpoint has the market's events posted to an address: those of the types, or else all.
func (m *Market) AddEndpoint(address string, kinds ...event.Type) (event.Endpoint, seal.Secret) {
	m.W.T.Helper()
	if len(kinds) == 0 {
		kinds = event.Types
	}
	e := event.Endpoint{Market: m.ID, ID: id.New[id.Endpoint](), URL: address, Types: kinds}
	return e, Must(m.W.Events.AddEndpoint(m.W.Ctx, m.Manager.Actor(), e))(m.W.T)
}

// Receiver is a program's webhook endpoint, on loopback. It answers 200 until told otherwise.
type Receiver struct {
	URL string

	mu      sync.Mutex
	posts   []Post
	respond http.HandlerFunc
}

// Post is one request that a receiver got.
type Post struct {
	Header http.Header
	Body   []byte
}

// NewReceiver starts a receiver that ends with the test.
func NewReceiver(t testing.TB) *Receiver {
	r := &Receiver{respond: func(http.ResponseWriter, *http.Request) {}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		r.mu.Lock()
		r.posts = append(r.posts, Post{request.Header, body})
		respond := r.respond
		r.mu.Unlock()
		request.Body = io.NopCloser(bytes.NewReader(body))
		respond(w, request)
	}))
	t.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	r.URL = server.URL + "/hook"
	return r
}

// Respond has a handler answer from now on.
func (r *Receiver) Respond(handler http.HandlerFunc) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.respond = handler
}

// Answer has every request from now on get a status.
func (r *Receiver) Answer(status int) {
	r.Respond(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
}

// Posts returns all that it has got.
func (r *Receiver) Posts() []Post {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.posts)
}
