package card_test

import (
	"testing"
	"time"

	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestCleanUpSparesANewerCardOfTheSameSecond(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper("")
	m.W.Advance(time.Second - time.Duration(m.W.DB.Now().Nanosecond()))
	first, newer := s.EnterCard(sim.CardVisa), s.EnterCard(sim.CardMastercard)
	kit.Check(t, save(s, first))
	m.W.Work()
	kit.Check(t, save(s, newer))
	m.W.Work()
	expectOneCard(t, s, "4444")
}
