package payment_test

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
	kit "github.com/stalltab/stalltab/internal/testkit"
	"github.com/stalltab/stalltab/internal/testkit/property"
)

var start = time.Date(2026, 6, 6, 12, 0, 0, 0, time.UTC)

func TestTheKeyIsTheDigestOfItsLengthPrefixedParts(t *testing.T) {
	t.Parallel()
	// Worked out with Python's hashlib.
	kit.Equal(t, "key", payment.Key("charge", "mkt_1", id.Payment("pay_1"), "stripe", 5150, money.USD),
		"d2d10b2acdd48f5af37b7efe13feb1cd4018e8a72bd4cc3d404a3674e932ab8e")
	shifted := payment.Key("charge", "mkt_1p", id.Payment("ay_1"), "stripe", 5150, money.USD)
	kit.Equal(t, "parts cannot run together", shifted != payment.Key("charge", "mkt_1", id.Payment("pay_1"), "stripe", 5150, money.USD), true)
}

func TestAReportMustMatchInEveryWay(t *testing.T) {
	t.Parallel()
	p := &payment.Payment{Provider: "stripe", Customer: "cus_1", Currency: money.USD, Amount: 1000}
	same := provider.Intent{Provider: "stripe", Customer: "cus_1", Currency: money.USD, Amount: 1000}
	kit.Check(t, p.Match(same))
	for _, c := range []struct {
		change func(*provider.Intent)
		want   fault.Code
	}{
		{func(i *provider.Intent) { i.Provider = "square" }, fault.ProviderMismatch},
		{func(i *provider.Intent) { i.Customer = "cus_2" }, fault.ProviderMismatch},
		{func(i *provider.Intent) { i.Currency = money.CAD }, fault.CurrencyMismatch},
		{func(i *provider.Intent) { i.Amount++ }, fault.AmountMismatch},
	} {
		report := same
		c.change(&report)
		kit.Refused(t, p.Match(report), c.want)
	}
}

func TestARequestIsGivenUpOnlyWhenItCanNoLongerTakeEffect(t *testing.T) {
	t.Parallel()
	waits := rapid.SampledFrom([]time.Duration{time.Second, 19 * time.Second, time.Minute, time.Hour, 11 * time.Hour, 23*time.Hour - 10*time.Second})
	answers := rapid.SampledFrom([]provider.Kind{
		"", provider.Unreachable, provider.ServerError, provider.StoredError, provider.InFlight, provider.Throttled, provider.Rejected,
	})
	property.Check(t, func(t *rapid.T) {
		var s payment.Sending
		var lastSend time.Time
		saw500 := false
		for now, step := start, 0; step < 12; now, step = now.Add(waits.Draw(t, "wait")), step+1 {
			verdict := s.IfAbsent(now)
			switch {
			case verdict != payment.TooSoon && (s.MaySend(now) || now.Sub(lastSend) < 2*payment.SendWindow):
				t.Fatalf("given up %s after a send", now.Sub(lastSend))
			case verdict == payment.NeverHappened && saw500:
				t.Fatal("a 500 was taken to have done nothing")
			case verdict == payment.Undecidable && now.Sub(start) < 24*time.Hour:
				t.Fatal("handed to a manager within a day")
			case verdict == payment.TooSoon && now.Sub(start) > 25*time.Hour:
				t.Fatal("still undecided after a day")
			case !s.MaySend(now):
				continue
			}
			s.BeginSend(now)
			if lastSend = now; s.SendDeadline.Sub(start) >= 23*time.Hour {
				t.Fatalf("the key may be sent %s after its first use", s.SendDeadline.Sub(start))
			}
			// No answer at all is a worker that was killed.
			if answer := answers.Draw(t, "answer"); answer != "" {
				s.NoteFailure(provider.Error{Kind: answer})
				saw500 = saw500 || answer == provider.ServerError || answer == provider.StoredError
			}
		}
	})
}
