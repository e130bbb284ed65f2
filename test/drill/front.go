package main

import (
	"context"
	"log/slog"
	"net/http"
	"net/http/httputil"
	"sync"
	"time"
)

// front is the load balancer: it sends each request to the next web process,
// whatever host the request names. It retries nothing.
type front struct {
	transport *http.Transport

	mu   sync.Mutex
	webs []string
	turn int
}

func newFront() *front {
	return &front{transport: &http.Transport{MaxIdleConnsPerHost: 256, IdleConnTimeout: 30 * time.Second, DisableCompression: true}}
}

func (f *front) add(addr string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.webs = append(f.webs, addr)
}

func (f *front) replaceAll(addr string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.webs = []string{addr}
}

func (f *front) next() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.turn++
	return f.webs[f.turn%len(f.webs)]
}

func (f *front) RoundTrip(request *http.Request) (*http.Response, error) {
	routed := request.Clone(request.Context())
	routed.URL.Scheme, routed.URL.Host = "http", f.next()
	return f.transport.RoundTrip(routed)
}

// proxy is the platform's address, which is where the simulator posts its webhooks.
func (f *front) proxy() http.Handler {
	return &httputil.ReverseProxy{
		Transport: f, Rewrite: func(r *httputil.ProxyRequest) { r.Out.Host = r.In.Host },
		ErrorLog: slog.NewLogLogger(slog.DiscardHandler, slog.LevelInfo), // a web that is down is the point
	}
}

func (f *front) isAlive(ctx context.Context, addr string) bool {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://"+addr+"/healthz", nil)
	if err != nil {
		return false
	}
	response, err := f.transport.RoundTrip(request)
	return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
}
