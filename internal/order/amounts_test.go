package order

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/testkit/property"
)

func between[T ~int64](t *rapid.T, name string, low, high T) T {
	return T(rapid.Int64Range(int64(low), int64(high)).Draw(t, name))
}

func anyOrder(t *rapid.T) *Order {
	o := &Order{ID: id.New[id.Order](), Status: PickedUp, PayBy: ByCard, FeeRate: between(t, "fee", 0, 20*money.Percent)}
	for range rapid.IntRange(1, 4).Draw(t, "lines") {
		o.Lines = append(o.Lines, Line{
			ID: id.New[id.Line](), Price: between[money.Cents](t, "price", 1, 50_000), Packed: db.Some(between(t, "packed", money.One, 50*money.One)),
			TaxRate: between(t, "tax", 0, 25*money.Percent), CommissionRate: between(t, "commission", 0, money.Whole),
		})
	}
	return o
}

func TestRefundsInAnyPiecesAddUpToTheCharge(t *testing.T) {
	t.Parallel()
	property.Check(t, func(t *rapid.T) {
		o := anyOrder(t)
		charged := o.DueWithFee()
		o.PayByCard("pay", o.Due(), o.FeeDue(), time.Now())
		var returned money.Cents
		for range 6 {
			line := o.Lines[rapid.IntRange(0, len(o.Lines)-1).Draw(t, "line")]
			// A piece worth nothing is refused, and a refused order is never saved.
			piece := between(t, "piece", 0, line.Refundable())
			if worth, _ := line.takeBack(piece); worth.Amount+worth.Tax == 0 {
				continue
			}
			refund, err := o.Refund(RefundRequest{Lines: []LineQuantity{{line.ID, piece}}, To: ToCard, Bearer: GrowerBears})
			if err != nil || refund.Fee() < 0 || refund.Card() < refund.Goods() {
				t.Fatalf("refund %+v: %v", refund, err)
			}
			returned += refund.Total()
		}
		if o.CanRefund() {
			rest, err := o.Refund(RefundRequest{Everything: true, To: ToCard, Bearer: MarketBears})
			if err != nil {
				t.Fatal(err)
			}
			returned += rest.Total()
		}
		if returned != charged {
			t.Fatalf("charged %s, returned %s", charged, returned)
		}
	})
}

func TestGroupingNeverChangesWhatAShopperPays(t *testing.T) {
	t.Parallel()
	property.Check(t, func(t *rapid.T) {
		tab := Tab(rapid.SliceOfN(rapid.Custom(anyOrder), 1, 4).Draw(t, "tab"))
		credit := between(t, "credit", 0, tab.Due()+100)
		together := tab.Quote(credit)

		var apart money.Cents
		for _, o := range tab {
			credit = Tab{o}.SpendCredit(credit, time.Now())
			// Each order is also paid in two charges.
			for _, part := range []money.Cents{between(t, "first part", 0, o.Due()), money.MaxCents} {
				part = min(part, o.Due())
				apart += part + o.FeeOn(part)
				o.PayByCard(id.New[id.Payment](), part, o.FeeOn(part), time.Now())
			}
		}
		if together != apart || tab.Due() != 0 {
			t.Fatalf("together %s, apart %s, still due %s", together, apart, tab.Due())
		}
	})
}

func TestOutsideRefundsInAnyPiecesUseUpExactlyTheCharge(t *testing.T) {
	t.Parallel()
	property.Check(t, func(t *rapid.T) {
		o := anyOrder(t)
		left := o.DueWithFee()
		o.PayByCard("pay", o.Due(), o.FeeDue(), time.Now())
		for range 4 {
			piece := between(t, "piece", 0, left)
			if rest := o.AbsorbRefund("pay", piece); rest != 0 {
				t.Fatalf("%s of %s was not absorbed, with %s left", rest, piece, left)
			}
			left -= piece
		}
		if rest := o.AbsorbRefund("pay", left+7); rest != 7 || o.RefundableTo(ToCredit) != 0 || o.FeePaid() != 0 {
			t.Fatalf("rest %s, refundable %s, fee kept %s", rest, o.RefundableTo(ToCredit), o.FeePaid())
		}
	})
}
