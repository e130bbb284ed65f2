package platform

import (
	"context"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/refund"
	"github.com/stalltab/stalltab/internal/report"
)

const (
	// VolumeDays is how far back a market's volume is counted.
	VolumeDays = 30
	// webhookGrace is how long after a charge its webhook may take.
	webhookGrace = 15 * time.Minute
)

// Vitals are a market's figures, which name no shopper.
type Vitals struct {
	Market id.Market `db:"market_id"`

	// The volume is of the last VolumeDays, before refunds.
	Orders  int         `db:"orders"`
	Sales   money.Cents `db:"sales"`
	Charged money.Cents `db:"charged"`

	// These are in the market's present Stripe account.
	SavedCards  int     `db:"saved_cards"`
	Charges     int     `db:"charges"`
	LastCharge  db.Time `db:"last_charge"`
	LastWebhook db.Time `db:"last_webhook"`

	Disputes      int `db:"disputes"`
	StuckPayments int `db:"stuck_payments"`
	HeldRefunds   int `db:"held_refunds"`
	Alerts        int `db:"alerts"`
	UnpaidOrders  int `db:"unpaid_orders"`
}

// Trouble counts what waits on the market's managers.
func (v Vitals) Trouble() int {
	return v.Disputes + v.StuckPayments + v.HeldRefunds + v.Alerts + v.UnpaidOrders
}

// MissesWebhooks reports whether Stripe has said nothing since the latest charge, and should have.
func (v Vitals) MissesWebhooks(now time.Time) bool {
	return v.LastCharge.After(v.LastWebhook.Time) && now.Sub(v.LastCharge.Time) > webhookGrace
}

const vitalsQuery = `
	SELECT m.id AS market_id,
		(SELECT COUNT(*) FROM orders WHERE market_id = m.id AND status = ? AND picked_up_at >= ? AND market_day_id IS NOT NULL) AS orders,
		(SELECT COALESCE(SUM(total_cents), 0) FROM orders WHERE market_id = m.id AND status = ? AND picked_up_at >= ? AND market_day_id IS NOT NULL) AS sales,
		(SELECT COALESCE(SUM(amount_cents), 0) FROM payments WHERE market_id = m.id AND status IN (?) AND created_at >= ?) AS charged,
		(SELECT COUNT(*) FROM cards WHERE market_id = m.id AND stripe_account = m.stripe_account AND method_id <> '') AS saved_cards,
		(SELECT COUNT(*) FROM payments WHERE market_id = m.id AND stripe_account = m.stripe_account AND status IN (?)) AS charges,
		(SELECT MAX(created_at) FROM payments WHERE market_id = m.id AND stripe_account = m.stripe_account AND status IN (?)) AS last_charge,
		(SELECT MAX(received_at) FROM stripe_events WHERE market_id = m.id) AS last_webhook,
		(SELECT COUNT(*) FROM disputes WHERE market_id = m.id AND status IN (?)) AS disputes,
		(SELECT COUNT(*) FROM payments WHERE market_id = m.id AND status IN (?) AND (set_aside_at > 0 OR status = ? AND created_at < ?)) AS stuck_payments,
		(SELECT COUNT(*) FROM card_refunds WHERE market_id = m.id AND status = ?) AS held_refunds,
		(SELECT COUNT(*) FROM alerts WHERE market_id = m.id AND cleared_at = 0) AS alerts,
		(SELECT COUNT(*) FROM orders WHERE market_id = m.id AND unsettled = 1 AND problem <> '') AS unpaid_orders
	FROM markets m WHERE m.id IN (?)`

// VitalsOf reads the figures of any number of markets in one query.
func VitalsOf(ctx context.Context, r db.Reader, now time.Time, markets ...market.Market) (map[id.Market]Vitals, error) {
	vitals := map[id.Market]Vitals{}
	if len(markets) == 0 {
		return vitals, nil
	}
	ids := make([]id.Market, len(markets))
	for i, m := range markets {
		ids[i] = m.ID
	}
	since := db.At(now.AddDate(0, 0, -VolumeDays))
	paid := []payment.Status{payment.Succeeded, payment.PartiallyRefunded, payment.Refunded}
	rows, err := db.All[Vitals](ctx, r, vitalsQuery,
		order.PickedUp, since, order.PickedUp, since, paid, since, paid, paid,
		[]provider.DisputeStatus{provider.DisputeNeedsResponse, provider.DisputeUnderReview},
		[]payment.Status{payment.Processing, payment.RequiresAction}, payment.Processing, db.At(now.Add(-report.UnknownAfter)),
		refund.Held, ids)
	for _, row := range rows {
		vitals[row.Market] = row
	}
	return vitals, err
}
