package order

import (
	"context"
	"database/sql"
	"slices"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/card"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/event"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
)

// Change is one entry in an order's history.
type Change struct {
	Market id.Market `db:"market_id"`
	Order  id.Order  `db:"order_id"`
	Seq    int       `db:"seq"`
	// Line, Before and After are set when a packed quantity changed.
	Line      id.Line                  `db:"line_id"`
	Before    sql.Null[money.Quantity] `db:"quantity_before"`
	After     sql.Null[money.Quantity] `db:"quantity_after"`
	Note      string                   `db:"note"`
	Actor     id.Person                `db:"actor_id"`
	ActorName string                   `db:"actor_name"`
	CreatedAt db.Time                  `db:"created_at"`
}

var (
	orders  = db.NewTable[Order]("orders")
	lines   = db.NewTable[Line]("order_lines")
	tenders = db.NewTable[Tender]("tenders")
	history = db.NewTable[Change]("order_history")
)

// snapshot is an order as the database has it.
type snapshot struct {
	exists  bool
	header  header
	lines   []Line
	tenders []Tender
	sale    []ledger.Posting
}

// header is the part of an order's own row that can change.
type header struct {
	status                           Status
	total, paid                      money.Cents
	unsettled                        bool
	openPayment                      sql.Null[id.Payment]
	problem                          Problem
	problemNote, place               string
	pickedUpAt, dueAt, settlingSince db.Time
}

var headerColumns = []string{
	"status", "total_cents", "paid_cents", "unsettled", "open_payment_id", "problem", "problem_note", "place",
	"picked_up_at", "picked_up_by", "due_at", "settling_since",
}

func (o *Order) header() header {
	return header{
		o.Status, o.StoredTotal, o.StoredPaid, o.Unsettled, o.OpenPayment, o.Problem, o.ProblemNote, o.Place,
		o.PickedUpAt, o.DueAt, o.SettlingSince,
	}
}

func (o *Order) markStored() {
	o.stored = snapshot{true, o.header(), slices.Clone(o.Lines), slices.Clone(o.Tenders), o.salePosition()}
	o.entries, o.changes = nil, nil
}

// savedTogether is how many orders share their statements. The events of so many full orders are a few megabytes.
const savedTogether = 32

// Save writes whatever has changed in a market's orders, with its ledger entries, history, events
// and the stock of its extras. The caller has held the shoppers' locks since before it loaded them.
func Save(ctx context.Context, tx *db.Tx, by account.Person, all ...*Order) error {
	for some := range slices.Chunk(all, savedTogether) {
		var news []event.News[View]
		for _, o := range some {
			if err := o.prepare(ctx, tx, by); err != nil {
				return err
			}
			news = append(news, o.news()...)
		}
		if err := saveRows(ctx, tx, by, some); err != nil {
			return err
		}
		if err := event.RecordAll(ctx, tx, some[0].Market, some[0].Shopper, news...); err != nil {
			return err
		}
		if err := postEntries(ctx, tx, by, some); err != nil {
			return err
		}
		for _, o := range some {
			o.markStored()
		}
	}
	return nil
}

// prepare works out what follows from the order's changes.
func (o *Order) prepare(ctx context.Context, tx *db.Tx, by account.Person) error {
	o.StoredTotal, o.StoredPaid = o.Total(), o.Paid()
	if o.Due() == 0 {
		o.Problem, o.ProblemNote = "", ""
	}
	o.post(ledger.KindSale, "Goods in", ledger.Difference(o.stored.sale, o.salePosition())...)
	o.fitShare()
	for added := len(o.stored.tenders); added < len(o.Tenders); added++ {
		o.Tenders[added].ActorName, o.Tenders[added].CreatedAt = by.Name, db.At(tx.Now)
	}
	return o.stockExtras(ctx, tx)
}

func saveRows(ctx context.Context, tx *db.Tx, by account.Person, all []*Order) error {
	var added, changed []Order
	var addedLines []Line
	var addedTenders []Tender
	for _, o := range all {
		if !o.stored.exists {
			added = append(added, *o)
		} else if o.header() != o.stored.header {
			changed = append(changed, *o)
		}
		addedLines, addedTenders = append(addedLines, o.Lines[len(o.stored.lines):]...), append(addedTenders, o.Tenders[len(o.stored.tenders):]...)
	}
	if err := orders.Insert(ctx, tx, added...); err != nil {
		return err
	}
	if err := orders.SaveAll(ctx, tx, changed, headerColumns...); err != nil {
		return err
	}
	if err := lines.Insert(ctx, tx, addedLines...); err != nil {
		return err
	}
	for _, o := range all {
		if err := o.saveChangedParts(ctx, tx); err != nil {
			return err
		}
		if err := o.saveHistory(ctx, tx, by); err != nil {
			return err
		}
	}
	return tenders.Insert(ctx, tx, addedTenders...)
}

// postEntries posts together the entries of a shopper's orders that are side by side.
func postEntries(ctx context.Context, tx *db.Tx, by account.Person, all []*Order) error {
	var entries []ledger.Entry
	for i, o := range all {
		if entries = append(entries, o.entries...); i+1 < len(all) && all[i+1].Shopper == o.Shopper {
			continue
		}
		if err := ledger.Post(ctx, tx, o.Market, o.Shopper, by.Name, entries...); err != nil {
			return err
		}
		entries = nil
	}
	return nil
}

func (o *Order) saveChangedParts(ctx context.Context, tx *db.Tx) error {
	if err := saveChanged(ctx, tx, lines, o.stored.lines, o.Lines, "ordered", "packed", "refunded", "price_cents", "markdown_cents", "ebt_cents", "beyond_stock"); err != nil {
		return err
	}
	return saveChanged(ctx, tx, tenders, o.stored.tenders, o.Tenders,
		"released_cents", "credited_cents", "refunded_cents", "disputed_cents", "to_card_cents", "fee_returned_cents", "due_back_cents")
}

// saveChanged writes the rows that were there before. It relies on rows being only ever changed in place or appended.
func saveChanged[Row comparable](ctx context.Context, tx *db.Tx, table db.Table[Row], before, after []Row, columns ...string) error {
	for i, row := range after[:len(before)] {
		if row == before[i] {
			continue
		}
		if err := table.Save(ctx, tx, row, columns...); err != nil {
			return err
		}
	}
	return nil
}

func (o *Order) saveHistory(ctx context.Context, tx *db.Tx, by account.Person) error {
	if len(o.changes) == 0 {
		return nil
	}
	var last int
	if err := tx.Get(ctx, &last, "SELECT COALESCE(MAX(seq), 0) FROM order_history WHERE market_id = ? AND order_id = ?", o.Market, o.ID); err != nil {
		return err
	}
	for i := range o.changes {
		change := &o.changes[i]
		change.Market, change.Order, change.Seq = o.Market, o.ID, last+1+i
		change.Note, change.Actor, change.ActorName, change.CreatedAt = fault.Clip(change.Note, 500), by.ID, by.Name, db.At(tx.Now)
	}
	return history.Insert(ctx, tx, o.changes...)
}

// load returns whole orders, in three or four queries for each thousand.
func load(ctx context.Context, r db.Reader, market id.Market, rest string, args ...any) ([]*Order, error) {
	return loadUsing(ctx, r, "", market, rest, args...)
}

func loadUsing(ctx context.Context, r db.Reader, hint string, market id.Market, rest string, args ...any) ([]*Order, error) {
	found, err := db.All[*Order](ctx, r, orders.Select(hint+"WHERE market_id = ? AND "+rest), append([]any{market}, args...)...)
	if err != nil {
		return nil, err
	}
	for batch := range slices.Chunk(found, 1000) {
		if err := loadParts(ctx, r, market, batch); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func loadParts(ctx context.Context, r db.Reader, market id.Market, batch []*Order) error {
	byID, ids := map[id.Order]*Order{}, make([]id.Order, len(batch))
	for i, o := range batch {
		byID[o.ID], ids[i] = o, o.ID
	}
	const ofOrders = "WHERE market_id = ? AND order_id IN (?) ORDER BY order_id, id"
	allLines, err := db.All[Line](ctx, r, lines.Select(db.Using("order_lines_by_order")+ofOrders), market, ids)
	if err != nil {
		return err
	}
	allTenders, err := db.All[Tender](ctx, r, tenders.Select(db.Using("tenders_by_order")+ofOrders), market, ids)
	if err != nil {
		return err
	}
	for _, line := range allLines {
		byID[line.Order].Lines = append(byID[line.Order].Lines, line)
	}
	for _, tender := range allTenders {
		byID[tender.Order].Tenders = append(byID[tender.Order].Tenders, tender)
	}
	for _, o := range batch {
		o.markStored()
	}
	return waiveFees(ctx, r, market, batch)
}

// waiveFees looks at the card on file, as that is the one that settlement will charge.
func waiveFees(ctx context.Context, r db.Reader, market id.Market, batch []*Order) error {
	var shoppers []id.Person
	for _, o := range batch {
		if o.FeeCreditOnly {
			shoppers = append(shoppers, o.Shopper)
		}
	}
	spared, err := card.NotCredit(ctx, r, market, shoppers)
	for _, o := range batch {
		o.FeeWaived = o.FeeCreditOnly && slices.Contains(spared, o.Shopper)
	}
	return err
}
