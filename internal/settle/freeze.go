package settle

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/provider"
)

// The provider's limits on what a request carries.
const (
	orderIDsInTag        = 17
	statementSuffixChars = 10
)

// freeze works the amounts out afresh and commits a payment for them, with its
// first send recorded. It returns no payment if there is no longer one to make.
func (s *Service) freeze(ctx context.Context, m market.Market, checked card.Card) (frozen *payment.Payment, again time.Time, err error) {
	err = account.WithLock(ctx, s.DB, m.ID, checked.Shopper, func(tx *db.Tx, shopper account.Person) error {
		frozen, again = nil, tx.Now
		if blocked, err := payment.Blocked(ctx, tx, m.ID, shopper.ID); err != nil || len(blocked) > 0 {
			return err
		}
		plan, err := s.plan(ctx, tx, m, shopper)
		switch {
		case err != nil || len(plan.forCard) == 0:
			again = plan.again
			return err
		case plan.card.ID != checked.ID:
			return nil // the shopper has just changed their card
		case !checked.Exists():
			again = time.Time{}
			err = s.askForCard(ctx, tx, m, shopper, plan.forCard, order.NoCard, "")
		default:
			frozen, err = s.createPayment(ctx, tx, m, plan)
		}
		if err != nil {
			return err
		}
		if err := order.Save(ctx, tx, account.System, plan.forCard...); err != nil {
			return err
		}
		return followTransactions(ctx, tx, m.ID, shopper.ID)
	})
	if err != nil {
		return nil, time.Time{}, err
	}
	return frozen, again, nil
}

func (s *Service) createPayment(ctx context.Context, tx *db.Tx, m market.Market, plan plan) (*payment.Payment, error) {
	p := s.newPayment(m, plan.card)
	for _, o := range plan.forCard {
		p.AddShare(o.ID, o.Due(), o.FeeDue())
		o.EnterPayment(p.ID, tx.Now)
	}
	if err := s.freezeRequest(ctx, tx, m, p, describe(m, plan.forCard)); err != nil {
		return nil, err
	}
	p.BeginSend(tx.Now)
	return p, payment.Create(ctx, tx, m, p, payment.Processing, payment.FromWorker, "Charging "+p.CardLabel())
}

func (s *Service) newPayment(m market.Market, c card.Card) *payment.Payment {
	return &payment.Payment{
		Market: m.ID, ID: id.New[id.Payment](), Shopper: c.Shopper, Currency: m.Currency,
		Provider: s.Gateways.Provider.Name(), Account: m.Keys.Account, Customer: c.Customer,
		Card: c.ID, Brand: c.Brand, Last4: c.Last4,
	}
}

func (s *Service) freezeRequest(ctx context.Context, tx *db.Tx, m market.Market, p *payment.Payment, description string) error {
	if err := s.Markets.HoldAccount(ctx, tx, m); err != nil {
		return err
	}
	return p.Freeze(provider.ChargeRequest{
		Amount: p.Amount, Currency: p.Currency, Customer: p.Customer, Card: p.Card, OnSession: p.Present,
		Description: description, StatementSuffix: statementSuffix(m.Name), Tags: tagsOf(m, p),
	})
}

func describe(m market.Market, tab order.Tab) string {
	numbers := make([]string, len(tab))
	for i, o := range tab {
		numbers[i] = o.Number()
	}
	noun := "order"
	if len(tab) > 1 {
		noun = "orders"
	}
	return fault.Clip(fmt.Sprintf("%s, %s %s", m.Name, noun, strings.Join(numbers, ", ")), 350)
}

// tagsOf names the market, the shopper, the payment and every order, and holds all that a restored
// database needs to adopt the charge. Orders spill over into order_ids_2 and so on.
func tagsOf(m market.Market, p *payment.Payment) provider.Tags {
	tags := provider.Tags{
		"market": string(m.Slug), provider.TagMarket: string(m.ID),
		provider.TagShopper: string(p.Shopper), provider.TagPayment: string(p.ID),
	}
	for name, amount := range map[string]money.Cents{provider.TagFee: p.Fee, provider.TagCredit: p.Credit} {
		if amount > 0 {
			tags[name] = strconv.FormatInt(int64(amount), 10)
		}
	}
	name, count := provider.TagOrders, 1
	for batch := range slices.Chunk(p.OrderIDs(), orderIDsInTag) {
		for _, orderID := range batch {
			tags[name] += "," + string(orderID)
		}
		tags[name] = tags[name][1:]
		count++
		name = fmt.Sprintf("%s_%d", provider.TagOrders, count)
	}
	return tags
}

// statementSuffix is the start of the market's name in the letters that a bank statement can show.
func statementSuffix(name string) string {
	plain := strings.Map(func(r rune) rune {
		if r <= unicode.MaxASCII && (unicode.IsLetter(r) || unicode.IsDigit(r) || r == ' ') {
			return r
		}
		return -1
	}, norm.NFD.String(strings.ToUpper(name)))
	plain = strings.TrimPrefix(strings.Join(strings.Fields(plain), " "), "THE ")
	plain = strings.TrimSpace(plain[:min(len(plain), statementSuffixChars)])
	if !strings.ContainsFunc(plain, unicode.IsLetter) {
		return "MARKET"
	}
	return plain
}
