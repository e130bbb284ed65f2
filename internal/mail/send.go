package mail

import (
	"context"
	"errors"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
)

const (
	// giveUpAfter is how long a mail server may keep failing on one mail.
	giveUpAfter = 3 * 24 * time.Hour
	// noteEvery lets the mails that a quick server takes be noted in one commit.
	noteEvery = 100 * time.Millisecond
)

// Send delivers a queued mail. A crash just after delivery can send it twice,
// under the same Message-ID.
func (o *Office) Send(ctx context.Context, m market.Market, mailID id.Mail) error {
	failures, err := o.SendAll(ctx, m, []id.Mail{mailID})
	return errors.Join(err, failures[mailID])
}

// SendAll is Send for a few mails, over one connection. A mail that is refused fails by itself.
// After an error, any of them may be unsent.
func (o *Office) SendAll(ctx context.Context, m market.Market, ids []id.Mail) (failures map[id.Mail]error, err error) {
	mails, err := db.All[Mail](ctx, o.DB, table.Select(db.Using("PRIMARY")+"WHERE market_id = ? AND id IN (?) AND sent_at = 0 AND created_at >= ? ORDER BY id"),
		m.ID, ids, db.At(o.DB.Now().Add(-giveUpAfter)))
	if err != nil || o.SMTP == nil {
		return nil, err
	}
	line := connection{server: o.SMTP}
	defer line.close()
	failures = map[id.Mail]error{}
	var sent []id.Mail
	notedAt := time.Now()
	for _, mail := range mails {
		if err = line.open(ctx); err != nil {
			break
		}
		if failures[mail.ID] = o.open(&mail); failures[mail.ID] == nil {
			failures[mail.ID] = line.send(m.Name, mail)
		}
		if failures[mail.ID] == nil {
			sent = append(sent, mail.ID)
		}
		if time.Since(notedAt) >= noteEvery {
			if err = o.noteSent(ctx, m.ID, sent); err != nil {
				break
			}
			sent, notedAt = nil, time.Now()
		}
	}
	return failures, errors.Join(err, o.noteSent(ctx, m.ID, sent))
}

func (o *Office) noteSent(ctx context.Context, market id.Market, sent []id.Mail) error {
	if len(sent) == 0 {
		return nil
	}
	// What has gone is worth noting even as the process shuts down.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 5*time.Second)
	defer cancel()
	_, err := o.DB.Update(ctx, "UPDATE mails"+db.Using("PRIMARY")+"SET sent_at = ? WHERE market_id = ? AND id IN (?)", db.At(o.DB.Now()), market, sent)
	return err
}
