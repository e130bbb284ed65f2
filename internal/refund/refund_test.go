package refund_test

import (
	"errors"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/payment"
	"github.com/stalltab/stalltab/internal/refund"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

type cents = []money.Cents

const day = 24 * time.Hour

// sale is an order of five units at $10 with a 3% fee, paid by card: $51.50.
type sale struct {
	*kit.Market
	t       *testing.T
	shopper *kit.Shopper
	order   *order.Order
}

func newSale(t *testing.T, prepare ...func(*sale)) *sale {
	t.Helper()
	s := &sale{Market: kit.NewMarket(t, kit.Fee("3")), t: t}
	s.shopper = s.AddShopper(sim.CardVisa)
	s.order = s.shopper.Order(s.Item(1000, "5"))
	for _, step := range prepare {
		step(s)
	}
	s.PickUp(s.order)
	s.W.Work()
	return s
}

func units(o *order.Order, quantity string, to order.Destination) order.RefundRequest {
	lines := []order.LineQuantity{{Line: o.Lines[0].ID, Quantity: kit.Quantity(quantity)}}
	return order.RefundRequest{Lines: lines, To: to, Bearer: order.GrowerBears}
}

func (s *sale) make(request order.RefundRequest) (order.Refund, error) {
	return s.W.Refunds.Make(s.W.Ctx, s.Market.Market, s.Manager, s.order.ID, request, "bruised", once.NewKey())
}

func (s *sale) try(quantity string, to order.Destination) error {
	_, err := s.make(units(s.order, quantity, to))
	return err
}

func (s *sale) refund(quantity string, to order.Destination) {
	s.t.Helper()
	kit.Check(s.t, s.try(quantity, to))
}

func (s *sale) payment() *payment.Payment { return s.shopper.Payments()[0] }

func (s *sale) cardRefunds() []*refund.CardRefund {
	return kit.Must(refund.OfPayment(s.W.Ctx, s.W.DB, s.ID, s.payment().ID))(s.t)
}

func (s *sale) intent() string { return s.Intents()[0].ID }

func TestWorkedCardRefunds(t *testing.T) {
	t.Parallel()
	cases := kit.ReadMoneyCases[struct {
		Refunds []struct {
			Name       string
			Fee        string `json:"fee_percent"`
			Line       kit.CaseLine
			Quantities []string `json:"refund_quantities"`
			Want       cents    `json:"want_cents"`
		} `json:"card_refunds"`
	}](t).Refunds
	kit.Equal(t, "cases read", len(cases), 3)
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			s := &sale{Market: kit.NewMarket(t, kit.Fee(c.Fee)), t: t}
			s.shopper = s.AddShopper(sim.CardVisa)
			s.order = s.shopper.OrderAndPack(c.Line)
			s.PickUp(s.order)
			s.W.Work()
			var previews cents
			for _, quantity := range c.Quantities {
				preview := kit.Must(s.W.Refunds.Preview(s.W.Ctx, s.ID, s.order.ID, units(s.order, quantity, order.ToCard)))(t)
				previews = append(previews, preview.Total())
				s.refund(quantity, order.ToCard)
				s.W.Work()
			}
			s.DeliverWebhooks()
			kit.Equal(t, "previews", previews, c.Want)
			kit.Equal(t, "refunded", s.Refunded(), c.Want)
			kit.Equal(t, "status", s.payment().Status, payment.Refunded)
			for account, balance := range kit.Must(ledger.Balances(s.W.Ctx, s.W.DB, s.ID))(t) {
				kit.Equal(t, "what is left in "+string(account), balance, 0)
			}
		})
	}
}

func TestARefundToCreditIsImmediateAndReturnsNoFee(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	s.refund("2", order.ToCredit)
	kit.Equal(t, "credit", s.shopper.Credit(), 2000)
	kit.Contains(t, s.MailTo(s.shopper.Person)[1].Body, "2 × Produce: $20.00", "account credit")

	s.shopper.Buy(2000)
	s.W.Work()
	kit.Equal(t, "credit is spent fee-free", s.Charged(), cents{5150})
	kit.Equal(t, "refunded", s.Refunded(), nil)
	kit.Equal(t, "fees", s.Balance(ledger.Fees), -150)
	records := kit.Must(refund.OfOrder(s.W.Ctx, s.W.DB, s.ID, s.order.ID))(t)
	kit.Equal(t, "record", []any{records[0].Total(), records[0].Reason, records[0].ActorName}, []any{money.Cents(2000), "bruised", "Test Manager"})
}

func TestTheGrowerOrTheMarketBearsARefund(t *testing.T) {
	t.Parallel()
	for bearer, want := range map[order.Bearer]cents{order.GrowerBears: {-3600, -400, 0}, order.MarketBears: {-4500, -500, 1000}} {
		s := newSale(t)
		request := units(s.order, "1", order.ToCredit)
		request.Bearer = bearer
		kit.Must(s.make(request))(t)
		kit.Equal(t, string(bearer), cents{s.Balance(ledger.GrowerPayable), s.Balance(ledger.Commission), s.Balance(ledger.Refunds)}, want)
	}
}

func TestAFullRefundAfterAPartialOneRefundsTheRemainder(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	s.refund("1", order.ToCard)
	// The first has not been sent yet, and the second is accepted behind it.
	everything := order.RefundRequest{Everything: true, To: order.ToCard, Bearer: order.GrowerBears}
	kit.Equal(t, "remainder", kit.Must(s.make(everything))(t).Total(), 4120)
	_, err := s.make(everything)
	kit.Refused(t, err, fault.RefundExceedsCharge)
	s.W.Work()
	kit.Equal(t, "refunded", s.Refunded(), cents{1030, 4120})
	kit.Equal(t, "can refund", s.Order(s.order).CanRefund(), false)
}

func TestEachTenderGivesBackOnlyWhatItPaid(t *testing.T) {
	t.Parallel()
	mixed := func(s *sale) {
		s.shopper.Grant(1000)
		kit.Check(t, s.TakeCash(s.order, 2000))
	}
	s := newSale(t, mixed)
	kit.Equal(t, "charged", s.Charged(), cents{2060})
	kit.Refused(t, s.try("2.001", order.ToCard), fault.RefundExceedsCharge)
	kit.Refused(t, s.try("2.001", order.ToDesk), fault.RefundExceedsCharge)
	s.refund("1.5", order.ToDesk)
	s.refund("2", order.ToCredit) // the credit, the rest of the cash, and $5 of the card's
	kit.Refused(t, s.try("0.001", order.ToDesk), fault.RefundExceedsCharge)
	s.refund("1.5", order.ToCard)
	s.W.Work()
	kit.Equal(t, "card, credit and cash box", cents{s.Refunded()[0], s.shopper.Credit(), s.Balance(ledger.Cash)}, cents{1545, 2000, 500})

	s = newSale(t, mixed)
	back := kit.Must(s.make(units(s.order, "5", order.AsPaid)))(t)
	kit.Equal(t, "as it was paid", cents{back.Card(), back.Credit, back.Desk}, cents{2060, 1000, 2000})
}

func TestABadRefundMovesNoMoney(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	line := s.order.Lines[0].ID
	lines := func(all ...order.LineQuantity) order.RefundRequest {
		return order.RefundRequest{Lines: all, To: order.ToCard, Bearer: order.GrowerBears}
	}
	for code, requests := range map[fault.Code][]order.RefundRequest{
		fault.RefundExceedsCharge: {units(s.order, "5.001", order.ToCard), units(s.order, "6", order.ToCredit), units(s.order, "1", order.ToDesk)},
		fault.NotFound:            {lines(order.LineQuantity{Line: id.New[id.Line](), Quantity: money.One})},
		fault.Validation: {
			lines(), units(s.order, "0", order.ToCard), units(s.order, "1", "bitcoin"), {Everything: true, To: order.ToCard},
			lines(order.LineQuantity{Line: line, Quantity: -money.One}),
			lines(order.LineQuantity{Line: line, Quantity: money.One}, order.LineQuantity{Line: line, Quantity: money.One}),
		},
	} {
		for _, request := range requests {
			_, err := s.make(request)
			kit.Refused(t, err, code)
		}
	}
	unpaid := s.AddShopper("").Buy(1000)
	kit.Check(t, s.TakeCash(unpaid, 500))
	_, err := s.W.Refunds.Make(s.W.Ctx, s.Market.Market, s.Manager, unpaid.ID, units(unpaid, "0.5", order.ToCredit), "", once.NewKey())
	kit.Refused(t, err, fault.InvalidTransition)

	other := s.W.AddMarket()
	_, err = s.W.Refunds.Make(s.W.Ctx, other.Market, other.Manager, s.order.ID, units(s.order, "1", order.ToCard), "", once.NewKey())
	kit.Refused(t, err, fault.NotFound)

	s.W.Work()
	kit.Equal(t, "refunded", s.Refunded(), nil)
	kit.Equal(t, "still refundable", s.Order(s.order).RefundableTo(order.ToCard), 5000)
}

func TestALineCannotBeRefundedOutOfAnotherLinesMoney(t *testing.T) {
	t.Parallel()
	s := newSale(t, func(s *sale) {
		kit.Check(t, s.W.Desk.AddExtra(s.W.Ctx, s.Market.Market, s.Manager, s.order.ID, s.Item(9000, "1"), once.NewKey()))
	})
	s.refund("4", order.ToCard)
	kit.Refused(t, s.try("1.001", order.ToCard), fault.RefundExceedsCharge)
}

func TestASecondTapRefundsNothingMore(t *testing.T) {
	t.Parallel()
	s, key := newSale(t), once.NewKey()
	done := 0
	for _, err := range kit.AtOnce(6, func(int) error {
		_, err := s.W.Refunds.Make(s.W.Ctx, s.Market.Market, s.Manager, s.order.ID, units(s.order, "1", order.ToCard), "", key)
		return err
	}) {
		if err == nil {
			done++
			continue
		}
		kit.Refused(t, err, fault.AlreadyDone)
	}
	kit.Equal(t, "accepted", done, 1)
	refundID := s.cardRefunds()[0].ID
	kit.Check(t, errors.Join(kit.AtOnce(10, func(int) error {
		_, err := s.W.Refunds.Follow(s.W.Ctx, s.Market.Market, refundID)
		return err
	})...))
	s.W.Work()
	kit.Equal(t, "refunded", s.Refunded(), cents{1030})
}

func TestManagersRefundingAtOnceCannotExceedTheOrder(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	kit.AtOnce(8, func(i int) error { return s.try("1", []order.Destination{order.ToCard, order.ToCredit}[i%2]) })
	s.W.Work()
	kit.Equal(t, "units returned", money.Cents(len(s.Refunded()))+s.shopper.Credit()/1000, 5)
}

func TestACardOfAnAccountThatWasLeftIsRefundedOnlyAsCredit(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	s.W.Stripe.HoldRefunds(s.Account, true)
	s.refund("1", order.ToCard)
	s.W.Work()
	kit.Refused(t, s.Connect("another"), fault.ProviderMismatch)
	kit.Check(t, s.W.Stripe.SettleRefund(s.Account, s.W.Stripe.Refunds(s.Account)[0].ID))
	s.DeliverWebhooks()

	kit.Check(t, s.Connect("another"))
	kit.Refused(t, s.try("1", order.ToCard), fault.ProviderMismatch)
	s.refund("1", order.ToCredit)
}

func TestARefundThatRacesAChangeOfAccountIsNotQueuedForTheOldOne(t *testing.T) {
	t.Parallel()
	s := newSale(t)
	stale := s.Market.Market
	kit.Check(t, s.Connect("another"))
	everything := order.RefundRequest{Everything: true, To: order.ToCard, Bearer: order.GrowerBears}
	_, err := s.W.Refunds.Make(s.W.Ctx, stale, s.Manager, s.order.ID, everything, "", once.NewKey())
	kit.Refused(t, err, fault.ConcurrentUpdate)
	kit.Refused(t, s.W.Desk.MarkDown(s.W.Ctx, stale, s.Manager, s.order.ID, s.order.Lines[0].ID, 1), fault.ConcurrentUpdate)
}
