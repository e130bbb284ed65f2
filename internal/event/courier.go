package event

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/seal"
)

const (
	sendTimeout = 10 * time.Second
	// mostRead is how much of an answer is read, only so that its connection can be used again.
	mostRead = 4 << 10
)

// Courier posts events, signed as the Standard Webhooks specification says.
type Courier struct {
	publicOnly bool
	dialer     *net.Dialer
	transport  *http.Transport
}

// NewCourier returns a courier. With publicOnly it goes only to https, and only to public addresses.
func NewCourier(publicOnly bool) *Courier {
	c := &Courier{publicOnly: publicOnly, dialer: &net.Dialer{Timeout: sendTimeout}}
	if publicOnly {
		c.dialer.Control = refusePrivate
	}
	// With no proxy, the address that is checked is the one that is reached.
	c.transport = &http.Transport{
		DialContext: c.dialer.DialContext, MaxIdleConns: 256, MaxIdleConnsPerHost: roundSize, IdleConnTimeout: 30 * time.Second,
		TLSHandshakeTimeout: sendTimeout, MaxResponseHeaderBytes: 16 << 10, DisableCompression: true,
	}
	return c
}

// Close drops the idle connections.
func (c *Courier) Close() { c.transport.CloseIdleConnections() }

// answer is how a try went: a status, or else why there was none.
type answer struct {
	status int
	err    error
}

func (a answer) isSuccess() bool { return a.status/100 == 2 }

// String never quotes an error, whose text could tell of our own network.
func (a answer) String() string {
	_, isUnknownHost := errors.AsType[*net.DNSError](a.err)
	_, isUntrusted := errors.AsType[*tls.CertificateVerificationError](a.err)
	switch {
	case a.status/100 == 3:
		return fmt.Sprintf("It answered %d, and redirects are not followed.", a.status)
	case a.status != 0:
		return fmt.Sprintf("It answered %d.", a.status)
	case errors.Is(a.err, errNotPublic):
		return "Its address is not on the public internet."
	case isUnknownHost:
		return "Its host name was not found."
	case isUntrusted:
		return "Its certificate is not valid."
	case errors.Is(a.err, context.DeadlineExceeded):
		return fmt.Sprintf("It did not answer within %s.", sendTimeout)
	default:
		return "The connection failed."
	}
}

func (c *Courier) send(ctx context.Context, address string, secret seal.Secret, event id.Event, body []byte) answer {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, bytes.NewReader(body))
	if err != nil {
		return answer{err: err}
	}
	// The receiver compares this with its own clock, so it is the real time.
	now := strconv.FormatInt(time.Now().Unix(), 10)
	signature, err := sign(secret, string(event)+"."+now+"."+string(body))
	if err != nil {
		return answer{err: err}
	}
	request.Header = http.Header{
		"Content-Type": {"application/json"}, "User-Agent": {"Stalltab"},
		"Webhook-Id": {string(event)}, "Webhook-Timestamp": {now}, "Webhook-Signature": {signature},
	}
	// A transport, unlike a client, follows no redirect.
	response, err := c.transport.RoundTrip(request)
	if err != nil {
		return answer{err: err}
	}
	_, _ = io.CopyN(io.Discard, response.Body, mostRead)
	_ = response.Body.Close()
	return answer{status: response.StatusCode}
}

func sign(secret seal.Secret, content string) (string, error) {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secret.Reveal(), secretPrefix))
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(content))
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil)), err
}
