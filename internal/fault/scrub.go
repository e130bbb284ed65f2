package fault

import "regexp"

var (
	// A key need not start a word: in quoted or URL-encoded text it can follow "\n" or "%20".
	stripeSecrets = regexp.MustCompile(`(?:[sr]k_(?:test|live)_|whsec_|stalltab_token_)[\w*+/=-]+|\b\w+_secret_\w+`)
	urlPasswords  = regexp.MustCompile(`(://[^/\s:@]*:)\S+@`)
)

// Scrub removes API keys, signing secrets, client secrets and URL passwords from text.
func Scrub(text string) string {
	text = stripeSecrets.ReplaceAllString(text, "[redacted]")
	return urlPasswords.ReplaceAllString(text, "${1}[redacted]@")
}
