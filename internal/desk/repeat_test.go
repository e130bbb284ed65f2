package desk_test

import (
	"net/http"
	"testing"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestAPickupRepeatedDuringItsChargeIsPassedBy(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	s := m.AddShopper(sim.CardVisa)
	first, second := s.Buy(1000), s.Order(m.Item(500, "1"))
	pickUp := func(orders ...id.Order) error { return m.W.Desk.PickUp(m.W.Ctx, m.Market, m.Manager, orders, true) }
	m.W.Interpose(http.MethodPost, "/v1/payment_intents", func() {
		kit.Refused(t, pickUp(first.ID), fault.AlreadyDone)
		kit.Check(t, pickUp(first.ID, second.ID))
	})
	m.W.Work()
	kit.Equal(t, "status", m.Order(second).Status, order.PickedUp)
	kit.Equal(t, "charged", m.Charged(), cents{1000, 500})
}
