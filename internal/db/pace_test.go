package db

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestADownloadWorksAThirdOfTheTimeOnlyWhileOthersAreBusy(t *testing.T) {
	for busy, want := range map[bool]time.Duration{false: time.Second, true: 3 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			began := time.Now()
			p := &pace{othersAreBusy: func() bool { return busy }, stintBegan: began}
			for range 1000 {
				time.Sleep(time.Millisecond)
				if err := p.giveWay(t.Context()); err != nil {
					t.Fatal(err)
				}
			}
			if took := time.Since(began); took != want {
				t.Fatalf("with others busy: %t, a second's work took %s on the simulated clock", busy, took)
			}
		})
	}
}
