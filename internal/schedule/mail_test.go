package schedule_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const opening = "Ordering is open for Saturday, March 7"

func TestTheOpeningIsMailedOnceThereIsSomethingToBuyHoweverManyWorkersRun(t *testing.T) {
	t.Parallel()
	c := newCalendar(t)
	s := c.AddShopper("")
	c.saturday(false)
	c.workAt("2099-03-02 08:00")
	kit.Equal(t, "mail about an empty shop", s.Subjects(), nil)
	c.kale(1)
	c.goTo("2099-03-02 09:30")
	kit.Check(t, errors.Join(kit.AtOnce(3, func(int) error {
		_, err := c.W.Schedule.RunDay(c.W.Ctx, c.Market.Market, c.Day.ID)
		return err
	})...))
	c.W.Work()
	kit.Contains(t, c.mailAbout(s.Person, opening), "Order by Thursday, March 5 at 8:00 PM", "/unsubscribe?token=")
}

func TestTheLinkInAnOpeningStopsThatMailAndNoOther(t *testing.T) {
	t.Parallel()
	c := newCalendar(t)
	c.W.Serve()
	leaves, stays, kale := c.AddShopper(""), c.AddShopper(""), c.kale(1)
	c.saturday(true)
	c.workAt("2099-03-02 08:00")
	guest, link := kit.Visit(t, c.URL), strings.TrimPrefix(c.MailTo(leaves.Person)[0].Unsubscribe, c.URL)
	for range 2 {
		guest.Get(link).Expect(http.StatusOK, "Stop this mail")
	}
	guest.Post(link[:len(link)-6]).Expect(http.StatusNotFound)
	for range 2 {
		guest.Post(link, "List-Unsubscribe", "One-Click").Expect(http.StatusOK, "You get no mail")
	}
	leaves.Order(kale)
	c.workAt("2099-03-07 07:00")
	c.workAt("2099-03-09 08:00")
	kit.Equal(t, "mail", leaves.Subjects(), []string{opening, "Pickup is on Saturday, March 7 at 9:00 AM"})
	kit.Equal(t, "another's mail", stays.Subjects(), []string{opening, "Ordering is open for Saturday, March 14"})

	c.VisitAs(leaves.Person).Post("/account/mail", "subscribed", "1").Expect(http.StatusSeeOther)
	c.workAt("2099-03-16 08:00")
	c.mailAbout(leaves.Person, "Ordering is open for Saturday, March 21")
}

func TestEachGrowerGetsTheirOwnHarvestListAndTheManagerThoseOfGrowersWhoAreNotOnline(t *testing.T) {
	t.Parallel()
	c, kale := openSaturday(t)
	apiary := kit.Must(c.W.Catalog.SaveGrower(c.W.Ctx, catalog.Grower{Market: c.ID, Name: "Apiary"}))(t)
	honey := order.Item{Product: c.AddProduct(catalog.Product{Name: "Honey", Unit: "jar", Grower: apiary.ID}).ID, Quantity: money.One}
	s := c.AddShopper("")
	s.Order(kale, honey)
	s.Order(kale)
	kit.Check(t, c.W.Orders.Cancel(c.W.Ctx, s.Person, s.Order(kale).ID))
	c.workAt("2099-03-05 19:59")
	kit.Equal(t, "mail while ordering is open", c.SubjectsTo(c.Grower), []string{opening})

	c.workAt("2099-03-05 20:02")
	own, passedOn := c.mailAbout(c.Grower, "Your harvest list for Saturday, March 7"), c.mailAbout(c.Manager, "Harvest lists to pass on for Saturday, March 7")
	kit.Contains(t, own, "6 × Kale (bunch)")
	kit.Lacks(t, "the grower's list", own, "Honey")
	kit.Contains(t, passedOn, "Apiary", "1 × Honey (jar)")
	kit.Lacks(t, "the manager's lists", passedOn, "Kale")
}

func TestThePickupReminderNamesThePlaceAndWhatIsShort(t *testing.T) {
	t.Parallel()
	c, kale := openSaturday(t)
	kit.Check(t, c.W.Catalog.SavePlace(c.W.Ctx, catalog.Place{Market: c.ID, Name: "Grange Hall", Directions: "side door"}))
	s := c.AddShopper("")
	o := s.Order(kale, c.Item(400, "2.5"))
	packed := []order.LineQuantity{{Line: o.Lines[0].ID, Quantity: money.One}, {Line: o.Lines[1].ID, Quantity: kit.Quantity("2.4")}}
	kit.Check(t, c.W.Orders.Pack(c.W.Ctx, c.Grower, o.ID, packed))
	c.workAt("2099-03-07 05:59")
	kit.Equal(t, "mail before its time", s.Subjects(), nil)

	c.workAt("2099-03-07 06:00")
	reminder := c.mailAbout(s.Person, "Pickup is on Saturday, March 7 at 9:00 AM, with some things short")
	kit.Contains(t, reminder, "Kale (bunch): 1 of the 3 you ordered", "at Grange Hall (side door)", "Estimated total: $12.60")
	kit.Lacks(t, "the reminder", reminder, "of the 2.5 you ordered")
}

func TestMailThatAStoppedWorkerMissedIsNotSentOnceItIsStale(t *testing.T) {
	t.Parallel()
	c := newCalendar(t)
	c.saturday(false)
	c.goTo("2099-03-02 09:00")
	s := c.AddShopper("")
	s.Order(c.kale(1))
	c.workAt("2099-03-09 09:00")
	kit.Equal(t, "mail", append(s.Subjects(), c.SubjectsTo(c.Grower)...), nil)
}
