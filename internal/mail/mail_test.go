package mail_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/mail"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func queue(m *kit.Market, to account.Person, letters ...mail.Letter) {
	m.W.T.Helper()
	kit.Check(m.W.T, m.W.DB.Transact(m.W.Ctx, func(tx *db.Tx) (err error) {
		for _, letter := range letters {
			err = errors.Join(err, m.W.Mail.Queue(m.W.Ctx, tx, m.Market, to.Recipient(), letter))
		}
		return err
	}))
}

func TestTheMailboxOpensWhatTheDatabaseKeepsSealed(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	queue(m, m.Manager, mail.Letter{Subject: "A sample subject", Body: "A private link"})
	kit.Equal(t, "body", m.MailTo(m.Manager)[0].Body, "Hello Test Manager,\n\nA private link\n\nTest Market\n"+m.URL+"\n")
	stored := strings.Join(kit.Dumper(t, m.W.DB)(), "\n")
	kit.Contains(t, stored, "A sample subject")
	kit.Lacks(t, "the database", stored, "A private link")
}

func TestTheMailboxPagesThroughOneMarketNewestFirst(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	other := m.W.AddMarket()
	queue(other, other.Manager, mail.Letter{Subject: "Another market's"})
	letters := make([]mail.Letter, db.PageSize+1)
	for i := range letters {
		letters[i].Subject = fmt.Sprint(i)
	}
	queue(m, m.Manager, letters...)

	first := kit.Must(m.W.Mail.List(m.W.Ctx, m.ID, ""))(t)
	kit.Equal(t, "newest", first.Rows[0].Subject, fmt.Sprint(db.PageSize))
	last := kit.Must(m.W.Mail.List(m.W.Ctx, m.ID, first.Next))(t)
	kit.Equal(t, "rows", []int{len(first.Rows), len(last.Rows)}, []int{db.PageSize, 1})
	kit.Equal(t, "oldest", last.Rows[0].Subject, "0")
}

func TestNoMailTellsOfWhatWasRolledBack(t *testing.T) {
	t.Parallel()
	m, office := marketWithSMTP(t, "")
	changedOurMind := errors.New("changed our mind")
	err := m.W.DB.Transact(m.W.Ctx, func(tx *db.Tx) error {
		kit.Check(t, m.W.Mail.Queue(m.W.Ctx, tx, m.Market, m.Manager.Recipient(), mail.Letter{Subject: "Never"}))
		return changedOurMind
	})
	kit.Equal(t, "rolled back", errors.Is(err, changedOurMind), true)
	m.W.Work()
	kit.Equal(t, "stored and sent", len(m.MailTo(m.Manager))+len(office.received()), 0)
}
