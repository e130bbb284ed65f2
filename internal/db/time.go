package db

import (
	"database/sql/driver"
	"fmt"
	"time"
)

// Time is stored as microseconds since 1970 in UTC, which every engine compares
// the same way. The zero time is stored as 0.
type Time struct{ time.Time }

// At wraps t for storage.
func At(t time.Time) Time { return Time{t} }

// Value implements driver.Valuer.
func (t Time) Value() (driver.Value, error) {
	if t.IsZero() {
		return int64(0), nil
	}
	return t.UnixMicro(), nil
}

// Scan implements sql.Scanner.
func (t *Time) Scan(value any) error {
	micros, ok := value.(int64)
	if !ok && value != nil {
		return fmt.Errorf("cannot read a time from %T", value)
	}
	t.Time = time.Time{}
	if micros != 0 {
		t.Time = time.UnixMicro(micros).UTC()
	}
	return nil
}

// MarshalJSON writes RFC 3339 in UTC, as precise as it is stored, and null for the zero time.
func (t Time) MarshalJSON() ([]byte, error) {
	if t.IsZero() {
		return []byte("null"), nil
	}
	return t.UTC().Truncate(time.Microsecond).MarshalJSON()
}
