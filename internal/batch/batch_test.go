package batch_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/stalltab/stalltab/internal/batch"
)

// counter answers each caller with the inputs of their batch.
type counter struct {
	batch.Group[string, int, []int]
}

// ask joins a batch whose work takes so long, and returns once the caller is waiting.
func (c *counter) ask(ctx context.Context, key string, in int, takes time.Duration) (answer func() ([]int, error)) {
	var out []int
	var err error
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		out, err = c.Do(ctx, key, in, func(ctx context.Context, all []int) ([]int, error) {
			select {
			case <-time.After(takes):
				return all, nil
			case <-ctx.Done():
				return nil, ctx.Err()
			}
		})
	}()
	synctest.Wait()
	return func() ([]int, error) {
		<-answered
		return out, err
	}
}

func expect(t *testing.T, answer func() ([]int, error), want ...int) {
	t.Helper()
	if got, err := answer(); err != nil || !slices.Equal(got, want) {
		t.Fatalf("error %v, batch (-want +got):\n%s", err, cmp.Diff(want, got))
	}
}

func TestThoseWhoComeDuringABatchShareTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, ctx, began := &counter{}, t.Context(), time.Now()
		first, second, third := c.ask(ctx, "a", 1, time.Millisecond), c.ask(ctx, "a", 2, time.Millisecond), c.ask(ctx, "a", 3, time.Millisecond)
		expect(t, c.ask(ctx, "b", 4, time.Millisecond), 4)
		expect(t, first, 1)
		if waited := time.Since(began); waited != time.Millisecond {
			t.Fatalf("a lone caller waited %s", waited)
		}
		expect(t, second, 2, 3)
		expect(t, third, 2, 3)
	})
}

func TestABatchHasALargestSize(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := &counter{}
		var last func() ([]int, error)
		for i := range 1 + batch.MaxSize + 1 {
			last = c.ask(t.Context(), "a", i, time.Millisecond)
		}
		expect(t, last, batch.MaxSize+1)
	})
}

func TestAStuckBatchHoldsUpNoOtherAndIsEnded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, began := &counter{}, time.Now()
		stuck := c.ask(t.Context(), "a", 1, time.Hour)
		expect(t, c.ask(t.Context(), "a", 2, 0), 2)
		if waited := time.Since(began); waited > time.Second {
			t.Fatalf("the next waited %s", waited)
		}
		if _, err := stuck(); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("the stuck one ended with %v", err)
		}
	})
}

func TestACallerWhoLeavesDoesNotEndTheWorkOfTheOthers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := &counter{}
		leaving, leave := context.WithCancel(t.Context())
		c.ask(t.Context(), "a", 1, time.Millisecond)
		left, stayed := c.ask(leaving, "a", 2, time.Millisecond), c.ask(t.Context(), "a", 3, time.Millisecond)
		leave()
		for _, answer := range []func() ([]int, error){left, c.ask(leaving, "a", 4, 0)} {
			if _, err := answer(); !errors.Is(err, context.Canceled) {
				t.Fatalf("one who left got %v", err)
			}
		}
		expect(t, stayed, 2, 3)
	})
}

func TestAPanicIsTheErrorOfItsBatchAlone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := &counter{}
		_, err := c.Do(t.Context(), "a", 1, func(context.Context, []int) ([]int, error) { panic("a sample bug") })
		if err == nil || !strings.Contains(err.Error(), "a sample bug") {
			t.Fatalf("got %v", err)
		}
		expect(t, c.ask(t.Context(), "a", 2, 0), 2)
	})
}
