package sheet

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"strings"
)

const sampleRows = 200

// Excel takes a first line such as "sep=;" to name the separator.
var separatorLine = regexp.MustCompile(`^"?(?i:sep)=([,;\t|])"?[,;\t|]*\n`)

func newReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord, reader.LazyQuotes, reader.ReuseRecord = separator, -1, true, true
	reader.TrimLeadingSpace = separator != '\t' // or it would swallow empty cells
	return reader
}

func readText(text string) (rows []Row, err error) {
	separator := likeliestSeparator(text)
	if named := separatorLine.FindStringSubmatch(text); named != nil {
		separator, text = rune(named[1][0]), text[len(named[0])-1:]
	}
	// Spaces after a closing quote are padding.
	text = regexp.MustCompile(`(?m)" +(`+regexp.QuoteMeta(string(separator))+`|$)`).ReplaceAllString(text, `"$1`)
	if err := checkQuotes(text, separator); err != nil {
		return nil, err
	}
	reader := newReader(text, separator)
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		}
		if err != nil {
			return nil, refuse("The file is not a table: %v.", err)
		}
		line, _ := reader.FieldPos(0)
		if rows, err = appendRow(rows, MaxRows+spareRows, line, cells); err != nil {
			return nil, err
		}
	}
}

// checkQuotes lets an inch mark pass, but not a quote that would swallow the rows after it.
func checkQuotes(text string, separator rune) error {
	reader := newReader(text, separator)
	reader.LazyQuotes = false
	for {
		_, err := reader.Read()
		if failure, ok := errors.AsType[*csv.ParseError](err); ok && errors.Is(err, csv.ErrQuote) {
			return refuse("Line %d has a quotation mark that is not closed at the end of its cell.", failure.StartLine)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
	}
}

// likeliestSeparator is the one that makes the largest table of equal rows.
func likeliestSeparator(text string) rune {
	best, bestSize := ',', 0
	for _, separator := range "\t;|," {
		reader, sizes := newReader(text, separator), map[int]int{}
		for range sampleRows {
			cells, err := reader.Read()
			if err != nil {
				break
			}
			if sizes[len(cells)] += len(cells) - 1; sizes[len(cells)] > bestSize {
				best, bestSize = separator, sizes[len(cells)]
			}
		}
	}
	return best
}
