package site

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/settle"
)

func showHome(v *visit) error {
	if v.market.ID != "" {
		return showStorefront(v)
	}
	all, err := v.Markets.All(v.ctx)
	if err != nil {
		return err
	}
	approved := slices.DeleteFunc(all, func(m market.Market) bool { return m.Approval != market.Approved })
	return v.render("landing", "Farmers markets online", approved)
}

// shop is what the storefront and the cart both stand on.
type shop struct {
	// Day has no id when none is planned.
	Day    catalog.Day
	IsOpen bool
	// Cart and Standing are empty for a guest.
	Cart     *order.Order
	Standing settle.Standing
}

func (v *visit) shop() (s shop, err error) {
	now := v.DB.Now()
	if s.Day, _, err = catalog.NextDay(v.ctx, v.DB, v.market.ID, now); err != nil {
		return s, err
	}
	s.IsOpen, s.Cart = s.Day.IsOpen(now), &order.Order{}
	if !v.isSignedIn() {
		return s, nil
	}
	if s.Cart, err = v.Orders.Cart(v.ctx, v.market, v.person.ID); err != nil {
		return s, err
	}
	s.Standing, err = v.Settle.StandingOf(v.ctx, v.market, v.person.ID)
	return s, err
}

type storefrontPage struct {
	shop
	Shelves []shelf
	// Growers are those with something on sale.
	Growers []catalog.Grower
	// Grower has an id when only their stall is shown.
	Grower catalog.Grower
	search string
}

// IsNarrowed reports whether only a part of the market is shown.
func (p storefrontPage) IsNarrowed() bool { return p.Grower.ID != "" || p.search != "" }

func (p storefrontPage) shows(l catalog.Listing) bool {
	text := strings.ToLower(strings.Join([]string{l.Name, l.Category, l.GrowerName, l.About}, " "))
	return (p.Grower.ID == "" || p.Grower.ID == l.Grower) && strings.Contains(text, p.search)
}

type shelf struct {
	Category string
	Offers   []offer
}

type offer struct {
	catalog.Listing
	Stepper stepper
}

const scarceStock = 5 * money.One

// IsScarce reports whether the product is about to sell out.
func (o offer) IsScarce() bool { return o.Stock.V > 0 && o.Stock.V <= scarceStock }

func showStorefront(v *visit) (err error) {
	page := storefrontPage{search: strings.ToLower(strings.TrimSpace(v.input.Get("q")))}
	if page.shop, err = v.shop(); err != nil {
		return err
	}
	if page.Grower, err = v.stallAskedFor(); err != nil {
		return err
	}
	listings, err := catalog.Listings(v.ctx, v.DB, v.market.ID, true)
	if err != nil {
		return err
	}
	if page.Growers, err = v.growersOf(listings); err != nil {
		return err
	}
	inCart := map[id.Product]money.Quantity{}
	for _, line := range page.Cart.Lines {
		inCart[line.Product] = line.Ordered
	}
	for _, l := range listings {
		if page.shows(l) {
			page.shelve(offer{l, v.stepper(stepper{Product: l.ID, Name: l.Name, ByWeight: l.ByWeight, Quantity: inCart[l.ID]})})
		}
	}
	// What the market has most of comes first.
	slices.SortStableFunc(page.Shelves, func(a, b shelf) int { return len(b.Offers) - len(a.Offers) })
	return v.render("storefront", cmp.Or(page.Grower.Name, "Shop"), page)
}

func (v *visit) stallAskedFor() (catalog.Grower, error) {
	grower, err := optionalID[id.Grower](v, "grower")
	if err != nil || grower == "" {
		return catalog.Grower{}, err
	}
	return catalog.GetGrower(v.ctx, v.DB, v.market.ID, grower)
}

func (v *visit) growersOf(listings []catalog.Listing) ([]catalog.Grower, error) {
	all, err := catalog.Growers(v.ctx, v.DB, v.market.ID)
	return slices.DeleteFunc(all, func(g catalog.Grower) bool {
		return !slices.ContainsFunc(listings, func(l catalog.Listing) bool { return l.Grower == g.ID })
	}), err
}

func (p *storefrontPage) shelve(o offer) {
	category := cmp.Or(o.Category, "From the growers")
	i := slices.IndexFunc(p.Shelves, func(s shelf) bool { return strings.EqualFold(s.Category, category) })
	if i < 0 {
		i, p.Shelves = len(p.Shelves), append(p.Shelves, shelf{Category: category})
	}
	p.Shelves[i].Offers = append(p.Shelves[i].Offers, o)
}
