package order

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"maps"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/mail"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
)

// When ordering opens, everyone wants the same few products, and separate transactions would
// queue on their rows. So the checkouts that come at once share one, and are judged in turn.

// lane is what the checkouts of one transaction have in common.
type lane struct {
	market id.Market
	day    id.MarketDay
}

// checkout is one shopper's request and, once its transaction has committed, the answer.
type checkout struct {
	Request
	market     market.Market
	totalShown sql.Null[money.Cents]

	order   *Order
	refusal error
}

var errTwiceInBatch = errors.New("the shopper has an earlier checkout in this transaction")

// Checkout turns a shopper's cart into an order, and mails it to them. If totalShown is set and the
// cart no longer comes to it, nothing is placed.
func (s *Service) Checkout(ctx context.Context, m market.Market, request Request, totalShown sql.Null[money.Cents]) (*Order, error) {
	if err := s.checkMemberMayCheckOut(ctx, m, request); err != nil {
		return nil, err
	}
	if err := request.Key.Check(); err != nil {
		return nil, err
	}
	c := &checkout{Request: request, market: m, totalShown: totalShown}
	together, err := s.checkouts.Do(ctx, lane{m.ID, request.Day}, c, s.checkOutAll)
	return s.answer(ctx, c, together, err)
}

// answer tries a checkout by itself if its shared transaction failed. The failure may be another's, or
// stock that ran short for some. If the commit took effect, the key finds the order.
func (s *Service) answer(ctx context.Context, c *checkout, together int, err error) (*Order, error) {
	if together > 1 && (err != nil || errors.Is(c.refusal, errTwiceInBatch)) {
		_, err = s.checkOutAll(ctx, []*checkout{c})
	}
	if err != nil {
		return nil, err
	}
	return c.order, c.refusal
}

// checkOutAll answers checkouts of one lane, and returns how many there were.
func (s *Service) checkOutAll(ctx context.Context, all []*checkout) (int, error) {
	return len(all), s.DB.Transact(ctx, func(tx *db.Tx) error {
		t, err := openTill(ctx, tx, all)
		if err != nil {
			return err
		}
		for _, c := range all {
			c.order, c.refusal = t.serve(tx, c)
		}
		return t.save(ctx, tx, s.Mail)
	})
}

// till holds all that the rules ask about some checkouts, and the orders that have passed them.
type till struct {
	market   market.Market
	shoppers map[id.Person]account.Person
	earlier  map[id.Person]*Order
	tabs     map[id.Person]Tab
	cards    map[id.Person]card.Details
	carts    map[id.Person][]Item
	at       pickup
	// closed is why the day takes no orders, if it does not.
	closed error
	// listings are as they were read, and left is the same less what has been taken.
	listings, left map[id.Product]catalog.Listing

	served map[id.Person]bool
	taken  map[id.Product]money.Quantity
	placed []*Order
}

// openTill locks the shoppers and holds the day.
func openTill(ctx context.Context, tx *db.Tx, all []*checkout) (t *till, err error) {
	m := all[0].market
	t = &till{market: m, served: map[id.Person]bool{}, taken: map[id.Product]money.Quantity{}}
	var shoppers []id.Person
	var firsts []Request
	for _, c := range all {
		if !slices.Contains(shoppers, c.Shopper) {
			shoppers, firsts = append(shoppers, c.Shopper), append(firsts, c.Request)
		}
	}
	if t.shoppers, err = account.LockAll(ctx, tx, m.ID, shoppers); err != nil {
		return nil, err
	}
	if t.earlier, err = byKeys(ctx, tx, m.ID, firsts); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(all, func(c *checkout) bool { return c.market.BarsOverdue }) {
		if t.tabs, err = TabsOf(ctx, tx, m.ID, shoppers); err != nil {
			return nil, err
		}
	}
	if t.cards, err = card.OfShoppers(ctx, tx, m, shoppers); err != nil {
		return nil, err
	}
	if t.carts, err = cartsOf(ctx, tx, m.ID, shoppers); err != nil {
		return nil, err
	}
	t.at, t.closed = holdPickup(ctx, tx, m, all[0].Day)
	if t.closed != nil && !fault.Is(t.closed, fault.NotFound) && !fault.Is(t.closed, fault.Conflict) {
		return nil, t.closed
	}
	t.listings, err = listingsOf(ctx, tx, m.ID, slices.Concat(slices.Collect(maps.Values(t.carts))...))
	t.left = maps.Clone(t.listings)
	return t, err
}

// serve writes nothing, so a refusal leaves nothing to undo.
func (t *till) serve(tx *db.Tx, c *checkout) (*Order, error) {
	shopper, isKnown := t.shoppers[c.Shopper]
	if !isKnown {
		return nil, fault.Missing("shopper")
	}
	if t.served[shopper.ID] {
		return nil, errTwiceInBatch
	}
	t.served[shopper.ID] = true
	if earlier := t.earlier[shopper.ID]; earlier != nil {
		return earlier, nil
	}
	m, items := c.market, t.carts[shopper.ID]
	err := cmp.Or(shopper.CheckNotErased(), m.CheckTakesOrders(), t.checkMayOrder(m, c.Request), checkRequest(m, c.Request, items), t.closed)
	if err != nil {
		return nil, err
	}
	o, wanted, err := compose(tx, m, c.Request, items, t.at, t.left)
	if err != nil {
		return nil, err
	}
	if c.totalShown.Valid && c.totalShown.V != o.Total() {
		return nil, fault.New(fault.Conflict, "Your cart or a price in it has changed, and it now comes to %s. Look it over and order again.", o.Total())
	}
	for product, quantity := range wanted {
		if listing := t.left[product]; listing.Stock.Valid {
			listing.Stock.V -= quantity
			t.left[product] = listing
		}
		t.taken[product] += quantity
	}
	t.placed = append(t.placed, o)
	return o, nil
}

// checkMayOrder holds the rules for shoppers who order for themselves.
func (t *till) checkMayOrder(m market.Market, request Request) error {
	overdue := t.tabs[request.Shopper].Where(func(o *Order) bool { return o.Problem.NeedsShopper() })
	if m.BarsOverdue && len(overdue) > 0 {
		return fault.New(fault.MoneyOverdue, "Please pay the %s that is overdue before you order again.", overdue.DueWithFees())
	}
	if request.PayBy == AtPickup || !m.RequiresCard {
		return nil
	}
	// An order is charged long after a recovery ends, so a saved card is enough during one.
	m.Recovering = false
	if err := m.CheckTakesCards(); err != nil {
		return err
	}
	if _, hasCard := t.cards[request.Shopper]; !hasCard {
		return fault.New(fault.CardRequired, "Save a card to place your order. It is not charged until after pickup.")
	}
	return nil
}

func (t *till) save(ctx context.Context, tx *db.Tx, office *mail.Office) error {
	if len(t.placed) == 0 {
		return nil
	}
	if err := waiveFees(ctx, tx, t.market.ID, t.placed); err != nil {
		return err
	}
	if err := catalog.TakeAll(ctx, tx, t.market.ID, t.listings, t.taken); err != nil {
		return err
	}
	// A new order has no history or tender that would name who made it.
	if err := Save(ctx, tx, account.System, t.placed...); err != nil {
		return err
	}
	shoppers, post := make([]id.Person, len(t.placed)), make([]mail.Envelope, len(t.placed))
	for i, o := range t.placed {
		shoppers[i] = o.Shopper
		post[i] = mail.Envelope{To: t.shoppers[o.Shopper].Recipient(), Letter: confirmation(t.market, o, t.at, "is placed")}
	}
	if err := office.QueueAll(ctx, tx, t.market, post...); err != nil {
		return err
	}
	return tx.Exec(ctx, "DELETE FROM cart_items WHERE market_id = ? AND shopper_id IN (?)", t.market.ID, shoppers)
}
