// Package interrupt_test plays each flow of money again and again, failing the
// database at its first step, then its second, and so on to its last. Each time
// the flow must resume and end exactly as if nothing had happened.
package interrupt_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// play is one run of a flow, by a shopper of their own with an order of five $10 units and a 3% fee.
type play struct {
	*kit.Shopper
	m     *kit.Market
	w     *kit.World
	t     *testing.T
	order *order.Order
	// key is that of the manager's form, which is submitted again after an error.
	key once.Key
}

// ending is what the simulator says that the card was charged and got back, and what we say.
type ending struct {
	Charged, Refunded       money.Cents
	Credit, Due, Refundable money.Cents
	Mails                   int
}

type flow struct {
	card string
	// before is not interrupted. act is, along with the jobs that follow it.
	before func(*play)
	act    func(*play) error
	want   ending
}

func (p *play) intent() (last sim.Intent) {
	for _, intent := range p.m.Intents() {
		if intent.Metadata["shopper_id"] == string(p.ID) {
			last = intent
		}
	}
	return last
}

func (p *play) ending() ending {
	o := p.m.Order(p.order)
	e := ending{Credit: p.Credit(), Due: o.Due(), Mails: len(p.Subjects())}
	for _, tender := range o.Tenders {
		e.Refundable += tender.Refundable()
	}
	for _, intent := range p.m.Intents() {
		if intent.Metadata["shopper_id"] == string(p.ID) && intent.Status == "succeeded" {
			e.Charged += money.Cents(intent.Amount)
			e.Refunded += money.Cents(intent.Refunded)
		}
	}
	return e
}

func (f flow) interruptEverywhere(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("3"))
	item, steps := m.Item(1000, "5"), int64(0)
	for interrupted := true; interrupted; {
		steps++
		p := &play{Shopper: m.AddShopper(f.card), m: m, w: m.W, t: t, key: once.NewKey()}
		p.order = p.Order(item)
		p.w.Work()
		m.PickUp(p.order)
		f.before(p)

		var actErr, workErr error
		interrupted = p.w.DB.FailStep(steps, func() {
			if f.act != nil {
				actErr = f.act(p)
			}
			workErr = p.w.Worker.Drain(p.w.Ctx)
		})
		if errors.Is(actErr, db.ErrTripped) {
			actErr = f.act(p)
		}
		if actErr != nil && !fault.Is(actErr, fault.AlreadyDone) || workErr != nil && !errors.Is(workErr, db.ErrTripped) {
			t.Fatalf("failing step %d: %v", steps, errors.Join(actErr, workErr))
		}
		p.w.WorkFor(time.Minute, time.Minute)
		if got := p.ending(); got != f.want {
			t.Fatalf("failing step %d ends in %+v, not %+v", steps, got, f.want)
		}
	}
	kit.Equal(t, "steps were failed", steps > 10, true)
}
