package browser_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// Three jars at $12.00 and a $4.00 line are charged as $41.20. One jar goes back with its 3% of fee: $12.36.
func TestAPartialRefundIsWhatItsPreviewSaid(t *testing.T) {
	s := newScene(t)
	shopper := s.market.AddShopper(sim.CardVisa)
	honey := s.market.AddProduct(catalog.Product{Name: "Honey", Unit: "jar", Price: 1200})
	o := shopper.Order(order.Item{Product: honey.ID, Quantity: kit.Quantity("3")}, s.market.Item(400, "1"))
	s.market.PickUp(o)
	_, receipt := s.awaitMail(shopper.Person, "Your receipt")

	s.openAs(s.market.Manager, "/manage/orders/"+string(o.ID))
	s.press("Refund…")
	s.sees("How much of each goes back?")
	s.fill("Honey", "4")
	s.press("To the card")
	s.press("The market")
	s.fill("Reason", "A cracked jar")
	s.press("Preview the refund")
	s.within(".counts").sees("Only 3 of Honey can still be refunded.")

	s.fill("Honey", "2")
	s.press("Preview the refund")
	s.sees("The shopper gets $24.72")
	s.press("Change it")
	s.fill("Honey", "1")
	s.press("Preview the refund")
	s.sees("1 × Honey $12.00", "Card fee, in proportion $0.36", "To the card $12.36", "The market bears it.")
	kit.Equal(t, "refunded by the previews", s.market.Order(o).RefundableTo(order.ToCard), 4000)

	s.press("Refund $12.36")
	s.sees("Refunded $12.36.", "A cracked jar", "1 refunded")
	s.within(".badges").sees("Partly refunded")
	kit.Eventually(t, "the refund is booked", func() bool { return shopper.Payments()[0].Refunded > 0 })
	kit.Equal(t, "charged", s.charged(), cents{4120})
	kit.Equal(t, "refunded", s.market.Refunded(), cents{1236})

	s.openAs(shopper.Person, receipt)
	s.sees("Partly refunded", "Sent to the card −$12.36")
}
