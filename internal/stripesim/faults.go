package stripesim

import (
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"time"
)

// Fault is a way for one request to go wrong.
type Fault string

// The three stored 500s leave a key that already has a reply to replay it, and on a GET or a
// DELETE they act as Transient500.
const (
	// LoseReply does the work and drops the connection. Go's transport resends by itself when that
	// connection was a reused one, so the caller may see only a replay.
	LoseReply Fault = "lose_reply"
	// CutReply does the work and sends half the reply, which always reaches the caller as an error.
	CutReply Fault = "cut_reply"
	// DropRequest drops the connection before any work.
	DropRequest Fault = "drop_request"
	// Hang does the work and holds the reply until the client gives up, for 90 seconds at most.
	Hang Fault = "hang"
	// Stored500 stores a 500 under the key and does no work.
	Stored500 Fault = "stored_500"
	// Stored500AfterWork does the work and stores a 500 under the key.
	Stored500AfterWork Fault = "stored_500_after_work"
	// Stored500ThenWork stores a 500 under the key and does the work at CompleteDelayed.
	Stored500ThenWork Fault = "stored_500_then_work"
	// Transient500 is a JSON 500 that is not stored.
	Transient500 Fault = "transient_500"
	// BadGateway is an HTML 502.
	BadGateway Fault = "bad_gateway"
	// Conflict is the 409 for a key in use.
	Conflict Fault = "conflict"
	// RateLimited is a 429.
	RateLimited Fault = "rate_limited"
	// Rejected is a 400 invalid_request_error that is not stored.
	Rejected Fault = "rejected"
)

// Chaos is a seeded stream of faults, for requests made with a secret key and for webhooks. Each
// number is a probability, and a request meets one fault at most. The zero value is off.
type Chaos struct {
	Seed  uint64
	Rates map[Fault]float64
	// DropWebhook loses an event for good, though it can still be listed. RepeatWebhook sends it
	// twice, half the time under a second id. DelayWebhook holds it for up to three seconds.
	DropWebhook, RepeatWebhook, DelayWebhook float64
}

// weather is the conditions that all accounts share.
type weather struct {
	latency   time.Duration
	rateLimit int
	hook      func(Request)
	chaos     Chaos
	faults    []Fault // the keys of chaos.Rates in a fixed order, so that a seed repeats
	dice      *rand.Rand
	counts    map[string]int
}

// gate is the conditions of one account.
type gate struct {
	revoked, down bool
	injected      []injection
	calls         map[string]int
	tokens        float64
	refilled      time.Time
}

type injection struct {
	method, pathPrefix string
	fault              Fault
}

// verdict is what is to happen to a request.
type verdict struct {
	latency time.Duration
	fault   Fault
	refusal *response // set if no work is to be done
}

func (s *Server) admit(req *request) verdict {
	s.mu.Lock()
	defer s.mu.Unlock()
	g := &s.account(req.Account).gate
	name, _ := routeName(req.Method, req.Path)
	g.calls[name]++

	v := verdict{latency: s.weather.latency}
	switch {
	case g.down:
		v.refusal = new(gatewayPage(http.StatusServiceUnavailable))
	case g.revoked && !req.browser:
		v.refusal = new(respond(nil, refusal(http.StatusUnauthorized, "Expired API Key provided.").withCode("api_key_expired")))
	case !g.takeToken(s.weather.rateLimit):
		s.weather.counts["over_rate_limit"]++
		v.refusal = new(respond(nil, tooManyRequests()))
	default:
		v.fault = s.weather.nextFault(g, req)
		v.refusal = v.fault.refusal()
	}
	return v
}

// takeToken refills by real time, so that the limit works under a stopped clock.
func (g *gate) takeToken(perSecond int) bool {
	if perSecond <= 0 {
		return true
	}
	now, rate := time.Now(), float64(perSecond)
	g.tokens = min(rate, g.tokens+now.Sub(g.refilled).Seconds()*rate)
	g.refilled = now
	if g.tokens < 1 {
		return false
	}
	g.tokens--
	return true
}

func (w *weather) nextFault(g *gate, req *request) Fault {
	fault, injected := g.takeInjected(req)
	if !injected && !req.browser {
		fault = w.drawFault()
	}
	if req.Method != http.MethodPost && slices.Contains([]Fault{Stored500, Stored500AfterWork, Stored500ThenWork}, fault) {
		fault = Transient500
	}
	if fault != "" {
		w.counts[string(fault)]++
	}
	return fault
}

func (g *gate) takeInjected(req *request) (Fault, bool) {
	for i, in := range g.injected {
		if (in.method == "" || in.method == req.Method) && strings.HasPrefix(req.Path, in.pathPrefix) {
			g.injected = slices.Delete(g.injected, i, i+1)
			return in.fault, true
		}
	}
	return "", false
}

func (w *weather) drawFault() Fault {
	if len(w.faults) == 0 {
		return ""
	}
	roll := w.dice.Float64()
	for _, fault := range w.faults {
		if roll -= w.chaos.Rates[fault]; roll < 0 {
			return fault
		}
	}
	return ""
}

// strikes decides one webhook fault, and counts it under name.
func (w *weather) strikes(name string, rate float64) bool {
	if rate <= 0 || w.dice.Float64() >= rate {
		return false
	}
	w.counts[name]++
	return true
}

// refusal is the reply of a fault that does no work and stores nothing.
func (f Fault) refusal() *response {
	switch f {
	case Transient500:
		return new(respond(nil, serverError(false)))
	case BadGateway:
		return new(gatewayPage(http.StatusBadGateway))
	case Conflict:
		return new(respond(nil, keyInUse()))
	case RateLimited:
		return new(respond(nil, tooManyRequests()))
	case Rejected:
		return new(respond(nil, invalid("", "The request was rejected.")))
	default:
		return nil
	}
}

// InjectFault gives the account's next matching requests these faults, one each, in order. An empty
// method matches any, and an empty Fault lets its request through.
func (s *Server) InjectFault(name, method, pathPrefix string, faults ...Fault) {
	s.with(name, func(a *account) {
		for _, fault := range faults {
			a.gate.injected = append(a.gate.injected, injection{method, pathPrefix, fault})
		}
	})
}

// SetChaos replaces the random faults of all accounts.
func (s *Server) SetChaos(chaos Chaos) {
	s.mu.Lock()
	defer s.mu.Unlock()
	chaos.Rates = maps.Clone(chaos.Rates)
	s.weather.chaos = chaos
	s.weather.faults = slices.Sorted(maps.Keys(chaos.Rates))
	s.weather.dice = rand.New(rand.NewPCG(chaos.Seed, 0)) //nolint:gosec // a drill must repeat from its seed
}

// FaultCounts counts the faults so far by their value, and also "drop_webhook", "repeat_webhook",
// "delay_webhook" and "over_rate_limit".
func (s *Server) FaultCounts() map[string]int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.weather.counts)
}

// SetLatency delays every API request by d. Its idempotency key is in flight meanwhile.
func (s *Server) SetLatency(d time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.weather.latency = d
}

// SetRateLimit gives each account that many requests per real second, in bursts of as many. Zero
// removes the limit.
func (s *Server) SetRateLimit(perSecond int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.weather.rateLimit = perSecond
}

// RevokeKey makes the account's secret and restricted keys answer 401.
func (s *Server) RevokeKey(name string) {
	s.with(name, func(a *account) { a.gate.revoked = true })
}

// RestoreKey undoes RevokeKey.
func (s *Server) RestoreKey(name string) {
	s.with(name, func(a *account) { a.gate.revoked = false })
}

// SetOutage makes every API request of the account answer 503 with an HTML body.
func (s *Server) SetOutage(name string, down bool) {
	s.with(name, func(a *account) { a.gate.down = down })
}

// OnRequest sets the hook that is called before each API request is handled, outside any lock. It
// may block, and may call the Server. Nil removes it.
func (s *Server) OnRequest(hook func(Request)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.weather.hook = hook
}

func (s *Server) requestHook() func(Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.weather.hook
}

// CallCounts counts the account's API requests, failed ones too, under names such as
// "POST /v1/payment_intents" and "GET /v1/customers/:id".
func (s *Server) CallCounts(name string) (counts map[string]int) {
	s.with(name, func(a *account) { counts = maps.Clone(a.gate.calls) })
	return counts
}
