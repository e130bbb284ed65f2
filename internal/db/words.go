package db

import (
	"database/sql/driver"
	"fmt"
	"strings"
)

// Words are names that hold no space, kept in one column.
type Words[T ~string] []T

// Value implements driver.Valuer.
func (w Words[T]) Value() (driver.Value, error) {
	words := make([]string, len(w))
	for i, word := range w {
		words[i] = string(word)
	}
	return strings.Join(words, " "), nil
}

// Scan implements sql.Scanner.
func (w *Words[T]) Scan(stored any) error {
	*w = Words[T]{}
	for word := range strings.FieldsSeq(fmt.Sprintf("%s", stored)) {
		*w = append(*w, T(word))
	}
	return nil
}
