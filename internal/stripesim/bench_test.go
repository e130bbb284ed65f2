package stripesim_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/stripesim"
)

func openSimulator(b *testing.B, path string) *stripesim.Server {
	b.Helper()
	sim, err := stripesim.New(stripesim.Options{StatePath: path})
	if err != nil {
		b.Fatal(err)
	}
	return sim
}

func closeSimulator(b *testing.B, sim *stripesim.Server) {
	b.Helper()
	if err := sim.Close(); err != nil {
		b.Fatal(err)
	}
}

// chargeNewShopper makes a customer with a card, and charges it with a request of a realistic size.
func chargeNewShopper(b *testing.B, sim *stripesim.Server) {
	b.Helper()
	customer, card, err := sim.NewCustomer(market, "ann@example.com", stripesim.CardVisa)
	if err != nil {
		b.Fatal(err)
	}
	form := url.Values{
		"amount": {"5150"}, "currency": {"usd"}, "customer": {customer}, "payment_method": {card}, "confirm": {"true"},
		"off_session": {"true"}, "payment_method_types[]": {"card"}, "description": {"Riverside Market, 2 orders"},
		"metadata[market]": {market}, "metadata[shopper]": {customer}, "metadata[payment]": {card}, "metadata[orders]": {card + "," + customer},
	}
	req := httptest.NewRequestWithContext(b.Context(), http.MethodPost, intentsPath, strings.NewReader(form.Encode()))
	req.Header.Set("Authorization", "Bearer sk_test_"+market)
	req.Header.Set("Idempotency-Key", fmt.Sprintf("%064s", customer))
	res := httptest.NewRecorder()
	if sim.ServeHTTP(res, req); res.Code != http.StatusOK {
		b.Fatal(res.Body)
	}
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

func BenchmarkCharge(b *testing.B) {
	sim, before := openSimulator(b, ""), liveHeap()
	for b.Loop() {
		chargeNewShopper(b, sim)
	}
	b.ReportMetric((liveHeap()-before)/float64(b.N), "kept-B/op")
	closeSimulator(b, sim)
}

func BenchmarkOpen(b *testing.B) {
	path := filepath.Join(b.TempDir(), "stripe.jsonl")
	sim := openSimulator(b, path)
	for range 50 {
		chargeNewShopper(b, sim)
	}
	closeSimulator(b, sim)
	for b.Loop() {
		closeSimulator(b, openSimulator(b, path))
	}
}
