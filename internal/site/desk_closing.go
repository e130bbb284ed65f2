package site

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/desk"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/report"
)

// These start the names of the fields about one loose end.
const (
	decisionPrefix = "decision_"
	seenPrefix     = "seen_"
	reasonPrefix   = "reason_"
)

func closingPath(day id.MarketDay) string { return pathTo("/manage/days", day) + "/close" }

type closingPage struct {
	desk.Review
	Day   catalog.Day
	Names map[id.Person]string
}

// looseEnd is an order with the controls that decide on it.
type looseEnd struct {
	Order            *order.Order
	Name             string
	Decision, Reason field
	Seen             option
}

// Ends describes the controls for some of the day's loose ends.
func (p closingPage) Ends(f form, orders order.Tab, canKeep bool) (ends []looseEnd) {
	for _, o := range orders {
		decision := f.Field("select", decisionPrefix+string(o.ID), "What becomes of "+o.Number()+"?", "")
		decision.Optional, decision.Options = true, decisionsFor(o, canKeep)
		ends = append(ends, looseEnd{
			Order: o, Name: p.Names[o.Shopper], Decision: decision, Seen: option{string(desk.StandingOf(o)), seenPrefix + string(o.ID)},
			Reason: asOptional(f.Field("text", reasonPrefix+string(o.ID), "Reason for a write-off", "")),
		})
	}
	return ends
}

func decisionsFor(o *order.Order, canKeep bool) []option {
	offered := []option{
		{string(desk.PaidCash), "They paid " + o.Due().String() + " in cash"}, {string(desk.GiveUp), "Write it off"},
		{string(desk.Keep), "It stays owed"},
	}
	switch {
	case o.IsOpen() && o.WalkUp && o.Due() > 0:
		offered = []option{{string(desk.NobodyCame), "The sale fell through"}, offered[0], {string(desk.Keep), "Leave it open"}}
	case o.IsOpen():
		offered = []option{
			{string(desk.NobodyCame), "Nobody came: charge nothing"}, {string(desk.WentHome), "It went home: bill " + o.Total().String()},
			{string(desk.Keep), "Keep it for a late pickup"},
		}
	}
	return slices.DeleteFunc(offered, func(o option) bool { return !canKeep && o.Value == string(desk.Keep) })
}

func showClosing(v *visit) error {
	dayID, err := pathID[id.MarketDay](v, "id", "market day")
	if err != nil {
		return err
	}
	var page closingPage
	if page.Day, err = catalog.GetDay(v.ctx, v.DB, v.market.ID, dayID); err != nil {
		return err
	}
	if page.Review, err = v.Desk.Review(v.ctx, v.market.ID, dayID); err != nil {
		return err
	}
	if page.Names, err = report.ShopperNames(v.ctx, v.DB, v.market.ID, slices.Concat(page.Undecided.Orders, page.Kept.Orders)); err != nil {
		return err
	}
	return v.render("manage_closing", "Close the day", page)
}

// choices reads the decisions that were made, and refuses them all if one lacks its reason.
func (v *visit) choices() (choices []desk.Choice, err error) {
	for _, name := range slices.Sorted(maps.Keys(v.input)) {
		text, ok := strings.CutPrefix(name, decisionPrefix)
		if !ok || v.input.Get(name) == "" {
			continue
		}
		choice := desk.Choice{Decision: desk.Decision(v.input.Get(name)), Seen: desk.Standing(v.input.Get(seenPrefix + text))}
		if choice.Order, err = parseID[id.Order]("order", text); err != nil {
			return nil, err
		}
		if choice.Decision == desk.GiveUp {
			if choice.Reason, err = fault.RequireText(reasonPrefix+text, "A reason", v.input.Get(reasonPrefix+text), 200); err != nil {
				return nil, err
			}
		}
		choices = append(choices, choice)
	}
	if len(choices) == 0 {
		return nil, fault.Invalid("", "Choose what becomes of at least one order.")
	}
	return choices, nil
}

// decideLooseEnds carries out each decision by itself, so that one that fails holds up no other.
func decideLooseEnds(v *visit) (outcome, error) {
	dayID, idErr := pathID[id.MarketDay](v, "id", "market day")
	choices, err := v.choices()
	if err := cmp.Or(idErr, err); err != nil {
		return outcome{}, err
	}
	var failure error
	var done, passed int
	for _, choice := range choices {
		switch err := v.Desk.Decide(v.ctx, v.market, v.person, choice); {
		case err == nil:
			done++
		case fault.Is(err, fault.AlreadyDone):
			passed++
		default:
			failure = cmp.Or(failure, err)
		}
	}
	notice := "Carried out " + count(done, "decision") + "."
	if passed > 0 {
		notice += " Left alone " + count(passed, "order") + " that had changed since the page was loaded."
	}
	return outcome{closingPath(dayID), notice}, failure
}

func closeDay(v *visit) (outcome, error) {
	dayID, idErr := pathID[id.MarketDay](v, "id", "market day")
	float, floatErr := number(v, money.ParseCents, "float", "The opening change")
	counted, countedErr := number(v, money.ParseCents, "counted", "The count")
	if err := cmp.Or(idErr, floatErr, countedErr); err != nil {
		return outcome{}, err
	}
	seen, err := strconv.ParseInt(v.input.Get("cash_seen"), 10, 64)
	if err != nil {
		return outcome{}, fault.Invalid("", "This form is out of date. Reload the page and try again.")
	}
	count := desk.Count{Float: float, Counted: counted, Note: v.input.Get("note")}
	closing, err := v.Desk.Close(v.ctx, v.market, v.person, dayID, count, money.Cents(seen))
	return outcome{closingPath(dayID), "The day is closed. The cash box was " + closing.Verdict() + "."}, err
}
