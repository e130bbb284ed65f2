package site

import (
	"slices"
	"strings"
	"unicode"
)

// drawingWords name the pictures in drawings.svg, each with the words that call
// for it. The first match wins, so "apple butter" is a jar and "goat milk soap" no bottle.
var drawingWords = []struct{ drawing, words string }{
	{"soap", "soap balm lotion home craft"},
	{"candle", "candle"},
	{"bottle", "cider juice syrup vinegar oil kombucha drink"},
	{"jar", "honey jam jelly preserve pickle sauerkraut kimchi salsa butter pantry"},
	{"sack", "flour granola oat grain rice coffee"},
	{"mushroom", "mushroom shiitake mane"},
	{"egg", "egg"},
	{"cheese", "cheese cheddar chèvre feta gouda"},
	{"milk", "milk yogurt cream dairy"},
	{"drumstick", "chicken turkey duck poultry bone"},
	{"sausage", "sausage bacon salami"},
	{"steak", "beef pork lamb steak meat"},
	{"bun", "bun roll pastry cookie"},
	{"bread", "bread sourdough rye baguette focaccia loaf bakery"},
	{"tomato", "tomato"},
	{"carrot", "carrot parsnip"},
	{"beet", "beet radish turnip"},
	{"potato", "potato yam"},
	{"onion", "onion shallot"},
	{"garlic", "garlic"},
	{"leek", "leek scallion celery"},
	{"pepper", "pepper jalapeño chili"},
	{"squash", "squash pumpkin"},
	{"cabbage", "cabbage lettuce salad"},
	{"chard", "chard rhubarb"},
	{"sprig", "basil parsley cilantro mint dill shoot sprout"},
	{"pear", "pear"},
	{"berries", "berries blueberries blackberries grape"},
	{"apple", "apple fruit"},
	{"flower", "flower bouquet lavender"},
	{"sprig", "herb plant"},
	{"leaf", "kale spinach green vegetable produce"},
}

// drawingFor chooses a product's picture by its name, or else by its category.
func drawingFor(name, category string) string {
	for _, text := range []string{name, category} {
		words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return !unicode.IsLetter(r) })
		for _, candidate := range drawingWords {
			for word := range strings.FieldsSeq(candidate.words) {
				if slices.Contains(words, word) || slices.Contains(words, word+"s") || slices.Contains(words, word+"es") {
					return candidate.drawing
				}
			}
		}
	}
	return "basket"
}
