package stripesim

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

const (
	deliveryTimeout = 10 * time.Second
	maxAnswerBytes  = 64 << 10
)

// courier carries events to endpoints.
type courier struct {
	client    http.Client
	transport *http.Transport // set only if it is ours to close
	bell      chan struct{}
	sending   int // guarded by the Server's lock
}

func newCourier(custom *http.Client) courier {
	c := courier{bell: make(chan struct{}, 1)}
	if custom != nil {
		c.client = *custom
	} else {
		c.transport = &http.Transport{
			DialContext: dialLoopback, MaxIdleConnsPerHost: maxDeliveriesPerAccount, IdleConnTimeout: 30 * time.Second,
		}
		c.client.Transport = c.transport
	}
	c.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return c
}

func (c *courier) wake() {
	select {
	case c.bell <- struct{}{}:
	default:
	}
}

func (c *courier) close() {
	if c.transport != nil {
		c.transport.CloseIdleConnections()
	}
}

func (c *courier) deliver(ctx context.Context, to *endpoint, body []byte, now time.Time) error {
	if to.APIVersion != "" && to.APIVersion != APIVersion {
		// Only the label changes, which is enough to trip a receiver that insists on its own version.
		body = bytes.Replace(body, []byte(APIVersion), []byte(to.APIVersion), 1)
	}
	ctx, cancel := context.WithTimeout(ctx, deliveryTimeout)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, to.URL, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/json; charset=utf-8")
	req.Header.Set("User-Agent", "stripesim")
	req.Header.Set("Stripe-Signature", Sign(body, to.Secret, now))
	res, err := c.client.Do(req)
	if err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, io.LimitReader(res.Body, maxAnswerBytes))
	err = errors.Join(err, res.Body.Close())
	if res.StatusCode < 200 || res.StatusCode > 299 {
		return fmt.Errorf("the endpoint answered %d", res.StatusCode)
	}
	return err
}

// Sign returns the Stripe-Signature header for a body sent at the given time.
func Sign(body []byte, secret string, at time.Time) string {
	timestamp := strconv.FormatInt(at.Unix(), 10)
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write([]byte(timestamp + "."))
	mac.Write(body)
	return "t=" + timestamp + ",v1=" + hex.EncodeToString(mac.Sum(nil))
}

func dialLoopback(ctx context.Context, network, address string) (net.Conn, error) {
	target, err := loopbackAddress(address)
	if err != nil {
		return nil, err
	}
	return new(net.Dialer).DialContext(ctx, network, target)
}

// loopbackAddress returns the address to dial for host:port, without asking a resolver. Anyone who
// can reach the simulator can register an endpoint, so it must not relay requests elsewhere.
func loopbackAddress(address string) (string, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return "", err
	}
	name := strings.TrimSuffix(strings.ToLower(host), ".")
	if name == "localhost" || strings.HasSuffix(name, ".localhost") {
		return net.JoinHostPort("127.0.0.1", port), nil
	}
	if ip, err := netip.ParseAddr(host); err == nil && ip.IsLoopback() {
		return address, nil
	}
	return "", fmt.Errorf("webhooks go only to loopback, and %q is not", host)
}
