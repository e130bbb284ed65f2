package site

import (
	"fmt"

	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/report"
	"github.com/stalltab/stalltab/internal/settle"
)

// wallet is where a shopper's money stands, with the orders that will add to it.
type wallet struct {
	settle.Standing
	Waiting order.Tab
}

func (v *visit) walletOf(shopper id.Person) (w wallet, err error) {
	if w.Standing, err = v.Settle.StandingOf(v.ctx, v.market, shopper); err != nil {
		return w, err
	}
	w.Waiting, err = report.WaitingOrders(v.ctx, v.DB, v.market.ID, shopper)
	return w, err
}

// RemovalWarning says what the card is still needed for, or is empty.
func (w wallet) RemovalWarning() string {
	switch waiting := len(w.Waiting.Where(needsCard)); {
	case !w.Card.Exists():
		return ""
	case w.Owed > 0:
		return fmt.Sprintf("You still owe %s. Removing your card does not cancel that: you will need another card, or to pay at the desk.", w.Owed)
	case waiting > 0:
		return fmt.Sprintf("You have %s waiting for pickup. Without a card you will need to add another, or to pay at the desk.", count(waiting, "order"))
	default:
		return ""
	}
}

func needsCard(o *order.Order) bool { return o.PayBy == order.ByCard && o.Due() > 0 }

type accountPage struct {
	wallet
	CreditChanges []ledger.CreditChange
}

func (v *visit) accountOf(shopper id.Person) (page accountPage, err error) {
	if page.wallet, err = v.walletOf(shopper); err != nil {
		return page, err
	}
	page.CreditChanges, err = ledger.CreditChanges(v.ctx, v.DB, v.market.ID, shopper)
	return page, err
}

func showAccount(v *visit) error {
	page, err := v.accountOf(v.person.ID)
	if err != nil {
		return err
	}
	return v.render("account", "Your account", page)
}
