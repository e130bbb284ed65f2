package money_test

import (
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/testkit/property"
)

func expectRead[T comparable](t *testing.T, parse func(string) (T, error), cases map[string]T) {
	t.Helper()
	for text, want := range cases {
		if got, err := parse(text); err != nil || got != want {
			t.Errorf("%q: got %v (%v), want %v", text, got, err, want)
		}
	}
}

func expectRefused[T any](t *testing.T, parse func(string) (T, error), cause string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if got, err := parse(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v (%v), want a refusal with %q", text, got, err, cause)
		}
	}
}

func TestNumbersAreReadAsPeopleTypeThem(t *testing.T) {
	t.Parallel()
	expectRead(t, money.ParseCents, map[string]money.Cents{
		"12": 1200, "12.5": 1250, "12,50": 1250, " $1,250.00 ": 125_000, ".5": 50, "7.": 700, "0": 0, "1.2300": 123, "999999.99": money.MaxCents,
	})
	expectRead(t, money.ParseQuantity, map[string]money.Quantity{"4.37": 4370, "0,125": 125, "1.005": 1005, "1000000": money.MaxQuantity})
	expectRead(t, money.ParsePercent, map[string]money.Rate{"8.875%": 88_750, "3 %": 30_000, "0.0001": 1, "100": money.Whole})
	expectRead(t, money.ParseCurrency, map[string]money.Currency{"USD": money.USD, "cad": money.CAD})
}

func TestParsingNeverRoundsOrGuesses(t *testing.T) {
	t.Parallel()
	expectRefused(t, money.ParseCents, "must be a number", "", ".", "$", "ten", "1e3", "0x10", "NaN", "+1", "1 2", "1.2.3", "12,34.00", "١٢")
	expectRefused(t, money.ParseCents, "cannot be negative", "-1", "-$1", "$-1")
	expectRefused(t, money.ParseCents, "at most 2 decimal places", "1.005")
	expectRefused(t, money.ParseCents, "at most $999,999.99", "1000000", "92233720368547758.08", strings.Repeat("9", 100))
	expectRefused(t, money.ParseQuantity, "could mean 1.250 or 1250", "1,250")
	expectRefused(t, money.ParseQuantity, "at most 3 decimal places", "0.0005")
	expectRefused(t, money.ParseQuantity, "at most 1000000", "1000000.001")
	expectRefused(t, money.ParsePercent, "at most 100", "100.0001")
	expectRefused(t, money.ParseCurrency, "USD or CAD", "", "eur")
}

func TestWhatIsWrittenReadsBackTheSame(t *testing.T) {
	t.Parallel()
	property.Check(t, func(r *rapid.T) {
		cents := money.Cents(rapid.Int64Range(0, int64(money.MaxCents)).Draw(r, "cents"))
		quantity := money.Quantity(rapid.Int64Range(0, int64(money.MaxQuantity)).Draw(r, "quantity"))
		rate := money.Rate(rapid.Int64Range(0, int64(money.Whole)).Draw(r, "rate"))
		expectRead(t, money.ParseCents, map[string]money.Cents{cents.String(): cents, cents.Decimal(): cents})
		expectRead(t, money.ParseQuantity, map[string]money.Quantity{quantity.String(): quantity})
		expectRead(t, money.ParsePercent, map[string]money.Rate{rate.String(): rate})
	})
}
