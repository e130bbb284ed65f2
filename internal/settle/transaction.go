package settle

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/market"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/outbox"
	"github.com/stalltab/stalltab/internal/payment"
)

// TransactionStatus is how far a transaction has come.
type TransactionStatus string

// The statuses. The last two are final: a failed charge that a later retry mends is a new payment.
const (
	Queued         TransactionStatus = "queued"
	Processing     TransactionStatus = "processing"
	RequiresAction TransactionStatus = "requires_action"
	Succeeded      TransactionStatus = "succeeded"
	Failed         TransactionStatus = "failed"
)

// pickupUndone is a problem of transactions alone.
const pickupUndone order.Problem = "pickup_undone"

var openTransactions = []TransactionStatus{Queued, Processing, RequiresAction}

// Transaction is a program's request to settle a shopper's due orders now. It moves no money
// itself: it ends their wait and then follows them, so any number of requests make one charge.
type Transaction struct {
	Market  id.Market          `db:"market_id"`
	ID      id.Transaction     `db:"id"`
	Shopper id.Person          `db:"shopper_id"`
	Orders  db.Words[id.Order] `db:"order_ids"`
	Status  TransactionStatus  `db:"status"`
	// Payment is the latest that held any of the orders.
	Payment     id.Payment    `db:"payment_id"`
	Problem     order.Problem `db:"problem"`
	ProblemNote string        `db:"problem_note"`
	CreatedAt   db.Time       `db:"created_at"`
}

var transactions = db.NewTable[Transaction]("transactions")

// TransactionView is a transaction as programs see it, in the API and in events.
type TransactionView struct {
	ID        id.Transaction    `json:"id"`
	Shopper   id.Person         `json:"shopper_id"`
	Orders    []id.Order        `json:"order_ids"`
	Status    TransactionStatus `json:"status"`
	Payment   *id.Payment       `json:"payment_id"`
	Error     *string           `json:"error"`
	Problem   *order.Problem    `json:"error_code"`
	CreatedAt db.Time           `json:"created_at"`
}

// View returns the transaction as programs see it.
func (t Transaction) View() TransactionView {
	return TransactionView{t.ID, t.Shopper, t.Orders, t.Status, db.OrNull(t.Payment), db.OrNull(t.ProblemNote), db.OrNull(t.Problem), t.CreatedAt}
}

// ChargeNow starts a transaction under the given id. It makes no network call, and a repeat changes nothing.
func (s *Service) ChargeNow(ctx context.Context, m market.Market, by account.Person, shopper id.Person, as id.Transaction) error {
	return account.WithLock(ctx, s.DB, m.ID, shopper, func(tx *db.Tx, _ account.Person) error {
		if _, err := GetTransaction(ctx, tx, m.ID, as); !fault.Is(err, fault.NotFound) {
			return err
		}
		tab, err := order.TabOf(ctx, tx, m.ID, shopper)
		if err != nil {
			return err
		}
		t := Transaction{Market: m.ID, ID: as, Shopper: shopper, Orders: db.Words[id.Order]{}, Status: Queued, CreatedAt: db.At(tx.Now)}
		for _, o := range tab {
			o.Hasten(tx.Now)
		}
		for _, o := range toFollow(tab) {
			t.Orders = append(t.Orders, o.ID)
		}
		if err := order.Save(ctx, tx, by, tab...); err != nil {
			return err
		}
		if err := transactions.Insert(ctx, tx, t); err != nil {
			return err
		}
		if err := askForTry(ctx, tx, m, shopper); err != nil && !errors.Is(err, errSpent) {
			return err
		}
		// A problem that the orders have now is from an earlier try.
		if err := t.follow(ctx, tx, false); err != nil {
			return err
		}
		return outbox.Schedule(ctx, tx, m.ID, outbox.Settle, shopper, tx.Now)
	})
}

// toFollow returns the orders that are due by card or, if there are none, those owed at the desk.
// A transaction for those fails, unless credit pays them, so that nobody takes it for a payment.
func toFollow(tab order.Tab) order.Tab {
	due := tab.Where(func(o *order.Order) bool { return o.Due() > 0 })
	if byCard := due.Where(func(o *order.Order) bool { return o.PayBy == order.ByCard }); len(byCard) > 0 {
		return byCard
	}
	return due
}

// followTransactions runs after settlement has saved a shopper's orders, in the same commit.
func followTransactions(ctx context.Context, tx *db.Tx, market id.Market, shopper id.Person) error {
	open, err := db.All[Transaction](ctx, tx, transactions.Select("WHERE market_id = ? AND shopper_id = ? AND status IN (?)"), market, shopper, openTransactions)
	slices.SortFunc(open, func(a, b Transaction) int { return cmp.Compare(a.ID, b.ID) })
	for i := 0; i < len(open) && err == nil; i++ {
		err = open[i].follow(ctx, tx, true)
	}
	return err
}

func (t Transaction) follow(ctx context.Context, tx *db.Tx, mayFail bool) error {
	orders, err := order.ByIDs(ctx, tx, t.Market, t.Orders)
	if err != nil {
		return err
	}
	next := t.after(orders, mayFail)
	if next.Status == t.Status && next.Payment == t.Payment {
		return nil
	}
	if err := transactions.Save(ctx, tx, next, "status", "payment_id", "problem", "problem_note"); err != nil {
		return err
	}
	if slices.Contains(openTransactions, next.Status) {
		return payment.Answer(ctx, tx, t.Market, next.Payment, t.ID)
	}
	return event.Record(ctx, tx, t.Market, t.Shopper, event.TransactionCompleted, next.View())
}

// after reads the transaction's state off its orders.
func (t Transaction) after(orders order.Tab, mayFail bool) Transaction {
	unpaid := orders.Where(func(o *order.Order) bool { return o.Status == order.PickedUp && o.Due() > 0 })
	held := unpaid.Where(func(o *order.Order) bool { return o.OpenPayment.Valid })
	untried := unpaid.Where(func(o *order.Order) bool { return o.Problem == "" })
	undone := orders.Where(func(o *order.Order) bool { return o.Status != order.PickedUp })
	switch {
	case len(unpaid) == 0 && len(undone) > 0:
		t.Status, t.Problem, t.ProblemNote = Failed, pickupUndone, "The pickup of order "+undone[0].Number()+" was undone, so it was not charged."
	case len(unpaid) == 0:
		t.Status = Succeeded
	case len(held) > 0:
		if t.Status, t.Payment = Processing, held[0].OpenPayment.V; held[0].PaymentStatus() == order.RequiresAction {
			t.Status = RequiresAction
		}
	case mayFail && len(untried) == 0:
		t.Status, t.Problem, t.ProblemNote = Failed, unpaid[0].Problem, unpaid[0].ProblemText()
	default:
		t.Status, t.Payment = Queued, ""
	}
	return t
}

// GetTransaction returns a transaction of the market.
func GetTransaction(ctx context.Context, r db.Reader, market id.Market, transaction id.Transaction) (Transaction, error) {
	return db.One[Transaction](ctx, r, "transaction", transactions.Select("WHERE market_id = ? AND id = ?"), market, transaction)
}

// Transactions returns a page of them, newest first: one shopper's, or all if shopper is empty.
func Transactions(ctx context.Context, r db.Reader, market id.Market, shopper id.Person, cursor id.Transaction) (db.Page[Transaction, id.Transaction], error) {
	return db.List(ctx, r, transactions, market, db.Where{}.If(shopper != "", "shopper_id = ?", shopper), cursor, func(t Transaction) id.Transaction { return t.ID })
}
