package card_test

import (
	"fmt"
	"testing"
	"time"

	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestWhereverReplacingACardDiesASecondTryEndsWithOnlyTheNewOne(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w := m.W
	for step, interrupted := int64(1), true; interrupted; step++ {
		s := m.AddShopper(sim.CardVisa)
		w.Work()
		entered := s.EnterCard(sim.CardMastercard)
		save := func() error {
			_, err := w.Cards.Save(w.Ctx, m.Market, s.Person, entered, "127.0.0.1")
			return err
		}
		interrupted = w.DB.FailStep(step, func() {
			if save() == nil {
				_, _ = w.Cards.Tidy(w.Ctx, m.Market, s.ID)
			}
		})
		w.Advance(time.Minute)
		kit.Check(t, save())
		w.WorkFor(time.Hour, time.Hour)
		attached := kit.Must(w.Gateways.For(m.Market).Cards(w.Ctx, s.Card().Customer))(t)
		kit.Equal(t, fmt.Sprint("our card, and Stripe's, after failing step ", step), []any{s.Card().ID, len(attached), attached[0].ID}, []any{entered, 1, entered})
	}
}
