package mail

import (
	"context"
	"errors"
	"fmt"
	netmail "net/mail"
	"net/url"
	"strconv"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
)

const smtpTimeout = 15 * time.Second

// SMTP is a mail server.
type SMTP struct {
	host    string
	from    string
	options []gomail.Option
}

// NewSMTP reads smtp:// (STARTTLS when offered) or smtps://user:password@host:port.
// A password is never sent in the clear, except to this machine.
func NewSMTP(rawURL, from string) (*SMTP, error) {
	u, err := url.Parse(rawURL)
	if err != nil || u.Hostname() == "" || u.Scheme != "smtp" && u.Scheme != "smtps" {
		return nil, errors.New("must look like smtp://host:587 or smtps://user:password@host:465")
	}
	port := 587
	options := []gomail.Option{gomail.WithTimeout(smtpTimeout), gomail.WithTLSPolicy(gomail.TLSOpportunistic)}
	if u.Scheme == "smtps" {
		port = 465
		options = append(options, gomail.WithSSL())
	}
	if u.Port() != "" {
		if port, err = strconv.Atoi(u.Port()); err != nil || port < 1 || port > 65535 {
			return nil, errors.New("has a port that is not between 1 and 65535")
		}
	}
	options = append(options, gomail.WithPort(port))
	if password, ok := u.User.Password(); ok {
		options = append(options, gomail.WithSMTPAuth(gomail.SMTPAuthPlain),
			gomail.WithUsername(u.User.Username()), gomail.WithPassword(password))
	}
	return &SMTP{host: u.Hostname(), from: from, options: options}, nil
}

// connection is a line to the server, which is opened when it is needed.
type connection struct {
	server *SMTP
	client *gomail.Client
}

func (c *connection) open(ctx context.Context) error {
	if c.client != nil {
		return ctx.Err()
	}
	client, err := gomail.NewClient(c.server.host, c.server.options...)
	if err != nil {
		return err
	}
	if err := client.DialWithContext(ctx); err != nil {
		return err
	}
	c.client = client
	return nil
}

// close ignores a failure, which cannot undo what the server has taken.
func (c *connection) close() {
	if c.client != nil {
		_ = c.client.Close()
		c.client = nil
	}
}

// send closes the connection if it fails, as its state is then unknown.
func (c *connection) send(senderName string, mail Mail) error {
	message, err := c.server.message(senderName, mail)
	if err != nil {
		return err
	}
	if err = c.client.Send(message); err != nil {
		c.close()
	}
	if message.IsDelivered() {
		return nil // some servers hang up after each mail
	}
	return err
}

func (s *SMTP) message(senderName string, mail Mail) (*gomail.Msg, error) {
	message := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	// FromFormat would not escape a quote in the market's name.
	sender := netmail.Address{Name: senderName, Address: s.from}
	if err := errors.Join(message.From(sender.String()), message.To(mail.Address)); err != nil {
		return nil, fmt.Errorf("address mail: %w", err)
	}
	_, domain, _ := strings.Cut(s.from, "@")
	message.SetMessageIDWithValue(string(mail.ID) + "@" + domain)
	message.SetDateWithValue(mail.CreatedAt.Time)
	message.Subject(mail.Subject)
	if mail.Unsubscribe != "" {
		message.SetGenHeaderPreformatted(gomail.HeaderListUnsubscribe, "<"+mail.Unsubscribe+">")
		message.SetGenHeader(gomail.HeaderListUnsubscribePost, "List-Unsubscribe=One-Click")
	}
	message.SetBodyString(gomail.TypeTextPlain, mail.Body)
	return message, nil
}

// Check connects and signs in as a delivery would, and sends nothing.
func (s *SMTP) Check(ctx context.Context) error {
	line := connection{server: s}
	defer line.close()
	return line.open(ctx)
}
