package event_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestAnEndpointNeedsKnownEventsAndAMarketHasOnlySoMany(t *testing.T) {
	t.Parallel()
	h := newHooked(t)
	add := func(kinds ...event.Type) error {
		_, err := h.W.Events.AddEndpoint(h.W.Ctx, h.Manager.Actor(), event.Endpoint{Market: h.ID, ID: id.New[id.Endpoint](), URL: h.URL, Types: kinds})
		return err
	}
	kit.Refused(t, add(), fault.Validation)
	kit.Refused(t, add("order.eaten"), fault.Validation)
	refusals := kit.AtOnce(event.MaxEndpoints+2, func(int) error { return add(event.OrderPlaced) })
	kit.Equal(t, "refused", len(slices.DeleteFunc(refusals, func(err error) bool { return !fault.Is(err, fault.Validation) })), 3)
	kit.Refused(t, h.W.Events.Resend(h.W.Ctx, h.ID, h.endpoint.ID, id.New[id.Event]()), fault.NotFound)
}

func TestAFailureIsPutInOurOwnWordsAndANewAddressGetsWhatWaits(t *testing.T) {
	t.Parallel()
	h, unsigned := newHooked(t), httptest.NewUnstartedServer(http.NotFoundHandler())
	unsigned.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelError)
	unsigned.StartTLS()
	defer unsigned.Close()
	tryAt := func(address string) string {
		kit.Check(t, h.W.Events.ChangeEndpoint(h.W.Ctx, h.Manager.Actor(), h.ID, h.endpoint.ID, func(e *event.Endpoint) { e.URL = address }))
		h.W.Advance(time.Hour)
		h.W.Work()
		return h.deliveries("")[0].LastAnswer
	}
	h.happen(1, event.OrderPlaced)
	kit.Equal(t, "with a certificate that nobody signed", tryAt(unsigned.URL), "Its certificate is not valid.")
	h.Respond(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	kit.Equal(t, "hanging up", tryAt(h.URL), "The connection failed.")
	h.Answer(http.StatusOK)
	kit.Equal(t, "mended", tryAt(h.URL), "It answered 200.")
}
