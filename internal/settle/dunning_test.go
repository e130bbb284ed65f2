package settle_test

import (
	"testing"
	"time"

	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestANewDebtGetsItsOwnMailAndRetries(t *testing.T) {
	t.Parallel()
	const day = 24 * time.Hour
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardChargeFails)
	next := s.Order(m.Item(700, "1"))
	old := s.Buy(1000)
	m.W.Work()
	m.W.WorkFor(10*day, day)
	kit.Equal(t, "tries of the old debt", len(m.Intents()), 4)

	kit.Check(t, m.TakeCash(old, 1000))
	m.PickUp(next)
	m.W.Work()
	subjects := s.Subjects()
	kit.Equal(t, "last mail", subjects[len(subjects)-1], "Your card was declined: $7.00 is still to pay")
	m.W.WorkFor(day, day)
	kit.Equal(t, "tries in all", len(m.Intents()), 6)
}
