package mail_test

import (
	"bytes"
	"io"
	"mime"
	"mime/quotedprintable"
	"net"
	netmail "net/mail"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"github.com/stalltab/stalltab/internal/app"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/outbox"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const unknownAddress = "nobody@example.com"

// delivery is one mail as the server got it.
type delivery struct {
	login, from string
	to          []string
	data        []byte
}

// postOffice is an SMTP server on loopback.
type postOffice struct {
	isFull      atomic.Bool
	connections atomic.Int64

	mu         sync.Mutex
	deliveries []delivery
}

func (p *postOffice) received() []delivery {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.Clone(p.deliveries)
}

type conversation struct {
	office *postOffice
	delivery
}

func (*conversation) AuthMechanisms() []string { return []string{sasl.Plain} }
func (*conversation) Logout() error            { return nil }
func (c *conversation) Reset()                 { c.to = nil }

func (c *conversation) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		c.login = user + " " + password
		return nil
	}), nil
}

func (c *conversation) Mail(from string, _ *smtp.MailOptions) error {
	if c.office.isFull.Load() {
		return &smtp.SMTPError{Code: 452, Message: "full"}
	}
	c.from = from
	return nil
}

func (c *conversation) Rcpt(to string, _ *smtp.RcptOptions) error {
	if to == unknownAddress {
		return &smtp.SMTPError{Code: 550, Message: "no such mailbox"}
	}
	c.to = append(c.to, to)
	return nil
}

func (c *conversation) Data(r io.Reader) (err error) {
	c.data, err = io.ReadAll(r)
	c.office.mu.Lock()
	defer c.office.mu.Unlock()
	c.office.deliveries = append(c.office.deliveries, c.delivery)
	return err
}

func marketWithSMTP(t *testing.T, userInfo string, options ...kit.Option) (*kit.Market, *postOffice) {
	t.Helper()
	office := &postOffice{}
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) {
		office.connections.Add(1)
		return &conversation{office: office}, nil
	}))
	server.AllowInsecureAuth = true
	listener := kit.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	go func() { _ = server.Serve(listener) }() // it ends with Close
	t.Cleanup(func() { kit.Check(t, server.Close()) })
	sender := kit.Must(mail.NewSMTP("smtp://"+userInfo+listener.Addr().String(), "no-reply@example.com"))(t)
	return kit.New(t, func(p *app.Parts) { p.SMTP = sender }).AddMarket(options...), office
}

func (d delivery) read(t *testing.T) (header netmail.Header, subject, body string) {
	t.Helper()
	message := kit.Must(netmail.ReadMessage(bytes.NewReader(d.data)))(t)
	subject = kit.Must(new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject")))(t)
	return message.Header, subject, strings.ReplaceAll(string(kit.Must(io.ReadAll(quotedprintable.NewReader(message.Body)))(t)), "\r\n", "\n")
}

func TestAMailIsDeliveredOnceOverSMTP(t *testing.T) {
	t.Parallel()
	m, office := marketWithSMTP(t, "app:sample%40password@")
	queue(m, m.Manager, mail.Letter{Subject: "Fresh chèvre", Body: "Chèvre = $7.00\n.\n" + strings.Repeat("long ", 300) + "line"})
	m.W.Work()
	stored := m.MailTo(m.Manager)[0]
	kit.Check(t, m.W.Mail.Send(m.W.Ctx, m.Market, stored.ID)) // as a repeated job would

	kit.Equal(t, "deliveries", len(office.received()), 1)
	got := office.received()[0]
	kit.Equal(t, "envelope", append([]string{got.login, got.from}, got.to...), []string{"app sample@password", "no-reply@example.com", m.Manager.Email})
	header, subject, body := got.read(t)
	kit.Equal(t, "mail", []string{header.Get("Message-ID"), subject, body}, []string{"<" + string(stored.ID) + "@example.com>", "Fresh chèvre", stored.Body})
}

func TestAnyMarketNameCanBeTheSender(t *testing.T) {
	t.Parallel()
	for _, name := range []string{`The "Sample" Market`, `Sample \ Market`, "Marché, Sample", `Sample" <other@example.com>, "`} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			m, office := marketWithSMTP(t, "", func(a *market.Application) { a.Name = name })
			queue(m, m.Manager, mail.Letter{Subject: "Hello"})
			m.W.Work()
			header, _, _ := office.received()[0].read(t)
			kit.Equal(t, "from", kit.Must(header.AddressList("From"))(t), []*netmail.Address{{Name: name, Address: "no-reply@example.com"}})
		})
	}
}

func TestTypedTextCannotAddHeadersOrRecipients(t *testing.T) {
	t.Parallel()
	m, office := marketWithSMTP(t, "")
	const typed = "Hello\r\nBcc: other@example.com\r\nX-Added: yes\r\n\r\n.\r\nRCPT TO:<other@example.com>"
	to := m.Manager
	to.Name = typed
	queue(m, to, mail.Letter{Subject: typed, Body: typed})
	m.W.Work()

	kit.Equal(t, "deliveries", len(office.received()), 1)
	kit.Equal(t, "recipients", office.received()[0].to, []string{to.Email})
	header, _, body := office.received()[0].read(t)
	kit.Equal(t, "added headers", header.Get("Bcc")+header.Get("X-Added"), "")
	kit.Equal(t, "times it is in the body, as text", strings.Count(body, "RCPT TO:<other@example.com>"), 2)
}

func TestARefusedMailIsTriedAgainForThreeDays(t *testing.T) {
	t.Parallel()
	for outage, deliveries := range map[time.Duration]int{48 * time.Hour: 1, 72 * time.Hour: 0} {
		t.Run(outage.String(), func(t *testing.T) {
			t.Parallel()
			m, office := marketWithSMTP(t, "")
			office.isFull.Store(true)
			queue(m, m.Manager, mail.Letter{Subject: "Hello"})
			m.W.WorkFor(outage, 24*time.Hour)
			kit.Equal(t, "marked as sent", m.MailTo(m.Manager)[0].SentAt.IsZero(), true)

			office.isFull.Store(false)
			m.W.WorkFor(12*time.Hour, 12*time.Hour)
			kit.Equal(t, "deliveries", len(office.received()), deliveries)
		})
	}
}

func TestMailsThatWaitTogetherShareAConnection(t *testing.T) {
	t.Parallel()
	m, office := marketWithSMTP(t, "")
	queue(m, m.Manager, mail.Letter{Subject: "One"}, mail.Letter{Subject: "Two"}, mail.Letter{Subject: "Three"})
	m.W.Work()
	kit.Equal(t, "mails and connections", []int{len(office.received()), int(office.connections.Load())}, []int{3, 1})
}

func TestARefusedMailNeitherStopsNorRepeatsTheOthers(t *testing.T) {
	t.Parallel()
	m, office := marketWithSMTP(t, "")
	unknown := m.Grower
	unknown.Email = unknownAddress
	queue(m, m.Manager, mail.Letter{Subject: "Before"})
	queue(m, unknown, mail.Letter{Subject: "Refused"})
	queue(m, m.Manager, mail.Letter{Subject: "After"})
	m.W.WorkFor(2*time.Hour, time.Hour)

	kit.Equal(t, "deliveries", len(office.received()), 2)
	for _, sent := range m.MailTo(m.Manager) {
		kit.Equal(t, sent.Subject+" is unsent", sent.SentAt.IsZero(), false)
	}
	refused := m.MailTo(unknown)[0]
	kit.Equal(t, "the refused one is unsent", refused.SentAt.IsZero(), true)
	kit.Equal(t, "jobs left", kit.Must(db.All[id.Mail](m.W.Ctx, m.W.DB, "SELECT subject FROM outbox WHERE kind = ?", outbox.SendMail))(t), []id.Mail{refused.ID})
}

func TestEveryMailKeepsItsJobWhileTheServerIsAway(t *testing.T) {
	t.Parallel()
	m, office := marketWithSMTP(t, "")
	queue(m, m.Manager, mail.Letter{Subject: "One"}, mail.Letter{Subject: "Two"})
	hangsUp := kit.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	defer func() { kit.Check(t, hangsUp.Close()) }()
	go func() {
		for caller, err := hangsUp.Accept(); err == nil; caller, err = hangsUp.Accept() {
			_ = caller.Close()
		}
	}()
	working := m.W.Mail.SMTP
	m.W.Mail.SMTP = kit.Must(mail.NewSMTP("smtp://"+hangsUp.Addr().String(), "no-reply@example.com"))(t)
	kit.Equal(t, "the jobs fail", m.W.Worker.Drain(m.W.Ctx) != nil, true)

	m.W.Mail.SMTP = working
	m.W.WorkFor(time.Hour, time.Hour)
	kit.Equal(t, "deliveries", len(office.received()), 2)
}
