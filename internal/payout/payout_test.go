package payout_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/payout"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// owing is a market that owes its grower $90.
type owing struct{ *kit.Market }

func newOwing(t *testing.T) owing {
	m := kit.NewMarket(t)
	m.AddShopper("").Buy(10_000)
	return owing{m}
}

func (m owing) request(amount money.Cents) payout.Request {
	return payout.Request{Grower: m.Farm.ID, Amount: amount, Method: payout.Check, Reference: "1042", Key: once.NewKey()}
}

func (m owing) record(request payout.Request) error {
	_, err := m.W.Payouts.Record(m.W.Ctx, m.Market.Market, m.Manager, request)
	return err
}

func (m owing) owed() money.Cents {
	return kit.Must(ledger.OwedTo(m.W.Ctx, m.W.DB, m.ID, m.Farm.ID))(m.W.T)
}

func succeeded(errs []error) int {
	return len(slices.DeleteFunc(errs, func(err error) bool { return err != nil }))
}

func TestAPayoutIsBookedLoggedMailedAndReversedOnce(t *testing.T) {
	t.Parallel()
	m := newOwing(t)
	w := m.W
	p := kit.Must(w.Payouts.Record(w.Ctx, m.Market.Market, m.Manager, m.request(9000)))(t)
	kit.Equal(t, "owed and bank", []money.Cents{m.owed(), m.Balance(ledger.Bank)}, []money.Cents{0, -9000})
	w.Audit()

	kit.Refused(t, w.Payouts.Reverse(w.Ctx, m.Market.Market, m.Manager, p.ID, " "), fault.Validation)
	kit.Equal(t, "reversals", succeeded(kit.AtOnce(4, func(int) error { return w.Payouts.Reverse(w.Ctx, m.Market.Market, m.Manager, p.ID, "Wrong grower") })), 1)
	kit.Equal(t, "owed and bank", []money.Cents{m.owed(), m.Balance(ledger.Bank)}, []money.Cents{9000, 0})
	kit.Equal(t, "mail", m.SubjectsTo(m.Grower), []string{"Your payout of $90.00", "A payout of $90.00 was reversed"})
	log := kit.Must(db.All[string](w.Ctx, w.DB, "SELECT note FROM changes WHERE actor_id = ? AND note LIKE 'Payout%' ORDER BY id", m.Manager.ID))(t)
	kit.Equal(t, "log", log, []string{
		"Payout " + p.Number() + " of $90.00 to Test Farm (Check, 1042)", "Payout " + p.Number() + " of $90.00 to Test Farm reversed (Wrong grower)",
	})
}

func TestPayoutsThatRaceNeverPayTwiceOrMoreThanIsOwed(t *testing.T) {
	t.Parallel()
	m := newOwing(t)
	form := m.request(1000)
	kit.Equal(t, "one form sent many times", succeeded(kit.AtOnce(6, func(int) error { return m.record(form) })), 1)
	kit.Refused(t, m.record(form), fault.AlreadyDone)
	kit.Equal(t, "managers who saw the same page", succeeded(kit.AtOnce(6, func(int) error {
		request := m.request(1000)
		request.PaidBefore = db.Some[money.Cents](1000)
		return m.record(request)
	})), 1)
	kit.Equal(t, "$30 out of $70", succeeded(kit.AtOnce(8, func(int) error { return m.record(m.request(3000)) })), 2)
	kit.Equal(t, "owed", m.owed(), 1000)
}

func TestAPayoutThatFailsAnywhereIsRecordedOnceByItsRetry(t *testing.T) {
	t.Parallel()
	m := newOwing(t)
	for step := int64(1); ; step++ {
		form := m.request(100)
		var first error
		if !m.W.DB.FailStep(step, func() { first = m.record(form) }) {
			break
		}
		kit.Equal(t, "the failure is reported", errors.Is(first, db.ErrTripped), true)
		if err := m.record(form); !fault.Is(err, fault.AlreadyDone) {
			kit.Check(t, err)
		}
		kit.Equal(t, "owed", m.owed(), 9000-100*money.Cents(step))
	}
}

func TestABadPayoutIsRefusedAndChangesNothing(t *testing.T) {
	t.Parallel()
	m := newOwing(t)
	w, other, volunteer := m.W, m.W.AddMarket(), m.AddPerson(account.Person{Name: "Test Volunteer", Role: account.Volunteer})
	p := kit.Must(w.Payouts.Record(w.Ctx, m.Market.Market, m.Manager, m.request(1000)))(t)
	dump := kit.Dumper(t, w.DB)
	before := dump()
	for cause, spoil := range map[string]func(*payout.Request){
		"more than zero":       func(r *payout.Request) { r.Amount = -5 },
		"more than the $80.00": func(r *payout.Request) { r.Amount = 8001 },
		"Choose how":           func(r *payout.Request) { r.Method = "barter" },
		"at most 100":          func(r *payout.Request) { r.Reference = strings.Repeat("1", 101) },
		"out of date":          func(r *payout.Request) { r.Key = "" },
		"grower":               func(r *payout.Request) { r.Grower = other.Farm.ID },
	} {
		request := m.request(100)
		spoil(&request)
		kit.Contains(t, fault.From(m.record(request)).Message, cause)
	}
	for _, by := range []account.Person{m.Grower, volunteer, other.Manager} {
		_, err := w.Payouts.Record(w.Ctx, m.Market.Market, by, m.request(100))
		kit.Refused(t, err, fault.Forbidden)
		kit.Refused(t, w.Payouts.Reverse(w.Ctx, m.Market.Market, by, p.ID, "Mine"), fault.Forbidden)
	}
	kit.Refused(t, w.Payouts.Reverse(w.Ctx, other.Market, other.Manager, p.ID, "Mine"), fault.NotFound)
	kit.Equal(t, "the database", dump(), before)
}

func TestCashFromTheBoxIsNotExpectedAtTheClosing(t *testing.T) {
	t.Parallel()
	m := newOwing(t)
	kit.Check(t, m.TakeCash(m.AddShopper("").Buy(5000), 5000))
	expected := func() money.Cents { return kit.Must(m.W.Desk.Review(m.W.Ctx, m.ID, m.Day.ID))(t).Closing.Cash }
	request := m.request(2000)
	request.Method = payout.Box
	paid := kit.Must(m.W.Payouts.Record(m.W.Ctx, m.Market.Market, m.Manager, request))(t)
	kit.Equal(t, "the box, the bank and what is owed", []money.Cents{expected(), m.Balance(ledger.Bank), m.owed()}, []money.Cents{3000, 0, 11_500})
	m.W.Audit()
	kit.Check(t, m.W.Payouts.Reverse(m.W.Ctx, m.Market.Market, m.Manager, paid.ID, "Handed back"))
	kit.Equal(t, "the box", expected(), 5000)
}
