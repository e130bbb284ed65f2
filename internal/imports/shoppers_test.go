package imports_test

import (
	"cmp"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/imports"
	"github.com/stalltab/stalltab/internal/ledger"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/provider"
	"github.com/stalltab/stalltab/internal/roster"
	"github.com/stalltab/stalltab/internal/sheet"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func customerWithCard(m *kit.Market, email string) string {
	customer, _, err := m.W.Stripe.NewCustomer(m.Account, email, sim.CardVisa)
	kit.Check(m.W.T, err)
	return customer
}

func shopperAt(m *kit.Market, email string) *kit.Shopper {
	m.W.T.Helper()
	person, found, err := account.ByEmail(m.W.Ctx, m.W.DB, m.ID, email)
	if !found {
		m.W.T.Fatalf("there is no %s: %v", email, err)
	}
	return &kit.Shopper{M: m, Person: person}
}

func TestShoppersKeepTheirCardsAndBalancesAndASecondRunChangesNothing(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t, kit.Fee("3"))
	noDefault := customerWithCard(m, "al@example.com")
	kit.Check(t, m.W.Gateways.For(m.Market).SetDefaultCard(m.W.Ctx, provider.CustomerID(noDefault), ""))
	list := []string{
		"Name,Email,Credit,Owes,Stripe customer",
		"Zoe Sample,zoe@example.com,4.00,," + customerWithCard(m, "Zoe@example.com"),
		"Al Sample,al@example.com,,7.00," + noDefault,
		"Bo Sample,bo@example.com,,,",
	}
	terms := imports.Terms{ChargeDebts: true, Welcome: true}
	first, twin := upload(m, imports.Shoppers, list...), upload(m, imports.Shoppers, list...)
	done := first.run(terms)
	kit.Equal(t, "counts and cards", append(counts(done), done.Cards), []int{3, 0, 0, 2})
	kit.Equal(t, "a debt bears no fee", m.Charged(), cents{700})

	zoe := shopperAt(m, "zoe@example.com")
	kit.Contains(t, m.MailTo(zoe.Person)[0].Body, "Visa ending in 4242", "$4.00 of credit", "/password/forgot")
	zoe.Buy(1400)
	m.W.Work()
	kit.Equal(t, "charged", m.Charged(), cents{700, 1030})

	kit.Equal(t, "the second run", counts(twin.run(terms)), []int{0, 0, 3})
	changed := upload(m, imports.Shoppers, "Email,Credit", "zoe@example.com,9.00").run(terms)
	kit.Contains(t, changed.Warnings[0], "Line 2", "already brought a balance ($4.00 of credit)")
	kit.Equal(t, "charged and credit", append(m.Charged(), zoe.Credit()), cents{700, 1030, 0})
}

func TestADebtWaitsForTheDeskUnlessTheManagerSaysToChargeIt(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	upload(m, imports.Shoppers, "Email,Owes,Stripe", "al@example.com,7,"+customerWithCard(m, "")).run(imports.Terms{})
	al := shopperAt(m, "al@example.com")
	kit.Equal(t, "charged", m.Charged(), nil)
	kit.Equal(t, "mail", al.Subjects(), nil)
	debt := kit.Must(order.TabOf(m.W.Ctx, m.W.DB, m.ID, al.ID))(t)[0]
	kit.Refused(t, m.W.Desk.AddExtra(m.W.Ctx, m.Market, m.Manager, debt.ID, m.Item(100, "1"), once.NewKey()), fault.InvalidTransition)

	m.W.Serve()
	for _, path := range []string{"/manage/desk/" + string(al.ID), "/manage/orders/" + string(debt.ID), "/manage/orders"} {
		m.VisitAs(m.Manager).Get(path).Expect(http.StatusOK, "Balance brought over", "$7.00")
	}
	m.VisitAs(al.Person).Get("/orders/"+string(debt.ID)).Expect(http.StatusOK, "Balance brought over")
	kit.Check(t, m.TakeCash(debt, 700))
	m.W.Work()
	kit.Equal(t, "owed and earned", cents{m.Balance(ledger.Receivable), m.Balance(ledger.GrowerPayable)}, cents{0, 0})
}

func TestNobodyGetsACardThatMayBeSomeoneElses(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	resident := m.AddShopper(sim.CardMastercard)
	kit.Contains(t, upload(m, imports.Shoppers, "Email,Stripe", "zoe@example.com,"+string(resident.Card().Customer)).problems(), "Line 2", "another shopper's")

	done := upload(m, imports.Shoppers, "Email,Stripe",
		"zoe@example.com,"+customerWithCard(m, "al@example.com"),
		"al@example.com,cus_gone",
		resident.Email+","+customerWithCard(m, resident.Email),
	).run(imports.Terms{})
	kit.Contains(t, strings.Join(done.Warnings, "\n"), "Line 2, zoe: at Stripe", "Line 3, al: Stripe has no customer cus_gone", "Line 4")
	kit.Equal(t, "cards", []string{shopperAt(m, "zoe@example.com").Card().Last4, resident.Card().Last4}, []string{"", "4444"})
}

func TestWhoeverSignedUpWithAnAddressMustProveItToGetItsCard(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	m.W.Serve()
	early := m.AddPerson(account.Person{Name: "Sam Sample", Role: account.Shopper, PasswordHash: "a hash"})
	visitor := m.VisitAs(early)
	visitor.Get("/account").Expect(http.StatusOK)
	done := upload(m, imports.Shoppers, "Email,Stripe", early.Email+","+customerWithCard(m, early.Email)).run(imports.Terms{})
	kit.Equal(t, "signed out", done.SignedOut, 1)
	visitor.Get("/account").Expect(http.StatusSeeOther)
	kit.Equal(t, "password", shopperAt(m, early.Email).PasswordHash, "")
	kit.Contains(t, m.MailTo(early)[0].Body, "signed you out")
}

func TestCustomersOfAnotherAccountImportNothing(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	list := []string{"Email,Credit,Stripe", "zoe@example.com,5," + customerWithCard(m.W.AddMarket(), "zoe@example.com")}
	kit.Contains(t, upload(m.W.AddUnconnectedMarket(), imports.Shoppers, list...).problems(), "Connect Stripe first")
	f := upload(m, imports.Shoppers, list...)
	f.run(imports.Terms{})
	kit.Contains(t, f.problems(), "knows none of these customers")
	kit.Equal(t, "credit", m.Balance(ledger.Credit), 0)

	f.choose(imports.Choices{Columns: sheet.Chosen{roster.Customer: ""}})
	kit.Equal(t, "credit", f.run(imports.Terms{}).Credit, 500)
}

func TestAnImportThatDiesAtAnyStepIsAppliedWholeAndOnce(t *testing.T) {
	t.Parallel()
	m, steps := kit.NewMarket(t), 0
	for interrupted := true; interrupted; {
		steps++
		zoe := fmt.Sprintf("zoe%d@example.com", steps)
		shoppers := upload(m, imports.Shoppers, "Email,Credit,Owes,Stripe", zoe+",5,,"+customerWithCard(m, zoe), "al"+zoe+",,3,")
		products := upload(m, imports.Products, "Grower,Name,Price,Stock,By weight", fmt.Sprintf("Farm %d,Kale,2.00,4,yes", steps))
		kit.Check(t, cmp.Or(shoppers.start(imports.Terms{Welcome: true}), products.start(imports.Terms{})))
		run := func(int) error {
			return cmp.Or(m.W.Imports.Run(m.W.Ctx, m.Market, shoppers.id), m.W.Imports.Run(m.W.Ctx, m.Market, products.id))
		}
		interrupted = m.W.DB.FailStep(int64(steps), func() { _ = run(0) })
		kit.Equal(t, "credit and debts came together", -m.Balance(ledger.Credit)/500, m.Balance(ledger.Receivable)/300)

		kit.AtOnce(2, run)
		kit.Equal(t, fmt.Sprint("credit, debts and products after failing step ", steps),
			[]int{int(-m.Balance(ledger.Credit) / 500), int(m.Balance(ledger.Receivable) / 300), productCount(m)}, []int{steps, steps, steps})
		kit.Equal(t, "counts", counts(shoppers.get().Outcome.V), []int{2, 0, 0})
		kit.Equal(t, "card", shopperAt(m, zoe).Card().Last4, "4242")
	}
	kit.Equal(t, "steps were failed", steps > 30, true)
}

func TestAnImportWaitsOutAnOutageAtStripe(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	f := upload(m, imports.Shoppers, "Email,Stripe", "zoe@example.com,"+customerWithCard(m, "zoe@example.com"))
	kit.Check(t, f.start(imports.Terms{}))
	m.W.Stripe.SetOutage(m.Account, true)
	if err := m.W.Worker.Drain(m.W.Ctx); err == nil || f.get().Status != imports.Running {
		t.Fatalf("in the outage the import is %s, with the error %v", f.get().Status, err)
	}
	m.W.Stripe.SetOutage(m.Account, false)
	m.W.WorkFor(time.Minute, 10*time.Second)
	kit.Equal(t, "card", shopperAt(m, "zoe@example.com").Card().Last4, "4242")
}

func TestARunningImportShowsHowFarItIs(t *testing.T) {
	t.Parallel()
	m := kit.NewMarket(t)
	f := upload(m, imports.Shoppers, "Email,Stripe", "zoe@example.com,"+customerWithCard(m, "zoe@example.com"))
	kit.Check(t, f.start(imports.Terms{}))
	stripeMayAnswer, running := make(chan struct{}), make(chan error, 1)
	m.W.Interpose(http.MethodGet, "/v1/customers", func() { <-stripeMayAnswer })
	go func() { running <- m.W.Imports.Run(m.W.Ctx, m.Market, f.id) }()
	kit.Eventually(t, "the progress shows", func() bool {
		return m.W.Imports.Progress(m.W.Ctx, f.id) == imports.Progress{Step: "Finding the saved cards at Stripe", Total: 1}
	})
	close(stripeMayAnswer)
	kit.Check(t, <-running)
}
