package id_test

import (
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/id"
)

func TestIdsMadeLaterSortLater(t *testing.T) {
	t.Parallel()
	var last id.Order
	for range 10_000 {
		next := id.New[id.Order]()
		if next <= last {
			t.Fatalf("%s was made after %s", next, last)
		}
		last = next
	}
}

func TestAnIdParsesOnlyAsItsOwnKind(t *testing.T) {
	t.Parallel()
	made := id.New[id.Order]()
	if parsed, ok := id.Parse[id.Order](string(made)); !ok || parsed != made {
		t.Errorf("%s was read as %q", made, parsed)
	}
	if _, ok := id.Parse[id.Payment](string(made)); ok {
		t.Errorf("%s was taken for a payment", made)
	}
}

func TestAMalformedIdIsRefused(t *testing.T) {
	t.Parallel()
	good := string(id.New[id.Order]())
	for _, text := range []string{
		"", "ord_", good[4:], good[:len(good)-1], good + "0", " " + good, strings.ToUpper(good),
		good[:10] + "'" + good[11:], good[:10] + "l" + good[11:], good[:10] + "é" + good[12:],
	} {
		if parsed, ok := id.Parse[id.Order](text); ok || parsed != "" {
			t.Errorf("%q was read as %q", text, parsed)
		}
	}
}

func TestTheShortFormIsTheTailInCapitals(t *testing.T) {
	t.Parallel()
	for full, want := range map[id.Order]string{"ord_0123456789abcdefghjkmnpq": "JKMNPQ", "": ""} {
		if got := id.Short(full); got != want {
			t.Errorf("%q: got %q, want %q", full, got, want)
		}
	}
}
