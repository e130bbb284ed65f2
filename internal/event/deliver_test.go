package event_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// hooked is a market with an endpoint that wants every event.
type hooked struct {
	*kit.Market
	*kit.Receiver
	t        *testing.T
	endpoint event.Endpoint
	shopper  *kit.Shopper
}

func newHooked(t *testing.T) hooked {
	h := hooked{Market: kit.NewMarket(t), Receiver: kit.NewReceiver(t), t: t}
	h.endpoint, _ = h.AddEndpoint(h.URL)
	h.shopper = h.AddShopper(sim.CardVisa)
	return h
}

// happen records events with no order behind them.
func (h hooked) happen(count int, kind event.Type) {
	kit.Check(h.t, h.W.DB.Transact(h.W.Ctx, func(tx *db.Tx) (err error) {
		for i := 0; i < count && err == nil; i++ {
			err = event.Record(h.W.Ctx, tx, h.ID, h.shopper.ID, kind, i)
		}
		return err
	}))
}

func (h hooked) deliveries(status event.DeliveryStatus) []event.Delivery {
	return kit.Must(event.Deliveries(h.W.Ctx, h.W.DB, h.endpoint, status, ""))(h.t).Rows
}

func (h hooked) health() event.Endpoint {
	return kit.Must(event.GetEndpoint(h.W.Ctx, h.W.DB, h.ID, h.endpoint.ID))(h.t)
}

func (h hooked) switchTo(status event.EndpointStatus) {
	kit.Check(h.t, h.W.Events.ChangeEndpoint(h.W.Ctx, h.Manager.Actor(), h.ID, h.endpoint.ID, func(e *event.Endpoint) { e.Status = status }))
}

func TestAnEndpointGetsOnlyItsOwnMarketsEventsOfItsOwnTypes(t *testing.T) {
	t.Parallel()
	h, picky, abroad := newHooked(t), kit.NewReceiver(t), kit.NewReceiver(t)
	h.AddEndpoint(picky.URL, event.PaymentCompleted)
	h.W.AddMarket().AddEndpoint(abroad.URL)
	h.shopper.Buy(1000)
	h.W.Work()
	h.DeliverWebhooks()
	kit.Equal(t, "events", h.Events(), []event.Type{event.OrderPlaced, event.OrderPickedUp, event.PaymentCompleted})
	kit.Equal(t, "posts", []int{len(h.Posts()), len(picky.Posts()), len(abroad.Posts())}, []int{3, 1, 0})
	kit.Contains(t, string(picky.Posts()[0].Body), `"type":"payment.completed"`, `"amount_cents":1000`)
}

func TestWhereverTheDatabaseFailsEachEventIsWrittenOnceAndArrives(t *testing.T) {
	t.Parallel()
	h := newHooked(t)
	count := func(query string) int { return kit.Must(db.One[int](h.W.Ctx, h.W.DB, "count", query))(t) }
	for step, interrupted := int64(1), true; interrupted; step += 2 {
		h.shopper.Buy(1000)
		interrupted = h.W.DB.FailStep(step, func() { _ = h.W.Worker.Drain(h.W.Ctx) })
		h.W.WorkFor(time.Minute, time.Minute)
		arrived := map[string]bool{}
		for _, post := range h.Posts() {
			arrived[post.Header.Get("Webhook-Id")] = true
		}
		charges := len(h.Charged())
		kit.Equal(t, fmt.Sprint("after failing step ", step),
			[]int{count("SELECT COUNT(*) FROM events WHERE type = 'payment.completed'"), len(arrived), len(h.deliveries(event.Pending))}, []int{charges, 3 * charges, 0})
	}
}

func TestAChangeThatIsRolledBackLeavesNoEvent(t *testing.T) {
	t.Parallel()
	h := newHooked(t)
	packed, unpacked := h.shopper.OrderAndPack(kit.CaseLine{Price: 100, Packed: "1"}), h.shopper.Order(h.Item(100, "1"))
	kit.Refused(t, h.W.Desk.PickUp(h.W.Ctx, h.Market.Market, h.Manager, []id.Order{packed.ID, unpacked.ID}, false), fault.UnpackedLines)
	kit.Equal(t, "events", h.Events(), []event.Type{event.OrderPlaced, event.OrderPlaced})
}

func TestADeadEndpointIsTriedForThreeDaysThenSwitchedOffWithAMail(t *testing.T) {
	t.Parallel()
	h := newHooked(t)
	h.Answer(http.StatusInternalServerError)
	h.happen(1, event.OrderPlaced)
	var waits []time.Duration
	for h.W.Work(); len(h.deliveries(event.Pending)) > 0; h.W.Work() {
		kit.Equal(t, "status", h.health().Status, event.Enabled)
		d := h.deliveries(event.Pending)[0]
		waits = append(waits, d.NextTryAt.Sub(d.LastTriedAt.Time))
		h.W.Advance(waits[len(waits)-1])
	}
	kit.Equal(t, "the first waits", fmt.Sprint(waits[:9]), "[5s 30s 2m0s 10m0s 30m0s 1h0m0s 2h0m0s 4h0m0s 4h0m0s]")
	failed := h.deliveries(event.Failed)[0]
	kit.Equal(t, "tried for", failed.LastTriedAt.Sub(failed.FirstTriedAt.Time).Round(time.Hour), 72*time.Hour)
	kit.Equal(t, "the last answer", failed.LastAnswer, "It answered 500.")
	kit.Equal(t, "status", h.health().Status, event.Disabled)
	kit.Equal(t, "mail", h.SubjectsTo(h.Manager), []string{"A webhook endpoint was switched off"})

	h.happen(1, event.OrderPlaced)
	kit.Refused(t, h.W.Events.Resend(h.W.Ctx, h.ID, h.endpoint.ID, failed.Event), fault.InvalidTransition)
	h.Answer(http.StatusNoContent)
	h.switchTo(event.Enabled)
	kit.Equal(t, "resent", kit.Must(h.W.Events.ResendFailed(h.W.Ctx, h.ID, h.endpoint.ID))(t), 1)
	h.W.Work()
	kit.Equal(t, "delivered, of all", []int{len(h.deliveries(event.Delivered)), len(h.deliveries(""))}, []int{1, 1})
	posts := h.Posts()
	kit.Equal(t, "the last body", posts[len(posts)-1].Body, posts[0].Body)
}

func TestABacklogWaitsWhileItsEndpointIsDownAndThenAllArrives(t *testing.T) {
	t.Parallel()
	h := newHooked(t)
	h.Answer(http.StatusServiceUnavailable)
	h.happen(45, event.OrderPlaced)
	h.W.Work()
	h.happen(1, event.OrderPlaced)
	h.W.Work()
	kit.Equal(t, "tries while it is down", len(h.Posts()), 8)
	h.Answer(http.StatusOK)
	h.W.WorkFor(time.Minute, time.Minute)
	kit.Equal(t, "delivered, and posts", []int{len(h.deliveries(event.Delivered)), len(h.Posts())}, []int{46, 54})
	kit.Equal(t, "it is well again", h.health().FailingSince.IsZero(), true)
}

func TestAnEventThatAnEndpointCannotDigestDelaysNoOtherAndDoesNotEndIt(t *testing.T) {
	t.Parallel()
	h := newHooked(t)
	h.Respond(func(w http.ResponseWriter, r *http.Request) {
		if body, _ := io.ReadAll(r.Body); bytes.Contains(body, []byte(event.DisputeOpened)) {
			w.WriteHeader(http.StatusBadRequest)
		}
	})
	h.happen(1, event.DisputeOpened)
	for day := range 4 {
		h.W.Work()
		h.happen(1, event.OrderPlaced)
		h.W.Work()
		kit.Equal(t, "delivered", len(h.deliveries(event.Delivered)), day+1)
		h.W.Advance(24 * time.Hour)
	}
	kit.Equal(t, "failed", len(h.deliveries(event.Failed)), 1)
	kit.Equal(t, "status", h.health().Status, event.Enabled)
}

func TestAnOldRunOfFailuresDoesNotCountAgainstALaterEvent(t *testing.T) {
	t.Parallel()
	h := newHooked(t)
	h.Answer(http.StatusBadRequest)
	h.happen(1, event.DisputeOpened)
	h.W.Work()
	h.Answer(http.StatusOK)
	h.happen(1, event.OrderPlaced)
	h.W.Work()
	h.Answer(http.StatusBadRequest)
	h.W.Advance(24 * time.Hour)
	h.W.WorkFor(48*time.Hour, 48*time.Hour)
	kit.Equal(t, "failed", len(h.deliveries(event.Failed)), 1)

	h.W.Advance(7 * 24 * time.Hour)
	h.happen(1, event.OrderPlaced)
	h.W.Work()
	kit.Equal(t, "status", h.health().Status, event.Enabled)
}

func TestARedirectIsNotFollowedAndGoneEndsItAtOnce(t *testing.T) {
	t.Parallel()
	h, elsewhere := newHooked(t), kit.NewReceiver(t)
	h.Respond(func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, elsewhere.URL, http.StatusTemporaryRedirect)
	})
	h.happen(1, event.OrderPlaced)
	h.W.Work()
	kit.Contains(t, h.deliveries(event.Pending)[0].LastAnswer, "redirects are not followed")
	kit.Equal(t, "posts elsewhere", len(elsewhere.Posts()), 0)

	h.Answer(http.StatusGone)
	h.happen(20, event.OrderPlaced)
	h.W.Work()
	kit.Equal(t, "failed, and posts", []int{len(h.deliveries(event.Failed)), len(h.Posts())}, []int{21, 9})
	kit.Contains(t, h.MailTo(h.Manager)[0].Body, "410 Gone")
}

func TestAnEndpointThatHangsDelaysNoChargeAndNoOtherEndpoint(t *testing.T) {
	t.Parallel()
	h, healthy := newHooked(t), kit.NewReceiver(t)
	h.AddEndpoint(healthy.URL, event.PaymentCompleted)
	answering, release := context.WithCancel(t.Context())
	defer release()
	h.Respond(func(http.ResponseWriter, *http.Request) { <-answering.Done() })
	h.happen(20, event.OrderPlaced)
	h.W.StartWorker()
	kit.Eventually(t, "it hangs", func() bool { return len(h.Posts()) > 0 })
	h.shopper.Buy(1000)
	kit.Eventually(t, "the charge is announced elsewhere", func() bool { return len(healthy.Posts()) == 1 })
	kit.Equal(t, "delivered to the one that hangs", len(h.deliveries(event.Delivered)), 0)
	release()
	kit.Eventually(t, "it catches up", func() bool { return len(h.deliveries(event.Delivered)) == 23 })
}

func TestARemovedEndpointGetsNoMoreAndOldEventsArePruned(t *testing.T) {
	t.Parallel()
	h := newHooked(t)
	h.happen(2, event.OrderPlaced)
	kit.Check(t, h.W.Events.RemoveEndpoint(h.W.Ctx, h.Manager.Actor(), h.ID, h.endpoint.ID))
	h.W.Work()
	kit.Equal(t, "posts, and pending", []int{len(h.Posts()), len(h.deliveries(event.Pending))}, []int{0, 0})
	_, err := h.W.Events.AddEndpoint(h.W.Ctx, h.Manager.Actor(), h.endpoint)
	kit.Refused(t, err, fault.Conflict)
	kit.Lacks(t, "the database", strings.Join(kit.Dumper(t, h.W.DB)(), "\n"), h.URL)

	h.W.Advance(event.Retention)
	h.happen(1, event.OrderPickedUp)
	kit.Check(t, h.W.Worker.Prune(h.W.Ctx))
	kit.Equal(t, "events", h.Events(), []event.Type{event.OrderPickedUp})
	kit.Equal(t, "deliveries", len(h.deliveries("")), 0)
}
