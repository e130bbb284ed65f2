package site

import (
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/refund"
	"github.com/stalltab/stalltab/internal/report"
)

const attentionPath = "/manage/attention"

func showAttention(v *visit) error {
	attention, err := report.NeedsAttention(v.ctx, v.DB, v.market, v.DB.Now())
	if err != nil {
		return err
	}
	return v.render("manage_attention", "Needs attention", attention)
}

func releasePayment(v *visit) (outcome, error) {
	paymentID, err := pathID[id.Payment](v, "id", "payment")
	if err != nil {
		return outcome{}, err
	}
	done := outcome{attentionPath, "The payment is released, and its orders will be charged afresh."}
	return done, v.Settle.Release(v.ctx, v.market, v.person, paymentID)
}

func decideRefund(v *visit) (outcome, error) {
	refundID, err := pathID[id.CardRefund](v, "id", "refund")
	if err != nil {
		return outcome{}, err
	}
	done := outcome{attentionPath, "Your decision on the refund is recorded."}
	return done, v.Refunds.Decide(v.ctx, v.market, v.person, refundID, refund.Decision(v.input.Get("decision")))
}

func clearAlert(v *visit) (outcome, error) {
	alertID, err := pathID[id.Alert](v, "id", "alert")
	if err != nil {
		return outcome{}, err
	}
	return outcome{attentionPath, "That is marked as dealt with."}, v.Alerts.Clear(v.ctx, v.person, alertID)
}
