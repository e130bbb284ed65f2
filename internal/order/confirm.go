package order

import (
	"context"
	"fmt"
	"strings"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
)

// confirm mails a shopper their order as it now stands.
func (s *Service) confirm(ctx context.Context, tx *db.Tx, m market.Market, shopper account.Person, o *Order, at pickup, news string) error {
	return s.Mail.Queue(ctx, tx, m, shopper.Recipient(), confirmation(m, o, at, news))
}

// confirmation takes the news that ends its subject: "is placed".
func confirmation(m market.Market, o *Order, at pickup, news string) mail.Letter {
	paying := "Nothing is charged now. After pickup your card is charged once, for what you took home."
	if o.PayBy == AtPickup {
		paying = "You pay at the desk, for what you take home."
	}
	changing := "You can change or cancel it"
	if o.IsShare() {
		paying, changing = "Your plan pays for the share. You pay only for any extras.", "You can skip it"
	}
	return mail.Letter{
		Subject: fmt.Sprintf("Your order %s %s", o.Number(), news),
		Body: strings.Join([]string{
			fmt.Sprintf("Pickup is on %s%s.", When(m, at.day.PickupAt), o.Where(at.places)), o.Itemise(), paying,
			fmt.Sprintf("%s until %s:\n%s/orders/%s", changing, When(m, at.day.ClosesAt), m.URL, o.ID),
		}, "\n\n"),
	}
}

// When writes a time for a mail: "Saturday, June 6 at 9:00 AM".
func When(m market.Market, t db.Time) string {
	return m.Day(t.Time) + " at " + t.In(m.Zone).Format("3:04 PM")
}

// Where continues a sentence about pickup with the order's place, if it has one.
func (o *Order) Where(places []catalog.Place) string {
	if o.Place == "" {
		return ""
	}
	return ", at " + catalog.PlaceNamed(places, o.Place).String()
}

// Itemise writes an order that is waiting for pickup as plain text.
func (o *Order) Itemise() string {
	rows := []string{"Order " + o.Number()}
	if o.IsShare() {
		rows[0] += ", your share of " + o.ShareName
	}
	add := func(format string, args ...any) { rows = append(rows, "  "+fmt.Sprintf(format, args...)) }
	for _, line := range o.Lines {
		remark := ""
		if line.ByWeight && !line.Packed.Valid {
			remark = ", to be weighed"
		}
		add("%s × %s (%s) at %s%s: %s", line.Quantity(), line.Name, line.Unit, line.Price, remark, line.Amount())
	}
	if o.Tax() > 0 {
		add("Tax: %s", o.Tax())
	}
	if o.ShareWorth() > 0 {
		add("Paid by your plan: %s", -o.ShareWorth())
	}
	if o.PaidBesidesShare() > 0 {
		add("Already paid: %s", -o.PaidBesidesShare())
	}
	if o.FeeDue() > 0 {
		add("%s (%s): %s", o.FeeLabel, o.FeeTerms(), o.FeeDue())
	}
	add("Estimated total: %s", o.DueWithFee())
	return strings.Join(rows, "\n")
}
