package money_test

import (
	"fmt"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/testkit/property"
)

// halfUp is floor(amount x part / whole + 1/2), in exact fractions.
func halfUp(amount, part, whole int64) money.Cents {
	exact := new(big.Rat).Mul(big.NewRat(amount, 1), big.NewRat(part, whole))
	exact.Add(exact, big.NewRat(1, 2))
	return money.Cents(new(big.Int).Div(exact.Num(), exact.Denom()).Int64())
}

func TestRoundingIsHalfUp(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct{ got, want money.Cents }{
		"just under a half":       {money.Cents(1).Times(499), 0},
		"a half":                  {money.Cents(1).Times(500), 1},
		"a half, above an even":   {money.Cents(5).Times(500), 3},
		"4.37 lb at $5.99":        {money.Cents(599).Times(4370), 2618},
		"3% of $50.00":            {money.Cents(5000).At(3 * money.Percent), 150},
		"1.005, which floats cut": {money.Cents(100).Times(1005), 101},
		"a share of nothing":      {money.Share(100, money.Cents(1), 0), 0},
	} {
		if c.got != c.want {
			t.Errorf("%s: got %d, want %d", name, c.got, c.want)
		}
	}
}

func TestAmountsAgreeWithExactArithmetic(t *testing.T) {
	t.Parallel()
	property.Check(t, func(t *rapid.T) {
		price := rapid.Int64Range(0, int64(money.MaxCents)).Draw(t, "price")
		quantity := rapid.Int64Range(0, int64(money.MaxQuantity)).Draw(t, "quantity")
		rate := rapid.Int64Range(0, int64(money.Whole)).Draw(t, "rate")
		whole := rapid.Int64Range(1, 1<<50).Draw(t, "whole")
		part := rapid.Int64Range(0, whole).Draw(t, "part")

		amount := money.Cents(price).Times(money.Quantity(quantity))
		got := [3]money.Cents{amount, amount.At(money.Rate(rate)), money.Share(amount, money.Cents(part), money.Cents(whole))}
		want := [3]money.Cents{halfUp(price, quantity, 1000), halfUp(int64(amount), rate, 1_000_000), halfUp(int64(amount), part, whole)}
		if got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	})
}

func TestTheLargestInputsDoNotOverflow(t *testing.T) {
	t.Parallel()
	const want = 99_999_999_000_000
	largest := money.MaxCents.Times(money.MaxQuantity)
	for _, got := range []money.Cents{largest, largest.At(money.Whole), money.Share(largest, largest, largest)} {
		if got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

func TestAmountsAreWrittenForPeople(t *testing.T) {
	t.Parallel()
	for value, want := range map[fmt.Stringer]string{
		money.Cents(0): "$0.00", money.Cents(5): "$0.05", money.Cents(99_999): "$999.99", money.Cents(125_000): "$1,250.00",
		money.Cents(-123_456_789): "-$1,234,567.89",
		money.Quantity(0):         "0", money.Quantity(1): "0.001", money.Quantity(4370): "4.37", 100 * money.One: "100", money.Quantity(-500): "-0.5",
		money.Rate(0): "0", money.Rate(88_750): "8.875", money.Whole: "100",
	} {
		if got := value.String(); got != want {
			t.Errorf("%T %d: got %s, want %s", value, value, got, want)
		}
	}
}
