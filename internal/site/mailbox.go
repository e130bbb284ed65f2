package site

import (
	"regexp"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
)

type mailboxPage struct {
	db.Page[mail.Mail, id.Mail]
	links *regexp.Regexp
}

// passage is some text of a mail, and the link that follows it, if any.
type passage struct{ Text, Link string }

// Passages splits a mail at its links. Only the market's own are links, as a body also quotes what people typed.
func (p mailboxPage) Passages(body string) (passages []passage) {
	end := 0
	for _, at := range p.links.FindAllStringIndex(body, -1) {
		passages = append(passages, passage{body[end:at[0]], body[at[0]:at[1]]})
		end = at[1]
	}
	return append(passages, passage{Text: body[end:]})
}

func showMailbox(v *visit) error {
	after, err := cursor[id.Mail](v)
	if err != nil {
		return err
	}
	page, err := v.mailboxOf(v.market, after)
	if err != nil {
		return err
	}
	return v.render("mailbox", "Mailbox", page)
}

func (v *visit) mailboxOf(m market.Market, after id.Mail) (mailboxPage, error) {
	mails, err := v.Mail.List(v.ctx, m.ID, after)
	return mailboxPage{mails, regexp.MustCompile(regexp.QuoteMeta(m.URL) + `(/\S*)?`)}, err
}
