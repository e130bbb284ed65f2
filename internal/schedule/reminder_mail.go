package schedule

import (
	"context"
	"fmt"
	"strings"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
)

func (s *Service) writeReminders(ctx context.Context, m market.Market, day catalog.Day) ([]envelope, error) {
	places, err := catalog.Places(ctx, s.DB, m.ID)
	if err != nil {
		return nil, err
	}
	return s.toShoppers(ctx, day, func(own []*order.Order) mail.Letter {
		subject, parts := "Pickup is on "+order.When(m, day.PickupAt), []string{}
		if short := shortages(own); len(short) > 0 {
			subject += ", with some things short"
			parts = append(parts, "The growers were short of these. You pay only for what you take home.\n"+strings.Join(short, "\n"))
		}
		for _, o := range own {
			parts = append(parts, fmt.Sprintf("Pick this up on %s%s.\n%s\n%s/orders/%s", order.When(m, day.PickupAt), o.Where(places), o.Itemise(), m.URL, o.ID))
		}
		return mail.Letter{Subject: subject, Body: strings.Join(parts, "\n\n")}
	})
}

func shortages(orders []*order.Order) (rows []string) {
	for _, o := range orders {
		for _, line := range o.Lines {
			switch {
			case line.Replaces != "" && line.Quantity() > 0:
				rows = append(rows, fmt.Sprintf("  %s is there in place of %s", line.Name, line.Replaces))
			case isShort(line):
				rows = append(rows, fmt.Sprintf("  %s (%s): %s of the %s you ordered", line.Name, line.Unit, line.Quantity(), line.Ordered))
			}
		}
	}
	return rows
}

// isShort allows a weighed line a fifth, as no scale lands on what was asked for.
func isShort(line order.Line) bool {
	if line.ByWeight {
		return 5*line.Quantity() < 4*line.Ordered
	}
	return line.Quantity() < line.Ordered
}
