package stripesim

import (
	"bytes"
	"embed"
	"net/http"
	"strings"
	"time"
)

//go:embed browser
var browserFiles embed.FS

// framePolicy lets a frame talk to the simulator and to nothing else. Any page may embed it.
const framePolicy = "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; form-action 'none'; base-uri 'none'"

// serveAsset serves the Stripe.js stand-in and its frames.
func serveAsset(w http.ResponseWriter, r *http.Request) {
	name := strings.TrimPrefix(strings.TrimPrefix(r.URL.Path, "/v3"), "/")
	if name == "" {
		name = "stripe.js"
	}
	content, err := browserFiles.ReadFile("browser/" + name)
	if err != nil || r.Method != http.MethodGet && r.Method != http.MethodHead {
		http.NotFound(w, r)
		return
	}
	if name == "field.html" {
		content = bytes.Replace(content, []byte("TEST_NUMBERS"), []byte(testNumbers()), 1)
	}
	h := w.Header()
	h.Set("Content-Security-Policy", framePolicy)
	h.Set("Cross-Origin-Resource-Policy", "cross-origin")
	h.Set("Access-Control-Allow-Origin", "*")
	h.Set("Cache-Control", "no-cache")
	http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
}

// testNumbers lets the number field refuse a real card before it leaves the browser.
func testNumbers() string {
	numbers := make([]string, len(testCards))
	for i, card := range testCards {
		numbers[i] = card.number
	}
	return strings.Join(numbers, " ")
}
