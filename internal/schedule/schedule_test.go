package schedule_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/schedule"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const wall = "2006-01-02 15:04"

// calendar is a market in New York whose clock starts on Monday, March 2, 2099. Daylight saving starts that Sunday.
type calendar struct {
	*kit.Market
	t *testing.T
}

func newCalendar(t *testing.T) *calendar {
	t.Helper()
	c := &calendar{kit.NewMarket(t), t}
	c.goTo("2099-03-02 07:00")
	return c
}

func (c *calendar) at(text string) db.Time {
	return db.At(kit.Must(time.ParseInLocation(wall, text, c.Zone))(c.t))
}

func (c *calendar) goTo(text string) { c.W.Advance(c.at(text).Sub(c.W.DB.Now())) }

// workAt runs the jobs that are due at a time.
func (c *calendar) workAt(text string) {
	c.goTo(text)
	c.W.Work()
}

func (c *calendar) times(opens, closes, pickup string) catalog.Day {
	return catalog.Day{OpensAt: c.at(opens), ClosesAt: c.at(closes), PickupAt: c.at(pickup)}
}

func (c *calendar) add(day catalog.Day, weekly bool) (err error) {
	c.Day, err = c.W.Schedule.AddDay(c.W.Ctx, c.Market.Market, day, weekly)
	return err
}

// saturday adds the market of March 7, and makes it the day that shoppers order for.
func (c *calendar) saturday(weekly bool) {
	kit.Check(c.t, c.add(c.times("2099-03-02 08:00", "2099-03-05 20:00", "2099-03-07 09:00"), weekly))
}

func (c *calendar) coming() []schedule.Entry {
	return kit.Must(schedule.Coming(c.W.Ctx, c.W.DB, c.ID, c.W.DB.Now()))(c.t)
}

func (c *calendar) pickups() (all []string) {
	for _, day := range c.coming() {
		all = append(all, day.PickupAt.In(c.Zone).Format("Jan 2 15:04")+string(day.CalledOff))
	}
	return all
}

func (c *calendar) tryOrder(s *kit.Shopper, item order.Item) error {
	_, err := c.W.Orders.Place(c.W.Ctx, c.Market.Market, order.Request{Shopper: s.ID, Day: c.Day.ID, Key: once.NewKey()}, []order.Item{item})
	return err
}

// kale puts ten bunches on sale and asks for some.
func (c *calendar) kale(bunches money.Quantity) order.Item {
	kale := c.AddProduct(catalog.Product{Name: "Kale", Unit: "bunch", Price: 300, Stock: db.Some(10 * money.One)})
	return order.Item{Product: kale.ID, Quantity: bunches * money.One}
}

func TestOpeningTimesFollowTheMarketsZoneAcrossDaylightSaving(t *testing.T) {
	t.Parallel()
	c := newCalendar(t)
	c.saturday(true)
	var closings []string
	for _, day := range c.coming()[:2] {
		closings = append(closings, day.ClosesAt.UTC().Format(wall))
	}
	kit.Equal(t, "8 pm in New York, in UTC", closings, []string{"2099-03-06 01:00", "2099-03-13 00:00"})

	s, kale := c.AddShopper(""), c.kale(1)
	c.Day = c.coming()[1].Day
	for _, try := range []struct {
		at     string
		isOpen bool
	}{{"2099-03-09 07:59", false}, {"2099-03-09 08:00", true}, {"2099-03-12 19:59", true}, {"2099-03-12 20:00", false}} {
		c.goTo(try.at)
		kit.Equal(t, "an order is taken at "+try.at, c.tryOrder(s, kale) == nil, try.isOpen)
	}

	c.workAt("2099-10-26 09:00")
	kit.Equal(t, "pickups as the clocks go back", c.pickups(), []string{"Oct 31 09:00", "Nov 7 09:00", "Nov 14 09:00", "Nov 21 09:00", "Nov 28 09:00"})
}

func TestAWeeklyTimeThatTheClocksSkipComesWhenTheyJump(t *testing.T) {
	t.Parallel()
	c := newCalendar(t)
	kit.Check(t, c.add(c.times("2099-03-01 02:30", "2099-03-05 20:00", "2099-03-07 09:00"), true))
	var openings []string
	for _, day := range c.coming()[:3] {
		openings = append(openings, day.OpensAt.In(c.Zone).Format(wall))
	}
	kit.Equal(t, "openings", openings, []string{"2099-03-01 02:30", "2099-03-08 03:00", "2099-03-15 02:30"})
}

func TestTheWorkerMakesEachWeekOnceAndASkippedOneStaysSkipped(t *testing.T) {
	t.Parallel()
	c := newCalendar(t)
	c.saturday(true)
	c.saturday(true)
	kit.Refused(t, c.add(c.times("2099-03-10 08:00", "2099-03-12 20:00", "2099-03-14 09:00"), true), fault.Validation)
	second := c.coming()[1].Day
	kit.Check(t, c.W.Schedule.Skip(c.W.Ctx, c.ID, second.ID, true))

	c.workAt("2099-03-02 09:00")
	kit.Equal(t, "pickups", c.pickups(), []string{"Mar 7 09:00", "Mar 14 09:00skipped", "Mar 21 09:00", "Mar 28 09:00", "Apr 4 09:00"})
	c.goTo("2099-03-09 09:00")
	kit.Check(t, errors.Join(kit.AtOnce(3, func(int) error {
		_, err := c.W.Schedule.Extend(c.W.Ctx, c.Market.Market, second.Repeat)
		return err
	})...))
	kit.Equal(t, "pickups", c.pickups(), []string{"Mar 14 09:00skipped", "Mar 21 09:00", "Mar 28 09:00", "Apr 4 09:00", "Apr 11 09:00"})

	s, kale := c.AddShopper(""), c.kale(1)
	c.Day = second
	c.W.Work()
	kit.Refused(t, c.tryOrder(s, kale), fault.Conflict)
	kit.Equal(t, "mail about a skipped day", s.Subjects(), nil)
	kit.Check(t, c.W.Schedule.Skip(c.W.Ctx, c.ID, second.ID, false))
	kit.Check(t, c.tryOrder(s, kale))
	kit.Refused(t, c.W.Schedule.Skip(c.W.Ctx, c.ID, second.ID, true), fault.Conflict)
}

func TestStoppingARepeatKeepsTheDaysThatHaveOpened(t *testing.T) {
	t.Parallel()
	c := newCalendar(t)
	c.saturday(true)
	c.goTo("2099-03-03 09:00")
	kit.Refused(t, c.W.Schedule.StopRepeat(c.W.Ctx, c.W.AddMarket().ID, c.Day.Repeat), fault.NotFound)
	kit.Check(t, c.W.Schedule.StopRepeat(c.W.Ctx, c.ID, c.Day.Repeat))
	c.W.Work()
	kit.Equal(t, "pickups", c.pickups(), []string{"Mar 7 09:00"})
	c.workAt("2099-04-20 09:00")
	kit.Equal(t, "pickups later on", c.pickups(), nil)
}

func TestPastDaysArePagedLatestFirst(t *testing.T) {
	t.Parallel()
	c := newCalendar(t)
	now := c.W.DB.Now()
	for i := range db.PageSize + 1 {
		pickup := now.AddDate(0, 0, -1-i)
		kit.Must(c.W.Catalog.AddDay(c.W.Ctx, c.ID, pickup.Add(-time.Hour), pickup, pickup))(t)
	}
	first := kit.Must(schedule.Past(c.W.Ctx, c.W.DB, c.ID, now, ""))(t)
	rest := kit.Must(schedule.Past(c.W.Ctx, c.W.DB, c.ID, now, first.Next))(t)
	kit.Equal(t, "sizes", []int{len(first.Rows), len(rest.Rows)}, []int{db.PageSize, 2})
	kit.Equal(t, "the last is the oldest", rest.Rows[1].ID, c.Day.ID)
}
