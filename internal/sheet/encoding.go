package sheet

import (
	"bytes"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// A longer mark comes before a shorter one that starts it.
var byteOrderMarks = []struct {
	mark string
	encoding.Encoding
}{
	{"\xef\xbb\xbf", unicode.UTF8},
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

var (
	undecodable = regexp.MustCompile(`[\x{fffd}\x00-\x08\x{80}-\x{9f}]`)
	// misdecoded is what another code page looks like when read as Windows-1252:
	// a sign or a capital inside a word, or a word of nothing but accents.
	misdecoded = regexp.MustCompile(`\pL[^\pL\x00-\x7f’´\x{a0}\x{ad}]+\p{Ll}|\p{Ll}[À-ÞŠŽŸŒ]|[ŠšŽžŸƒˆ¤¦¨¬¯¸‚†‡‰]|[À-ÿ]{4}|[ÂÃ][^\pL\x00-\x7f]`)
)

// decode returns the text with plain line ends.
func decode(content []byte, named string) (string, error) {
	chosen, suspect := detect(content)
	if named != "" {
		chosen, _ = ianaindex.IANA.Encoding(named)
		if suspect = undecodable; chosen == nil {
			return "", refuse("%q is not an encoding. Try utf-8, windows-1252, macintosh or cp850.", named)
		}
	}
	decoded, err := chosen.NewDecoder().Bytes(content)
	if err != nil {
		return "", refuse("The file is not text: %v.", err)
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.Trim(string(decoded), "\ufeff\x1a"))
	for _, pattern := range []*regexp.Regexp{undecodable, suspect} {
		if at := pattern.FindStringIndex(text); at != nil {
			return "", refuse("Line %d has %q, so the file's encoding is unclear. Save it as CSV UTF-8, or name its encoding.",
				1+strings.Count(text[:at[0]], "\n"), text[at[0]:at[1]])
		}
	}
	return text, nil
}

// detect returns the likeliest encoding, and what would show it to be wrong.
func detect(content []byte) (encoding.Encoding, *regexp.Regexp) {
	for _, known := range byteOrderMarks {
		if bytes.HasPrefix(content, []byte(known.mark)) {
			return known.Encoding, undecodable
		}
	}
	// In UTF-16, every separator and digit has a zero byte.
	switch isWide := bytes.Count(content, []byte{0}) > len(content)/8; {
	case isWide && bytes.IndexByte(content, 0)%2 == 1:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), undecodable
	case isWide:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), undecodable
	case utf8.Valid(content):
		return unicode.UTF8, undecodable
	default:
		return charmap.Windows1252, misdecoded
	}
}
