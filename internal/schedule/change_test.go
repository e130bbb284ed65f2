package schedule_test

import (
	"testing"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const canceled = "The market of Saturday, March 7 is canceled"

// openSaturday is a calendar on which ordering is open, and its opening was mailed to nobody who joins later.
func openSaturday(t *testing.T) (*calendar, order.Item) {
	t.Helper()
	c := newCalendar(t)
	c.saturday(false)
	kale := c.kale(3)
	c.workAt("2099-03-02 09:00")
	return c, kale
}

func (c *calendar) cancel(reason string) error {
	return c.W.Schedule.Cancel(c.W.Ctx, c.Market.Market, c.Manager, c.Day.ID, reason)
}

func (c *calendar) stockOf(item order.Item) money.Quantity {
	return kit.Must(catalog.GetListing(c.W.Ctx, c.W.DB, c.ID, item.Product))(c.t).Stock.V / money.One
}

// mailAbout returns the body of the one mail to a person that has the subject.
func (c *calendar) mailAbout(person account.Person, subject string) string {
	c.t.Helper()
	var bodies []string
	for _, one := range c.MailTo(person) {
		if one.Subject == subject {
			bodies = append(bodies, one.Body)
		}
	}
	if len(bodies) != 1 {
		c.t.Fatalf("want one mail called %q, got: %q", subject, c.SubjectsTo(person))
	}
	return bodies[0]
}

func TestCancelingADayRestocksChargesNothingAndMailsAllConcerned(t *testing.T) {
	t.Parallel()
	c, kale := openSaturday(t)
	waiting, early, bystander := c.AddShopper(sim.CardVisa), c.AddShopper(sim.CardVisa), c.AddShopper("")
	o, taken := waiting.Order(kale), early.Order(kale)
	kit.Check(t, c.TakeCash(o, 200))
	c.PickUp(taken)

	kit.Refused(t, c.cancel(" "), fault.Validation)
	kit.Check(t, c.cancel("The river is over the road"))
	kit.Refused(t, c.cancel("Again"), fault.AlreadyDone)
	kit.Refused(t, c.tryOrder(bystander, kale), fault.Conflict)
	kit.Refused(t, c.W.Schedule.Skip(c.W.Ctx, c.ID, c.Day.ID, false), fault.InvalidTransition)
	c.W.Work()
	c.workAt("2099-03-07 08:00")

	kit.Equal(t, "statuses", []order.Status{c.Order(o).Status, c.Order(taken).Status}, []order.Status{order.Canceled, order.PickedUp})
	kit.Equal(t, "stock", c.stockOf(kale), 7)
	kit.Equal(t, "charged, for what had gone home", c.Charged(), []money.Cents{900})
	kit.Equal(t, "credit", waiting.Credit(), 200)
	kit.Equal(t, "the shopper's mail", waiting.Subjects(), []string{canceled})
	kit.Contains(t, c.mailAbout(waiting.Person, canceled), "The river is over the road", "$2.00 that you paid ahead")
	kit.Contains(t, c.mailAbout(c.Grower, canceled), "Do not harvest")
	kit.Equal(t, "a bystander's mail", bystander.Subjects(), nil)
}

func TestACancellationThatStopsAnywhereIsFinishedByTheWorker(t *testing.T) {
	t.Parallel()
	c, kale := openSaturday(t)
	// Each try is a day of its own. A stride keeps the test short, and still lands in every transaction.
	for step, failed := int64(1), true; failed; step += 3 {
		c.saturday(false)
		s := c.AddShopper("")
		o := s.Order(kale)
		failed = c.W.DB.FailStep(step, func() { _ = c.cancel("Flood") })
		if kit.Must(catalog.GetDay(c.W.Ctx, c.W.DB, c.ID, c.Day.ID))(t).CalledOff == "" {
			kit.Equal(t, "status while the day is on", c.Order(o).Status, order.Placed)
			kit.Check(t, c.cancel("Flood"))
		}
		c.W.Work()
		kit.Equal(t, "status", c.Order(o).Status, order.Canceled)
		kit.Equal(t, "stock", c.stockOf(kale), 10)
		c.mailAbout(s.Person, canceled)
	}
}

func TestNoOrderSlipsPastTheCancellationOfItsDay(t *testing.T) {
	t.Parallel()
	c, kale := openSaturday(t)
	shoppers := []*kit.Shopper{c.AddShopper(""), c.AddShopper(""), c.AddShopper("")}
	errs := kit.AtOnce(len(shoppers)+1, func(i int) error {
		if i == 0 {
			return c.cancel("Flood")
		}
		return c.tryOrder(shoppers[i-1], kale)
	})
	kit.Check(t, errs[0])
	kit.Equal(t, "orders left", c.coming()[0].Orders, 0)
	kit.Equal(t, "stock", c.stockOf(kale), 10)
}

func TestPostponingKeepsTheOrdersAndLetsTheirShoppersCancelUntilPickup(t *testing.T) {
	t.Parallel()
	c, kale := openSaturday(t)
	stays, leaves := c.AddShopper(""), c.AddShopper("")
	kept, dropped := stays.Order(kale), leaves.Order(kale)
	c.workAt("2099-03-06 12:00")
	kit.Refused(t, c.W.Orders.Cancel(c.W.Ctx, leaves.Person, dropped.ID), fault.InvalidTransition)

	move := func(pickup string) error {
		to := c.Day
		to.PickupAt, to.Reason = c.at(pickup), "Storm"
		return c.W.Schedule.Move(c.W.Ctx, c.Market.Market, c.Manager, to)
	}
	kit.Refused(t, move("2099-03-06 11:00"), fault.Validation)
	for range 2 {
		kit.Check(t, move("2099-03-08 10:00"))
		c.W.Work()
	}
	const moved = "Pickup has moved to Sunday, March 8"
	kit.Contains(t, c.mailAbout(stays.Person, moved), "10:00 AM", "Storm", string(kept.ID))
	kit.Contains(t, c.mailAbout(c.Grower, moved), "Look at your list again")
	kit.Check(t, c.W.Orders.Cancel(c.W.Ctx, leaves.Person, dropped.ID))
	kit.Equal(t, "stock", c.stockOf(kale), 7)

	c.workAt("2099-03-07 08:00")
	c.workAt("2099-03-08 08:00")
	kit.Equal(t, "mail", stays.Subjects(), []string{moved, "Pickup is on Sunday, March 8 at 10:00 AM"})
	c.goTo("2099-03-08 10:00")
	kit.Refused(t, c.W.Orders.Cancel(c.W.Ctx, stays.Person, kept.ID), fault.InvalidTransition)
}
