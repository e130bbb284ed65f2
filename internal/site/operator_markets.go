package site

import (
	"fmt"
	"slices"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/platform"
)

// overseen is a market with its figures.
type overseen struct {
	market.Market
	Vitals platform.Vitals
	now    time.Time
}

func (v *visit) oversee(markets ...market.Market) ([]overseen, error) {
	now := v.DB.Now()
	vitals, err := platform.VitalsOf(v.ctx, v.DB, now, markets...)
	all := make([]overseen, len(markets))
	for i, m := range markets {
		all[i] = overseen{m, vitals[m.ID], now}
	}
	return all, err
}

// Status is the market's approval.
func (o overseen) Status() badge {
	return map[market.Approval]badge{
		market.Applied: {"Applied", warn}, market.Pending: {"Not yet approved", warn}, market.Approved: {"Open", good},
		market.Suspended: {"Suspended", bad}, market.Declined: {"Declined", plain},
	}[o.Approval]
}

// Health is how the market's connection to Stripe is doing.
func (o overseen) Health() badge {
	switch {
	case !o.HasPages():
		return badge{}
	case !o.IsConnected():
		return badge{"Stripe not connected", warn}
	case o.Pause == market.KeyRefused:
		return badge{"Stripe key refused", bad}
	case o.Pause == market.Outage:
		return badge{"Stripe not answering", bad}
	case o.MissesWebhooks():
		return badge{"Webhooks not arriving", warn}
	default:
		return badge{"Stripe connected", good}
	}
}

// MissesWebhooks reports whether the latest charge's webhook is overdue.
func (o overseen) MissesWebhooks() bool { return o.Vitals.MissesWebhooks(o.now) }

// marketFilter is one of the lists in the operator's panel.
type marketFilter struct {
	Value, Label string
	Count        int
	among        []market.Approval
}

var marketFilters = []marketFilter{
	{Label: "All", among: []market.Approval{market.Applied, market.Pending, market.Approved, market.Suspended}},
	{Value: "waiting", Label: "Waiting", among: []market.Approval{market.Applied, market.Pending}},
	{Value: "open", Label: "Open", among: []market.Approval{market.Approved}},
	{Value: "suspended", Label: "Suspended", among: []market.Approval{market.Suspended}},
	{Value: "declined", Label: "Declined", among: []market.Approval{market.Declined}},
}

type marketsPage struct {
	db.Page[overseen, id.Market]
	Filters    []marketFilter
	VolumeDays int
}

func showMarkets(v *visit) error {
	page := marketsPage{Filters: slices.Clone(marketFilters), VolumeDays: platform.VolumeDays}
	chosen := slices.IndexFunc(page.Filters, func(f marketFilter) bool { return f.Value == v.input.Get("status") })
	if chosen < 0 {
		return fault.Invalid("status", "That is not one of the lists of markets.")
	}
	after, err := cursor[id.Market](v)
	if err != nil {
		return err
	}
	found, err := v.Markets.Search(v.ctx, v.input.Get("q"), page.Filters[chosen].among, after)
	if err != nil {
		return err
	}
	page.Next = found.Next
	if page.Rows, err = v.oversee(found.Rows...); err != nil {
		return err
	}
	census, err := v.Markets.Census(v.ctx)
	if err != nil {
		return err
	}
	for i, filter := range page.Filters {
		for _, approval := range filter.among {
			page.Filters[i].Count += census[approval]
		}
	}
	return v.render("operator_markets", "Markets", page)
}

type marketPage struct {
	overseen
	Applicant  platform.Applicant
	Managers   []account.Person
	VolumeDays int
	// Unsent is the applicant's latest mail, when there is no mail server to carry it.
	Unsent mailboxPage
}

func (v *visit) pathMarket() (market.Market, error) {
	marketID, err := pathID[id.Market](v, "id", "market")
	if err != nil {
		return market.Market{}, err
	}
	return v.Markets.ByID(v.ctx, marketID)
}

func showMarket(v *visit) error {
	m, err := v.pathMarket()
	if err != nil {
		return err
	}
	seen, err := v.oversee(m)
	if err != nil {
		return err
	}
	page := marketPage{overseen: seen[0], VolumeDays: platform.VolumeDays}
	if page.Applicant, err = platform.ApplicantOf(v.ctx, v.DB, m.ID); err != nil {
		return err
	}
	if page.Managers, err = account.Managers(v.ctx, v.DB, m.ID); err != nil {
		return err
	}
	if v.Mail.SMTP == nil && len(page.Managers) == 0 && m.Approval != market.Applied {
		if page.Unsent, err = v.mailboxOf(m, ""); err != nil {
			return err
		}
		theirs := slices.DeleteFunc(page.Unsent.Rows, func(one mail.Mail) bool { return one.Person != "" || one.Address != page.Applicant.Email })
		page.Unsent.Rows = theirs[:min(len(theirs), 1)]
	}
	return v.render("operator_market", m.Name, page)
}

func marketPath(m market.Market) string { return pathTo(operatorPath+"/markets", m.ID) }

func decideOnMarket(v *visit) (outcome, error) {
	m, err := v.pathMarket()
	if err != nil {
		return outcome{}, err
	}
	decision := market.Decision(v.input.Get("decision"))
	done := outcome{marketPath(m), fmt.Sprintf("%s is %s, and its manager is being told by mail.", m.Name, decision.Done())}
	return done, v.Platform.Decide(v.ctx, m.ID, v.operator.Actor(), decision, v.input.Get("reason"))
}

func inviteApplicantAgain(v *visit) (outcome, error) {
	m, err := v.pathMarket()
	if err != nil {
		return outcome{}, err
	}
	return outcome{marketPath(m), "A new link is on its way. The earlier one no longer works."}, v.Platform.InviteAgain(v.ctx, m, v.operator.Actor())
}
