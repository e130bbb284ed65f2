package order

import (
	"cmp"
	"context"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/batch"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
)

// Service does what shoppers and growers do with orders before pickup.
type Service struct {
	DB      *db.DB
	Mail    *mail.Office
	Members Members

	checkouts batch.Group[lane, *checkout, int]
}

// Item is a quantity of a product that a shopper wants.
type Item struct {
	Product  id.Product     `db:"product_id"`
	Quantity money.Quantity `db:"quantity"`
}

// Request is what every new order needs.
type Request struct {
	Shopper id.Person
	Day     id.MarketDay
	PayBy   PayBy
	// Place is empty for the market's first pickup place.
	Place id.Place
	// Key makes a repeat return the first order.
	Key once.Key
}

// Place makes an order of the given items. It takes stock, and neither charges nor mails.
func (s *Service) Place(ctx context.Context, m market.Market, request Request, items []Item) (*Order, error) {
	return s.placeOnce(ctx, m, request, func(tx *db.Tx, _ account.Person) (*Order, error) {
		o, _, err := place(ctx, tx, m, request, items)
		return o, err
	})
}

func (s *Service) placeOnce(ctx context.Context, m market.Market, request Request, build func(*db.Tx, account.Person) (*Order, error)) (o *Order, err error) {
	if err := request.Key.Check(); err != nil {
		return nil, err
	}
	err = account.WithLock(ctx, s.DB, m.ID, request.Shopper, func(tx *db.Tx, shopper account.Person) (err error) {
		if o, err = ByKey(ctx, tx, m.ID, shopper.ID, request.Key); o != nil || err != nil {
			return err
		}
		if err := shopper.CheckNotErased(); err != nil {
			return err
		}
		if err := m.CheckTakesOrders(); err != nil {
			return err
		}
		if o, err = build(tx, shopper); err != nil {
			return err
		}
		return Save(ctx, tx, shopper, o)
	})
	return o, err
}

// pickup is the day of an order, and the places where the market hands over.
type pickup struct {
	day    catalog.Day
	places []catalog.Place
}

// holdPickup keeps an open day from closing until the transaction ends.
func holdPickup(ctx context.Context, tx *db.Tx, m market.Market, day id.MarketDay) (at pickup, err error) {
	if at.day, err = catalog.HoldDay(ctx, tx, m.ID, day); err != nil {
		return at, err
	}
	if !at.day.IsOpen(tx.Now) {
		return at, fault.New(fault.Conflict, "Ordering is not open for pickup on %s.", m.Day(at.day.PickupAt.Time))
	}
	at.places, err = catalog.Places(ctx, tx, m.ID)
	return at, err
}

func place(ctx context.Context, tx *db.Tx, m market.Market, request Request, items []Item) (_ *Order, at pickup, err error) {
	if err := checkRequest(m, request, items); err != nil {
		return nil, at, err
	}
	if at, err = holdPickup(ctx, tx, m, request.Day); err != nil {
		return nil, at, err
	}
	listings, err := listingsOf(ctx, tx, m.ID, items)
	if err != nil {
		return nil, at, err
	}
	o, wanted, err := compose(tx, m, request, items, at, listings)
	if err != nil {
		return nil, at, err
	}
	if err := o.waiveFeeFor(ctx, tx, request.Shopper); err != nil {
		return nil, at, err
	}
	return o, at, catalog.TakeAll(ctx, tx, m.ID, listings, wanted)
}

// compose makes an order in memory, if the listings can fill it, and returns the stock that it needs.
func compose(tx *db.Tx, m market.Market, request Request, items []Item, at pickup, listings map[id.Product]catalog.Listing) (*Order, map[id.Product]money.Quantity, error) {
	o, err := price(m, items, listings)
	if err != nil {
		return nil, nil, err
	}
	o.Shopper, o.Day, o.CheckoutKey, o.PlacedAt = request.Shopper, request.Day, request.Key, db.At(tx.Now)
	o.PayBy = cmp.Or(request.PayBy, ByCard)
	if o.Place, err = placeAmong(at.places, request.Place); err != nil {
		return nil, nil, err
	}
	wanted := map[id.Product]money.Quantity{}
	for _, item := range items {
		if err := checkWanted(listings[item.Product].Product, item.Quantity); err != nil {
			return nil, nil, err
		}
		wanted[item.Product] += item.Quantity
	}
	return o, wanted, cmp.Or(catalog.CheckStock(listings, wanted), o.checkSize())
}

func checkRequest(m market.Market, request Request, items []Item) error {
	switch {
	case len(items) == 0:
		return fault.Invalid("lines", "There is nothing in this order yet.")
	case len(items) > MaxLines:
		return fault.Invalid("lines", "An order can have at most %d lines.", MaxLines)
	case request.PayBy == AtPickup && !m.AllowsPayAtPickup:
		return fault.Invalid("pay_by", "This market does not offer paying at pickup.")
	case request.PayBy != AtPickup && request.PayBy != ByCard && request.PayBy != "":
		return fault.Invalid("pay_by", "Choose to pay by card or at pickup.")
	default:
		return nil
	}
}

// draft prices items as an order that is not yet anyone's.
func draft(ctx context.Context, r db.Reader, m market.Market, items []Item) (*Order, map[id.Product]catalog.Listing, error) {
	listings, err := listingsOf(ctx, r, m.ID, items)
	if err != nil {
		return nil, nil, err
	}
	o, err := price(m, items, listings)
	return o, listings, err
}

func listingsOf(ctx context.Context, r db.Reader, market id.Market, items []Item) (map[id.Product]catalog.Listing, error) {
	ids := make([]id.Product, len(items))
	for i, item := range items {
		ids[i] = item.Product
	}
	return catalog.ListingsByID(ctx, r, market, ids)
}

func price(m market.Market, items []Item, listings map[id.Product]catalog.Listing) (*Order, error) {
	o := New(m)
	for _, item := range items {
		listing, ok := listings[item.Product]
		if !ok {
			return nil, fault.Missing("product")
		}
		o.Lines = append(o.Lines, o.newLine(listing, item.Quantity))
	}
	return o, nil
}

// choosePlace returns the name of a pickup place: the market's first if none is chosen, and empty if it has none.
func choosePlace(ctx context.Context, r db.Reader, market id.Market, chosen id.Place) (string, error) {
	places, err := catalog.Places(ctx, r, market)
	if err != nil {
		return "", err
	}
	return placeAmong(places, chosen)
}

func placeAmong(places []catalog.Place, chosen id.Place) (string, error) {
	if len(places) == 0 && chosen == "" {
		return "", nil
	}
	i := slices.IndexFunc(places, func(p catalog.Place) bool { return p.ID == chosen || chosen == "" })
	if i < 0 {
		return "", fault.Invalid("place", "That pickup place is no longer offered. Choose another.")
	}
	return places[i].Name, nil
}

// waiveFeeFor gives an order that is not yet stored the fee that it will have once it is.
func (o *Order) waiveFeeFor(ctx context.Context, r db.Reader, shopper id.Person) error {
	o.Shopper = shopper
	return waiveFees(ctx, r, o.Market, []*Order{o})
}
