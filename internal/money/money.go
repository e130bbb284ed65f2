// Package money holds amounts, quantities and rates as integers, and the one
// rounding rule between them: multiply first, round once, half up.
package money

import (
	"math/bits"
	"strconv"
	"strings"
)

// Cents is an amount of money.
type Cents int64

// Quantity is a count or a weight, in thousandths.
type Quantity int64

// Rate is a proportion, in parts per million.
type Rate int64

// Currency is a lower-case ISO 4217 code.
type Currency string

// The currencies a market can sell in. Both are written with "$".
const (
	USD Currency = "usd"
	CAD Currency = "cad"
)

// Units of each type.
const (
	One     Quantity = 1000
	Percent Rate     = 10_000
	Whole   Rate     = 100 * Percent
)

// Limits on input. They also keep every sum far from overflow.
const (
	MaxCents    Cents    = 99_999_999
	MaxQuantity Quantity = 1_000_000 * One
)

// Times returns the price of a quantity.
func (c Cents) Times(q Quantity) Cents { return Share(c, q, One) }

// At returns a rate's part of an amount.
func (c Cents) At(r Rate) Cents { return Share(c, r, Whole) }

// Share returns round(amount x part / whole), or zero when whole is zero.
// No argument may be negative.
func Share[T Cents | Quantity | Rate](amount Cents, part, whole T) Cents {
	if whole == 0 {
		return 0
	}
	// The product of two large amounts needs more than 64 bits.
	high, low := bits.Mul64(uint64(amount), uint64(part)) //nolint:gosec // not negative
	low, carry := bits.Add64(low, uint64(whole)/2, 0)
	quotient, _ := bits.Div64(high+carry, low, uint64(whole))
	return Cents(quotient) //nolint:gosec // inputs are bounded by the limits above
}

// String writes the amount for people: "$1,250.00".
func (c Cents) String() string {
	if c < 0 {
		return "-" + (-c).String()
	}
	dollars, cents, _ := strings.Cut(c.Decimal(), ".")
	for i := len(dollars) - 3; i > 0; i -= 3 {
		dollars = dollars[:i] + "," + dollars[i:]
	}
	return "$" + dollars + "." + cents
}

// Decimal writes the amount for a form field: "1250.00".
func (c Cents) Decimal() string { return fixed(int64(c), 2) }

// String writes the quantity without trailing zeros: "4.37".
func (q Quantity) String() string { return trimZeros(fixed(int64(q), 3)) }

// IsWhole reports whether the quantity has no fraction.
func (q Quantity) IsWhole() bool { return q%One == 0 }

// String writes the rate as a percentage without the sign: "8.875".
func (r Rate) String() string { return trimZeros(fixed(int64(r), 4)) }

func fixed(n int64, places int) string {
	if n < 0 {
		return "-" + fixed(-n, places)
	}
	digits := strconv.FormatInt(n, 10)
	digits = strings.Repeat("0", max(0, places+1-len(digits))) + digits
	return digits[:len(digits)-places] + "." + digits[len(digits)-places:]
}

func trimZeros(decimal string) string {
	return strings.TrimSuffix(strings.TrimRight(decimal, "0"), ".")
}
