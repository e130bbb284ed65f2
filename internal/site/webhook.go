package site

import (
	"io"
	"net/http"
)

type webhookReply struct {
	Received bool `json:"received"`
}

func receiveWebhook(v *visit) error {
	request := v.c.Request()
	body, err := io.ReadAll(request.Body)
	if err != nil {
		return unreadable(err, "The body could not be read.")
	}
	if err := v.Inbound.Receive(v.ctx, v.market, body, request.Header.Get("Stripe-Signature")); err != nil {
		return err
	}
	return v.c.JSON(http.StatusOK, webhookReply{Received: true})
}
