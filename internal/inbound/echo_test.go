package inbound_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/provider"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestOnlyTheEchoOfABookedChargeIsSparedItsWork(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	w, booked, orphaned := m.W, m.AddShopper(sim.CardVisa), m.AddShopper(sim.CardVisa)
	w.Work()
	w.Stripe.TakeEvents(m.Account)
	booked.Buy(1000)
	unbooked := orphaned.Buy(2000)
	booked.CrashWhileSettling(3)
	orphaned.CrashWhileSettling(3)
	kit.Must(w.DB.Update(w.Ctx, "DELETE FROM outbox WHERE kind = 'settle'"))(t)

	sent := w.Stripe.TakeEvents(m.Account)
	echo, orphan := sent[0], sent[1]
	mismatched := rewrite(t, rewrite(t, echo, echo.ID, "evt_mismatched"), `"amount":1000`, `"amount":100`)
	for _, event := range []sim.Event{echo, orphan, mismatched, rewrite(t, echo, echo.ID, "evt_damaged")} {
		kit.Check(t, w.Inbound.Receive(w.Ctx, m.Market, event.Body, sim.Sign(event.Body, m.Keys.Webhook.Reveal(), w.DB.Now())))
	}
	kit.Must(w.DB.Update(w.Ctx, "UPDATE stripe_events SET sealed_body = 'damaged' WHERE id = 'evt_damaged'"))(t)
	kit.Must(w.Settle.Settle(w.Ctx, m.Market, booked.ID))(t)

	all := []provider.EventID{provider.EventID(echo.ID), provider.EventID(orphan.ID), "evt_mismatched", "evt_damaged"}
	kit.Equal(t, "echoes", kit.Must(w.Inbound.ApplyEchoes(w.Ctx, m.Market, all))(t), all[:1])
	kit.Equal(t, "bodies dropped", kit.Must(db.All[provider.EventID](w.Ctx, w.DB, "SELECT id FROM stripe_events WHERE sealed_body = ''"))(t), all[:1])

	kit.Contains(t, w.Worker.Drain(w.Ctx).Error(), "evt_damaged")
	kit.Equal(t, "paid by its event alone", m.Order(unbooked).PaymentStatus(), order.Paid)
	kit.Equal(t, "jobs left", kit.Must(db.All[provider.EventID](w.Ctx, w.DB, "SELECT subject FROM outbox WHERE kind = ?", outbox.ApplyEvent))(t), all[3:])
}
