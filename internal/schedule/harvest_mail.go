package schedule

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
)

// writeHarvest sends each grower their list. The managers get the lists of the growers who are not online.
func (s *Service) writeHarvest(ctx context.Context, m market.Market, day catalog.Day) (envelopes []envelope, err error) {
	waiting, err := s.waitingOrders(ctx, day)
	if err != nil {
		return nil, err
	}
	staff, err := s.people(ctx, m.ID, "role IN (?)", []account.Role{account.Grower, account.Manager})
	if err != nil {
		return nil, err
	}
	lists, date := harvestLists(waiting), m.Day(day.PickupAt.Time)
	opening, offline := "Ordering has closed for pickup on "+order.When(m, day.PickupAt)+". ", maps.Clone(lists)
	for _, person := range staff {
		if list, ok := lists[person.Grower.V]; ok && !person.IsManager() {
			delete(offline, person.Grower.V)
			envelopes = append(envelopes, envelope{person.Recipient(), mail.Letter{
				Subject: "Your harvest list for " + date,
				Body:    fmt.Sprintf("%sThis is what to bring.\n\n%s\n\nEnter what you really pack here:\n%s/grower?day=%s", opening, list, m.URL, day.ID),
			}})
		}
	}
	for _, person := range staff {
		if person.IsManager() && len(offline) > 0 {
			envelopes = append(envelopes, envelope{person.Recipient(), mail.Letter{
				Subject: "Harvest lists to pass on for " + date,
				Body: fmt.Sprintf("%sThese growers have no sign-in, so they have not had their lists.\n\n%s\n\nPack for them here:\n%s/grower?day=%s",
					opening, strings.Join(slices.Sorted(maps.Values(offline)), "\n\n"), m.URL, day.ID),
			}})
		}
	}
	return envelopes, nil
}

// harvestLists totals what was ordered from each grower, as text.
func harvestLists(orders []*order.Order) map[id.Grower]string {
	names, totals := map[id.Grower]string{}, map[id.Grower]map[string]money.Quantity{}
	for _, o := range orders {
		for _, line := range o.Lines {
			if line.Extra {
				continue
			}
			if totals[line.Grower] == nil {
				totals[line.Grower] = map[string]money.Quantity{}
			}
			names[line.Grower] = line.GrowerName
			totals[line.Grower][line.Name+" ("+line.Unit+")"] += line.Ordered
		}
	}
	lists := map[id.Grower]string{}
	for grower, crops := range totals {
		rows := []string{names[grower]}
		for _, crop := range slices.Sorted(maps.Keys(crops)) {
			rows = append(rows, fmt.Sprintf("  %s × %s", crops[crop], crop))
		}
		lists[grower] = strings.Join(rows, "\n")
	}
	return lists
}
