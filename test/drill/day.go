package main

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/stalltab/stalltab/internal/clock"
)

const (
	// maxShopping bounds the load when a slow machine falls behind.
	maxShopping = 200
	// usualStay is how long before the day's end the last shopper arrives.
	usualStay = 12 * time.Second
)

// playDay returns at the moment the faults stop.
func (d *drill) playDay(ctx context.Context) error {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	d.closingTime = time.Now().Add(d.plan.day)
	storm := d.startStorm(ctx, fail)
	err := d.admitShoppers(ctx)
	if err == nil {
		err = storm.awaitQuotas(ctx, d.plan.day+2*freezeTime)
	}
	if err == nil {
		err = d.closingRush(ctx)
	}
	storm.stop()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err == nil {
		err = d.partingBlow(ctx)
	}
	d.clearSkies()
	return err
}

func (d *drill) admitShoppers(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(maxShopping)
	opened, gap := time.Now(), max(0, d.plan.day-usualStay)/time.Duration(len(d.shoppers))
	for i, s := range d.shoppers {
		if err := clock.Sleep(ctx, time.Until(opened.Add(time.Duration(i)*gap))); err != nil {
			return errors.Join(group.Wait(), err)
		}
		group.Go(func() error { return s.shop(ctx) })
	}
	return group.Wait()
}

func (d *drill) isPastClosing() bool { return time.Now().After(d.closingTime) }

// dawdle waits, but never past closing time.
func (d *drill) dawdle(ctx context.Context, duration time.Duration) error {
	return clock.Sleep(ctx, min(duration, time.Until(d.closingTime)))
}

// closingRush crowds the desk, so that the faults stop with work in hand.
func (d *drill) closingRush(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(maxShopping)
	for _, s := range d.shoppers {
		group.Go(func() error { return s.comeAtClosing(ctx) })
	}
	return group.Wait()
}
