// Package property runs property tests from a fixed seed, so that a run can be
// repeated. Pass -rapid.seed=0 for a random one, and -rapid.checks for more cases.
package property

import (
	"flag"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

var fixSeed = sync.OnceValue(func() error {
	chosen := false
	flag.Visit(func(f *flag.Flag) { chosen = chosen || f.Name == "rapid.seed" })
	if chosen {
		return nil
	}
	return flag.Set("rapid.seed", "20260606")
})

// Check fails the test with the smallest case that breaks the property.
func Check(t *testing.T, holds func(*rapid.T)) {
	t.Helper()
	if err := fixSeed(); err != nil {
		t.Fatal(err)
	}
	rapid.Check(t, holds)
}
