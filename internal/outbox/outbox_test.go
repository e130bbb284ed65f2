package outbox_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/outbox"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// box is a market's outbox, with nothing in it to begin with.
type box struct {
	*kit.Market
	t *testing.T
}

func newBox(t *testing.T) box { return box{kit.New(t).AddUnconnectedMarket(), t} }

func (b box) schedule(kind outbox.Kind, subject string, after time.Duration) {
	b.t.Helper()
	kit.Check(b.t, b.W.DB.Transact(b.W.Ctx, func(tx *db.Tx) error {
		return outbox.Schedule(b.W.Ctx, tx, b.ID, kind, subject, tx.Now.Add(after))
	}))
}

func (b box) claim(want int) []outbox.Ticket {
	b.t.Helper()
	kit.Check(b.t, outbox.Sweep(b.W.Ctx, b.W.DB))
	tickets := kit.Must(outbox.Claim(b.W.Ctx, b.W.DB, 4))(b.t)
	kit.Equal(b.t, "tickets", len(tickets), want)
	return tickets
}

func (b box) run(ticket outbox.Ticket, work func() (time.Time, error)) error {
	return outbox.Run(b.W.Ctx, b.W.DB, ticket, func(context.Context, []outbox.Job) []outbox.Result {
		again, err := work()
		return []outbox.Result{{Again: again, Err: err}}
	})
}

func finish() (time.Time, error) { return time.Time{}, nil }

func TestAJobRunsOnceAtTheEarliestTimeAskedFor(t *testing.T) {
	t.Parallel()
	b := newBox(t)
	for _, after := range []time.Duration{3 * time.Hour, time.Hour, 2 * time.Hour} {
		b.schedule(outbox.Settle, "a", after)
	}
	b.claim(0)
	b.W.Advance(time.Hour)
	kit.Check(t, b.run(b.claim(1)[0], finish))
	b.W.Advance(24 * time.Hour)
	b.claim(0)
}

func TestAJobScheduledDuringItsRunRunsAgain(t *testing.T) {
	t.Parallel()
	for _, comeBack := range []time.Time{{}, time.Now().Add(time.Hour)} {
		b := newBox(t)
		b.schedule(outbox.Settle, "a", 0)
		kit.Check(t, b.run(b.claim(1)[0], func() (time.Time, error) {
			b.schedule(outbox.Settle, "a", 0)
			return comeBack, nil
		}))
		b.claim(1)
	}
}

func TestALostTicketIsReplacedAndThenDoesNothing(t *testing.T) {
	t.Parallel()
	b := newBox(t)
	b.schedule(outbox.Settle, "a", 0)
	lost := b.claim(1)[0]
	b.claim(0)
	b.W.Advance(outbox.LeaseTime)
	replacement := b.claim(1)[0]
	kit.Check(t, b.run(lost, func() (time.Time, error) { return time.Time{}, errors.New("the lost ticket ran") }))
	kit.Check(t, b.run(replacement, finish))
}

func TestAFailedJobIsKeptAndMoneyWaitsFifteenSecondsAtMost(t *testing.T) {
	t.Parallel()
	b, trouble := newBox(t), errors.New("trouble")
	b.schedule(outbox.Settle, "a", 0)
	for _, seconds := range []int{1, 2, 4, 8, 15, 15} {
		want := time.Duration(seconds) * time.Second
		var failedAt time.Time
		err := b.run(b.claim(1)[0], func() (time.Time, error) {
			failedAt = b.W.DB.Now()
			return time.Time{}, trouble
		})
		kit.Equal(t, "the error", errors.Is(err, trouble), true)
		next := kit.Must(db.One[db.Time](b.W.Ctx, b.W.DB, "job", "SELECT run_at FROM outbox"))(t)
		kit.Equal(t, "wait", next.Sub(failedAt).Truncate(time.Second), want)
		b.W.Advance(want)
	}
}

func TestABacklogHoldsUpNoOtherMarketOrLane(t *testing.T) {
	t.Parallel()
	large := newBox(t)
	small := box{large.W.AddUnconnectedMarket(), t}
	for i := range 20 {
		large.schedule(outbox.Settle, fmt.Sprint(i), 0)
	}
	first := large.claim(4)
	small.schedule(outbox.Settle, "late", 0)
	large.schedule(outbox.SendMail, "late", 0)
	for _, ticket := range large.claim(2) {
		kit.Equal(t, "subject", ticket.Subject, "late")
	}
	kit.Check(t, large.run(first[0], finish))
	kit.Equal(t, "the next oldest", large.claim(1)[0].Subject, "4")
}

func TestRelaysThatRaceHandEachJobOutOnce(t *testing.T) {
	t.Parallel()
	b := newBox(t)
	b.schedule(outbox.Settle, "a", 0)
	b.schedule(outbox.Refund, "b", 0)
	claimed := make([][]outbox.Ticket, 8)
	kit.Check(t, errors.Join(kit.AtOnce(len(claimed), func(i int) (err error) {
		claimed[i], err = outbox.Claim(b.W.Ctx, b.W.DB, 4)
		return err
	})...))
	kit.Equal(t, "tickets", len(slices.Concat(claimed...)), 2)
}

func TestHurryingLeavesMailToItsOwnTime(t *testing.T) {
	t.Parallel()
	b := newBox(t)
	b.schedule(outbox.Settle, "a", time.Hour)
	b.schedule(outbox.SendMail, "b", time.Hour)
	kit.Check(t, b.W.DB.Transact(b.W.Ctx, func(tx *db.Tx) error { return outbox.Hurry(b.W.Ctx, tx, b.ID) }))
	kit.Equal(t, "kind", b.claim(1)[0].Kind, outbox.Settle)
}

func TestALaneWithLittleRoomSharesItBetweenMarkets(t *testing.T) {
	t.Parallel()
	b := newBox(t)
	w, other := b.W, b.W.AddUnconnectedMarket()
	kit.Check(t, w.DB.Transact(w.Ctx, func(tx *db.Tx) (err error) {
		for i := range 40 {
			err = errors.Join(err, outbox.Schedule(w.Ctx, tx, b.ID, outbox.Settle, strconv.Itoa(i), tx.Now), outbox.Schedule(w.Ctx, tx, other.ID, outbox.Settle, strconv.Itoa(i), tx.Now))
		}
		return err
	}))
	shares := map[id.Market]int{}
	for _, ticket := range kit.Must(outbox.ClaimLane(w.Ctx, w.DB, outbox.Money, 64, 24))(t) {
		shares[ticket.Market]++
	}
	kit.Equal(t, "tickets", shares, map[id.Market]int{b.ID: 12, other.ID: 12})
}

func TestTheJobsOfOneTicketEachEndByThemselves(t *testing.T) {
	t.Parallel()
	b, trouble := newBox(t), errors.New("trouble")
	for _, subject := range []string{"done", "failed", "later", "repeated"} {
		b.schedule(outbox.SendMail, subject, 0)
	}
	err := outbox.Run(b.W.Ctx, b.W.DB, b.claim(1)[0], func(_ context.Context, jobs []outbox.Job) (results []outbox.Result) {
		b.schedule(outbox.SendMail, "repeated", 0)
		for _, job := range jobs {
			results = append(results, map[string]outbox.Result{"failed": {Err: trouble}, "later": {Again: b.W.DB.Now().Add(time.Hour)}}[job.Subject])
		}
		return results
	})
	kit.Equal(t, "the error", errors.Is(err, trouble), true)
	left := func(where string, args ...any) []string {
		return kit.Must(db.All[string](b.W.Ctx, b.W.DB, "SELECT subject FROM outbox WHERE "+where+" ORDER BY subject", args...))(t)
	}
	kit.Equal(t, "handed back", left("lease = ''"), []string{"failed", "later", "repeated"})
	kit.Equal(t, "still leased", len(left("lease <> ''")), 0)
	kit.Equal(t, "with a failure", left("failures = 1"), []string{"failed"})
	kit.Equal(t, "put off", left("run_at > ?", db.At(b.W.DB.Now().Add(50*time.Minute))), []string{"later"})
}

func TestATicketThatIsGivenBackFreesAllItsJobs(t *testing.T) {
	t.Parallel()
	b := newBox(t)
	b.schedule(outbox.ApplyEvent, "a", 0)
	b.schedule(outbox.ApplyEvent, "b", 0)
	kit.Check(t, outbox.Return(b.W.Ctx, b.W.DB, b.claim(1)[0]))
	again := b.claim(1)[0]
	kit.Equal(t, "subjects", slices.Sorted(slices.Values(append(again.More, again.Subject))), []string{"a", "b"})
}
