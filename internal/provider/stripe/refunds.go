package stripe

import (
	"context"
	"time"

	sdk "github.com/stripe/stripe-go/v79"

	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/provider"
)

func (g *gateway) Refund(ctx context.Context, request provider.RefundRequest, key provider.IdempotencyKey) (provider.Refund, error) {
	refund, err := g.api.Refunds.New(&sdk.RefundParams{
		Params:        withKey(ctx, key),
		PaymentIntent: sdk.String(string(request.Intent)),
		Amount:        sdk.Int64(int64(request.Amount)),
		Metadata:      request.Tags,
	})
	if err != nil {
		return provider.Refund{}, translate(err)
	}
	return toRefund(refund), nil
}

func (g *gateway) Refunds(ctx context.Context, intent provider.IntentID) ([]provider.Refund, error) {
	list := g.api.Refunds.List(&sdk.RefundListParams{ListParams: listing(ctx), PaymentIntent: sdk.String(string(intent))})
	return collect(list.Iter, list.Refund, toRefund)
}

func (g *gateway) EachRefund(ctx context.Context, since time.Time, visit func(provider.Refund) error) error {
	list := g.api.Refunds.List(&sdk.RefundListParams{ListParams: listing(ctx), CreatedRange: createdSince(since)})
	return each(list.Iter, list.Refund, toRefund, visit)
}

func toRefund(refund *sdk.Refund) provider.Refund {
	ours := provider.Refund{
		ID:       provider.RefundID(refund.ID),
		Intent:   intentID(refund.PaymentIntent),
		Status:   provider.RefundPending,
		Amount:   money.Cents(refund.Amount),
		Currency: money.Currency(refund.Currency),
		Tags:     refund.Metadata,
		Failure:  string(refund.FailureReason),
	}
	switch refund.Status {
	case sdk.RefundStatusSucceeded:
		ours.Status = provider.RefundSucceeded
	case sdk.RefundStatusFailed, sdk.RefundStatusCanceled:
		ours.Status = provider.RefundFailed
	default:
	}
	return ours
}

func intentID(intent *sdk.PaymentIntent) provider.IntentID {
	if intent == nil {
		return ""
	}
	return provider.IntentID(intent.ID)
}
