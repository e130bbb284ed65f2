package stripe

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	sdk "github.com/stripe/stripe-go/v79"

	"github.com/stalltab/stalltab/internal/provider"
)

// gatedTransport sits under stripe-go, so that each page of a list counts too.
type gatedTransport struct {
	gate provider.Gate
	next http.RoundTripper
}

func (t gatedTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	ctx := request.Context()
	if err := t.gate.Enter(ctx); err != nil {
		return nil, provider.NewError(provider.Throttled, "no room in the market's request budget: "+err.Error())
	}
	// A process that was frozen wakes before its timers fire.
	if deadline, ok := ctx.Deadline(); ok && time.Now().After(deadline) {
		return nil, context.DeadlineExceeded
	}
	response, err := t.next.RoundTrip(request)
	switch isWrite := request.Method != http.MethodGet; {
	case err == nil:
		t.gate.Leave(ctx, kindOfReply(response.StatusCode, response.Header), isWrite)
	case !errors.Is(ctx.Err(), context.Canceled):
		t.gate.Leave(ctx, provider.Unreachable, isWrite)
	}
	return response, err
}

func kindOfReply(status int, header http.Header) provider.Kind {
	switch status {
	case http.StatusOK:
		return ""
	case http.StatusBadRequest:
		return provider.Rejected
	case http.StatusUnauthorized:
		return provider.Unauthorized
	case http.StatusPaymentRequired:
		return provider.CardRefused
	case http.StatusForbidden:
		return provider.Forbidden
	case http.StatusNotFound:
		return provider.NotFound
	case http.StatusConflict:
		return provider.InFlight
	case http.StatusTooManyRequests:
		return provider.Throttled
	}
	switch {
	case status < 500 || !strings.Contains(header.Get("Content-Type"), "json"):
		return provider.Unreachable
	case header.Get("Idempotent-Replayed") == "true":
		return provider.StoredError
	default:
		return provider.ServerError
	}
}

// translate keeps only the message of a Stripe error. Its own text holds the
// whole intent, client secret included.
func translate(err error) error {
	if err == nil {
		return nil
	}
	if ours, ok := errors.AsType[*provider.Error](err); ok {
		return ours
	}
	theirs, ok := errors.AsType[*sdk.Error](err)
	if !ok || theirs.LastResponse == nil {
		return provider.NewError(provider.Unreachable, err.Error())
	}
	header := theirs.LastResponse.Header.Clone()
	header.Set("Content-Type", "application/json") // it parsed as JSON, however it was labelled
	kind := kindOfReply(theirs.HTTPStatusCode, header)
	if kind == provider.Rejected && theirs.Code == sdk.ErrorCodeRateLimit {
		kind = provider.Throttled
	}
	message := theirs.Msg
	if theirs.RequestID != "" && kind != provider.CardRefused {
		message += " (request " + theirs.RequestID + ")"
	}
	return provider.NewError(kind, message)
}
