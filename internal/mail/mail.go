// Package mail queues plain-text mail in the transaction that causes it, so a
// mail always tells of something committed. Bodies are stored sealed, as they
// can hold sign-in links.
package mail

import (
	"context"
	"strings"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/seal"
)

const purposeBody seal.Purpose = "mail body"

// Recipient is who a mail goes to.
type Recipient struct {
	ID      id.Person
	Name    string
	Address string
}

// Letter is what a mail says, less the greeting and the signature.
type Letter struct {
	Subject string
	Body    string
	// Unsubscribe is the address that stops mail of this kind, if it can be stopped.
	Unsubscribe string
}

// Mail is a stored mail.
type Mail struct {
	Market      id.Market   `db:"market_id"`
	ID          id.Mail     `db:"id"`
	Person      id.Person   `db:"person_id,orempty"`
	Address     string      `db:"address"`
	Subject     string      `db:"subject"`
	SealedBody  seal.Sealed `db:"sealed_body"`
	Unsubscribe string      `db:"unsubscribe_url"`
	SentAt      db.Time     `db:"sent_at"`
	CreatedAt   db.Time     `db:"created_at"`
	Body        string      `db:"-"`
}

var table = db.NewTable[Mail]("mails")

// Office queues and sends mail.
type Office struct {
	DB      *db.DB
	Keyring *seal.Keyring
	// SMTP is nil when mail only goes to the mailbox page.
	SMTP *SMTP
}

// Queue stores a mail, to be sent once the transaction commits.
func (o *Office) Queue(ctx context.Context, tx *db.Tx, m market.Market, to Recipient, letter Letter) error {
	return o.QueueAll(ctx, tx, m, Envelope{to, letter})
}

// Envelope is a letter and who it is for.
type Envelope struct {
	To Recipient
	Letter
}

// QueueAll is Queue for a few mails.
func (o *Office) QueueAll(ctx context.Context, tx *db.Tx, m market.Market, all ...Envelope) error {
	var mails []Mail
	var ids []id.Mail
	for _, e := range all {
		if e.To.Address == "" || strings.HasSuffix(e.To.Address, ".invalid") {
			continue // walk-up sales, and shoppers who have only a phone
		}
		body := "Hello " + e.To.Name + ",\n\n" + e.Body + "\n\n" + m.Name + "\n" + m.URL + "\n"
		if e.Unsubscribe != "" {
			body += "\nTo stop mail like this: " + e.Unsubscribe + "\n"
		}
		mail := Mail{
			Market: m.ID, ID: id.New[id.Mail](), Person: e.To.ID, Address: e.To.Address, Subject: fault.Clip(e.Subject, 255),
			SealedBody: o.Keyring.Seal(m.ID, purposeBody, seal.NewSecret(body)), Unsubscribe: e.Unsubscribe, CreatedAt: db.At(tx.Now),
		}
		mails, ids = append(mails, mail), append(ids, mail.ID)
	}
	if err := table.Insert(ctx, tx, mails...); err != nil || o.SMTP == nil || len(mails) == 0 {
		return err
	}
	return outbox.ScheduleAll(ctx, tx, m.ID, outbox.SendMail, ids, tx.Now)
}

// List returns a page of a market's mail with the bodies opened, newest first.
func (o *Office) List(ctx context.Context, market id.Market, cursor id.Mail) (db.Page[Mail, id.Mail], error) {
	mails, err := db.All[Mail](ctx, o.DB, table.Select("WHERE market_id = ? AND id < ? ORDER BY id DESC LIMIT ?"),
		market, db.Before(cursor), db.PageSize+1)
	for i := 0; i < len(mails) && err == nil; i++ {
		err = o.open(&mails[i])
	}
	return db.NewPage(mails, func(m Mail) id.Mail { return m.ID }), err
}

func (o *Office) open(mail *Mail) error {
	if mail.SealedBody == "" {
		mail.Body = "The text of this mail is no longer kept."
		return nil
	}
	body, err := o.Keyring.Open(mail.Market, purposeBody, mail.SealedBody)
	mail.Body = body.Reveal()
	return err
}
