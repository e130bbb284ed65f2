package fault_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/fault"
)

func TestOnlyAFaultsOwnMessageIsShown(t *testing.T) {
	t.Parallel()
	wrapped := fmt.Errorf("table people: %w", fault.Invalid("name", "Too %s.", "long"))
	if got, want := *fault.From(wrapped), (fault.Error{Code: fault.Validation, Field: "name", Message: "Too long."}); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if shown := fault.From(errors.New("table people is locked")); shown.Code != fault.Internal || strings.Contains(shown.Message, "people") {
		t.Errorf("an internal error is shown as %+v", *shown)
	}
	if !fault.Is(wrapped, fault.Validation) || fault.Is(wrapped, fault.NotFound) || fault.Is(nil, fault.Internal) {
		t.Error("Is does not follow the code")
	}
}

func TestEachCodeHasItsStatus(t *testing.T) {
	t.Parallel()
	for code, want := range map[fault.Code]int{
		fault.Validation: 400, fault.Unauthenticated: 401, fault.WebhookSignature: 401, fault.WebhookReplay: 401, fault.CardDeclined: 402,
		fault.Forbidden: 403, fault.NotFound: 404, fault.OutOfStock: 409, fault.RefundExceedsCharge: 409, fault.TooLarge: 413,
		fault.RateLimited: 429, fault.Internal: 500, fault.Unavailable: 503,
	} {
		if got := code.HTTPStatus(); got != want {
			t.Errorf("%s: got %d, want %d", code, got, want)
		}
	}
}

func TestScrubRemovesKeysClientSecretsAndPasswords(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{
		"Invalid API Key provided: sk_live_****mple.":          "Invalid API Key provided: [redacted].",
		`{"a":"sk_test_sample","b":"rk_live_sample"}`:          `{"a":"[redacted]","b":"[redacted]"}`,
		"signed with whsec_sam+ple/0=":                         "signed with [redacted]",
		"GET /v1/x?client_secret=seti_1_secret_sample&limit=1": "GET /v1/x?client_secret=[redacted]&limit=1",
		"pi_1_secret_sample is spent":                          "[redacted] is spent",
		// Quoting and URL encoding put a letter or a digit right before the key.
		`"header\nsk_test_sample"`:                 `"header\n[redacted]"`,
		"Bearer%20sk_live_sample":                  "Bearer%20[redacted]",
		"dial mysql://app:p@ss/word@db:3306/name":  "dial mysql://app:[redacted]@db:3306/name",
		"redis://:sample@redis:6379/0":             "redis://:[redacted]@redis:6379/0",
		"pk_test_sample paid pi_1 at http://a:80/": "pk_test_sample paid pi_1 at http://a:80/",
	} {
		if got := fault.Scrub(text); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestTypedTextIsOneShortLine(t *testing.T) {
	t.Parallel()
	if got, err := fault.RequireText("name", "The name", " chèvre\n", 6); err != nil || got != "chèvre" {
		t.Errorf("got %q (%v)", got, err)
	}
	for text, cause := range map[string]string{
		" ": "is needed", "chèvres": "at most 6 characters", "a\r\nb": "one line", "a\x00": "one line", "\xff": "plain text",
	} {
		_, err := fault.RequireText("name", "The name", text, 6)
		if shown := fault.From(err); shown.Field != "name" || !strings.Contains(shown.Message, cause) {
			t.Errorf("%q: got %v, want %q", text, err, cause)
		}
	}
}

func TestClipCutsBetweenCharacters(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]string{"éééé": "éééé", "ééééé": "ééé…", "a\xff": "a\uFFFD"} {
		if got := fault.Clip(text, 4); got != want {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}
