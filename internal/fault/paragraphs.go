package fault

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// CheckParagraphs is CheckText for text that may have line breaks.
func CheckParagraphs(field, label, text string, maxChars int) (string, error) {
	text = strings.TrimSpace(strings.NewReplacer("\r\n", "\n", "\t", " ").Replace(text))
	if !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && unicode.IsControl(r) }) {
		return "", Invalid(field, "%s must be plain text.", label)
	}
	if utf8.RuneCountInString(text) > maxChars {
		return "", Invalid(field, "%s can be at most %d characters long.", label, maxChars)
	}
	return text, nil
}
