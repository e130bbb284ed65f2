package money

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	decimalPattern   = regexp.MustCompile(`^(\d*)(?:[.,](\d*))?$`)
	groupedPattern   = regexp.MustCompile(`^\d{1,3}(,\d{3})+\.\d*$`)
	ambiguousPattern = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}$`)
)

// ParseCents reads an amount as people type it: "12", "12.5", "$1,250.00", "12,50".
func ParseCents(text string) (Cents, error) {
	return parseDecimal(strings.TrimPrefix(strings.TrimSpace(text), "$"), 2, MaxCents)
}

// ParseQuantity reads a count or a weight with up to three decimals.
func ParseQuantity(text string) (Quantity, error) {
	return parseDecimal(text, 3, MaxQuantity)
}

// ParsePercent reads a percentage from 0 to 100 with up to four decimals.
func ParsePercent(text string) (Rate, error) {
	return parseDecimal(strings.TrimSuffix(strings.TrimSpace(text), "%"), 4, Whole)
}

// ParseCurrency reads a currency code in either case.
func ParseCurrency(text string) (Currency, error) {
	if currency := Currency(strings.ToLower(text)); currency == USD || currency == CAD {
		return currency, nil
	}
	return "", errors.New("must be USD or CAD")
}

// parseDecimal never rounds or guesses. Its errors finish a sentence that
// starts with the field's name.
func parseDecimal[T Cents | Quantity | Rate](text string, places int, limit T) (T, error) {
	text = strings.TrimSpace(text)
	switch {
	case strings.HasPrefix(text, "-"):
		return 0, errors.New("cannot be negative")
	case ambiguousPattern.MatchString(text):
		return 0, fmt.Errorf("could mean %s or %s: write one of those",
			strings.Replace(text, ",", ".", 1), strings.Replace(text, ",", "", 1))
	case groupedPattern.MatchString(text):
		text = strings.ReplaceAll(text, ",", "")
	}
	parts := decimalPattern.FindStringSubmatch(text)
	if parts == nil || parts[1]+parts[2] == "" {
		return 0, errors.New("must be a number, such as 2 or 2.5")
	}
	fraction := strings.TrimRight(parts[2], "0")
	if len(fraction) > places {
		return 0, fmt.Errorf("can have at most %d decimal places", places)
	}
	n, err := strconv.ParseInt(parts[1]+fraction+strings.Repeat("0", places-len(fraction)), 10, 64)
	if err != nil || T(n) > limit {
		return 0, fmt.Errorf("can be at most %v", limit)
	}
	return T(n), nil
}
