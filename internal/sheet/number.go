package sheet

import (
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strings"
)

// Numbers reads the numbers of one file. "1,250" is 1.25 to some and 1250 to
// others, so it is read only if the file's other numbers agree on a decimal mark.
type Numbers struct {
	// Mark is "." or ",", if someone has said which the file uses.
	Mark string
	seen map[string]bool
}

var (
	dressing    = regexp.MustCompile(`^(?:(?i:usd|cad|us|ca|c)? ?\$|(?i:usd|cad)|\+) ?| ?(?:\$|(?i:usd|cad)|\$ ?(?i:us|ca))$`)
	negative    = regexp.MustCompile(`^[-−–(][$ ]*[\d.,]+\)?$|^[\d.,]+[-−]$`)
	undecided   = regexp.MustCompile(`^[1-9]\d{0,2}[.,]\d{3}$`)
	withoutSign = map[string]*regexp.Regexp{
		".": regexp.MustCompile(`^(\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+)(?:\.(\d*))?$`),
		",": regexp.MustCompile(`^(\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,(\d*))?$`),
	}
	notDigit   = regexp.MustCompile(`\D`)
	scientific = regexp.MustCompile(`^\d([.,]\d{1,15})?[eE][-+]0\d$`)
)

func bare(cell string) string {
	return dressing.ReplaceAllString(strings.TrimSpace(strings.TrimSuffix(cell, "%")), "")
}

// marksFor returns the decimal marks under which the text is a number.
func marksFor(text string) (marks []string) {
	for _, mark := range []string{".", ","} {
		if strings.ContainsAny(text, "0123456789") && withoutSign[mark].MatchString(text) {
			marks = append(marks, mark)
		}
	}
	return marks
}

// Learn notes what a cell shows of the file's decimal mark. Show it every number before reading any.
func (n *Numbers) Learn(cell string) {
	if marks := marksFor(bare(cell)); len(marks) == 1 {
		if n.seen == nil {
			n.seen = map[string]bool{}
		}
		n.seen[marks[0]] = true
	}
}

// Plain returns a cell as digits with a decimal point, less its dollar or percent
// sign. Its errors finish a sentence that starts with the cell's name.
func (n *Numbers) Plain(cell string) (string, error) {
	text := bare(cell)
	marks := marksFor(text)
	switch {
	case scientific.MatchString(text):
		number, _ := new(big.Rat).SetString(strings.Replace(text, ",", ".", 1))
		return plain(number), nil
	case negative.MatchString(text):
		return "", errors.New("cannot be negative")
	case len(marks) == 0 && strings.ContainsAny(cell, "€£¥"):
		return "", errors.New("is not in dollars")
	case len(marks) == 0:
		return "", errors.New("is not a number")
	case !undecided.MatchString(text):
		return underMark(text, marks[0]), nil
	case n.Mark != "":
		return underMark(text, n.Mark), nil
	case n.seen["."] && !n.seen[","]:
		return underMark(text, "."), nil
	case n.seen[","] && !n.seen["."]:
		return underMark(text, ","), nil
	default:
		whole, fraction := text[:len(text)-4], text[len(text)-3:]
		return "", fmt.Errorf("could be %s or %s, and no other row settles it: write one of those, or name the decimal mark",
			strings.TrimSuffix(strings.TrimRight(whole+"."+fraction, "0"), "."), whole+fraction)
	}
}

func underMark(text, mark string) string {
	parts := withoutSign[mark].FindStringSubmatch(text)
	return strings.TrimSuffix(notDigit.ReplaceAllString(parts[1], "")+"."+parts[2], ".")
}
