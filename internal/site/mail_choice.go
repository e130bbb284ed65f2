package site

import "github.com/stalltab/stalltab/internal/schedule"

// mailChoicePage is the switch for the mail that says ordering has opened.
type mailChoicePage struct {
	Action       string
	IsSubscribed bool
}

// showUnsubscribe changes nothing, as mail scanners follow links.
func showUnsubscribe(v *visit) error {
	reader, err := v.Schedule.ReaderOf(v.market.ID, v.input.Get("token"))
	if err != nil {
		return err
	}
	on, err := schedule.IsSubscribed(v.ctx, v.DB, v.market.ID, reader)
	if err != nil {
		return err
	}
	return v.render("mail_choice", "Mail about openings", mailChoicePage{"/unsubscribe", on})
}

// unsubscribe also answers a mail program's own button, which must get no redirect (RFC 8058).
func unsubscribe(v *visit) error {
	reader, err := v.Schedule.ReaderOf(v.market.ID, v.input.Get("token"))
	if err != nil {
		return err
	}
	if err := v.Schedule.Subscribe(v.ctx, v.market.ID, reader, v.isTicked("subscribed")); err != nil {
		return err
	}
	return showUnsubscribe(v)
}

func showOwnMailChoice(v *visit) error {
	on, err := schedule.IsSubscribed(v.ctx, v.DB, v.market.ID, v.person.ID)
	if err != nil {
		return err
	}
	return v.render("mail_choice", "Mail about openings", mailChoicePage{"/account/mail", on})
}

func saveOwnMailChoice(v *visit) (outcome, error) {
	return outcome{to: "/account/mail"}, v.Schedule.Subscribe(v.ctx, v.market.ID, v.person.ID, v.isTicked("subscribed"))
}
