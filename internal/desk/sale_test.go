package desk_test

import (
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// sell finishes a walk-up sale that was paid $5 by each of the methods.
func sell(m *kit.Market, methods ...order.Method) *order.Order {
	item := m.Item(500*money.Cents(len(methods)), "1")
	o := kit.Must(m.W.Desk.StartSale(m.W.Ctx, m.Market, m.Manager, "", m.Day.ID, item, once.NewKey()))(m.W.T)
	for _, method := range methods {
		kit.Check(m.W.T, take(m, o, method, 500))
	}
	m.PickUp(o)
	return o
}

func TestLaterWalkUpSalesDoNotKeepAnEarlierOneOpenToUndo(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Delay(15*time.Minute))
	first := sell(m, order.Cash)
	m.W.Advance(10 * time.Minute)
	second := sell(m, order.Cash)
	m.W.Advance(10 * time.Minute)
	m.W.Work()
	kit.Refused(t, m.W.Desk.UndoPickup(m.W.Ctx, m.Market, m.Manager, []id.Order{first.ID}), fault.InvalidTransition)
	kit.Equal(t, "the second can be undone", m.Order(second).CanUndoPickup(), true)
	m.W.Advance(10 * time.Minute)
	m.W.Work()
	kit.Equal(t, "the second can be refunded", m.Order(second).CanRefund(), true)
}

func TestRefundingAllOfAWalkUpSaleNeverKeepsItsVouchers(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	o := sell(m, order.Cash, order.Voucher)
	m.W.Work()
	everything := order.RefundRequest{Everything: true, To: order.AsPaid, Bearer: order.GrowerBears}
	_, err := m.W.Refunds.Make(m.W.Ctx, m.Market, m.Manager, o.ID, everything, "", once.NewKey())
	kit.Refused(t, err, fault.RefundExceedsCharge)
	kit.Contains(t, err.Error(), "lower the quantities")
	kit.Check(t, setQuantity(m, o, 0))
	kit.Equal(t, "cash and vouchers", cents{m.Balance(ledger.Cash), m.Balance(ledger.Vouchers)}, cents{0, 0})
}

func TestNoSaleStartsOnADayThatWasCalledOff(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	kit.Check(t, m.W.Schedule.Cancel(m.W.Ctx, m.Market, m.Manager, m.Day.ID, "Storm"))
	_, err := m.W.Desk.StartSale(m.W.Ctx, m.Market, m.Manager, "", m.Day.ID, m.Item(400, "1"), once.NewKey())
	kit.Refused(t, err, fault.Conflict)
}
