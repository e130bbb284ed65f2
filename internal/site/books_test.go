package site_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/books"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/sheet"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

func TestAManagerPaysAGrowerAndTakesItBack(t *testing.T) {
	t.Parallel()
	m := served(t)
	m.AddShopper("").Buy(10_000)
	manager, page := m.VisitAs(m.Manager), "/manage/books/growers/"+string(m.Farm.ID)
	manager.Get("/manage/books/growers").Expect(http.StatusOK, page)
	manager.Get(page).Expect(http.StatusOK, `value="90.00"`, `name="paid_before" value="0"`)
	pay := func(amount, key string) kit.Reply {
		return manager.Post(page+"/payouts", "amount", amount, "method", "check", "reference", "No. 1042", "paid_before", "0", "key", key)
	}
	pay("90.01", newKey()).Expect(http.StatusBadRequest, "more than the $90.00", `value="90.01"`, `value="No. 1042"`)
	key := newKey()
	manager.Get(pay("40", key).Location()).Expect(http.StatusOK, "The payout of $40.00 is recorded.", `value="50.00"`)
	manager.Get(pay("40", key).Location()).Expect(http.StatusOK, "no second one was made", `value="50.00"`)
	stale := pay("40", newKey()).Expect(http.StatusConflict, "have changed since you opened this page")
	m.VisitAs(m.Grower).Get("/grower/statement").Expect(http.StatusOK, "No. 1042", "-$40.00", "$50.00")

	reverse := regexp.MustCompile(`action="([^"]+/reverse)"`).FindStringSubmatch(stale.Body)[1]
	manager.Post(reverse, "reason", "").Expect(http.StatusBadRequest, "A reason is needed.")
	manager.Get(manager.Post(reverse, "reason", "Bounced").Location()).Expect(http.StatusOK, "owed again", "Bounced", `value="90.00"`)
}

func TestAStatementShowsOnlyItsOwnGrowerOrShopper(t *testing.T) {
	t.Parallel()
	m := served(t)
	next := kit.Must(m.W.Catalog.SaveGrower(m.W.Ctx, catalog.Grower{Market: m.ID, Name: "Next Farm"}))(t)
	s, honey := m.AddShopper(""), m.AddProduct(catalog.Product{Name: "Honey", Price: 777, Grower: next.ID})
	o := s.Order(m.Item(500, "1"), order.Item{Product: honey.ID, Quantity: 1000})
	m.PickUp(o)
	for _, format := range []string{"", "&format=csv"} {
		query := "?grower=" + string(next.ID) + "&shopper=" + string(s.ID) + format
		kit.Lacks(t, "the grower's", m.VisitAs(m.Grower).Get("/grower/statement"+query).Expect(http.StatusOK, "4.50").Text(), "Honey", "7.77", s.Name)
		m.VisitAs(s.Person).Get("/account/statement"+query).Expect(http.StatusOK, o.Number(), "12.77")
		kit.Lacks(t, "another shopper's", m.VisitAs(m.AddShopper("").Person).Get("/account/statement"+query).Expect(http.StatusOK).Text(), o.Number(), "12.77")
	}
}

func TestEveryReportDownloadsAsCSVAndAsAWorkbookButNotToAVolunteer(t *testing.T) {
	t.Parallel()
	m := served(t)
	s := m.AddShopper(sim.CardVisa)
	paidOrder(s)
	manager, volunteer := m.VisitAs(m.Manager), m.VisitAs(m.AddPerson(account.Person{Name: "Sample Volunteer", Role: account.Volunteer}))
	paths := []string{"/manage/books/growers/" + string(m.Farm.ID), "/manage/shoppers/" + string(s.ID) + "/statement"}
	for _, report := range slices.Concat(books.Reports, books.Ledger) {
		paths = append(paths, "/manage/books/"+report.Name)
	}
	for _, path := range paths {
		text := manager.Get(path + "?format=csv&since=2020-01-01").Expect(http.StatusOK)
		kit.Contains(t, text.Header.Get("Content-Disposition"), "attachment; filename=market1-", "-2020-01-01-to-", ".csv")
		kit.Contains(t, text.Header.Get("Content-Type"), "text/csv")
		book := kit.Must(excelize.OpenReader(strings.NewReader(manager.Get(path + "?format=xlsx").Expect(http.StatusOK).Body)))(t)
		first := kit.Must(book.GetRows(book.GetSheetName(0)))(t)
		kit.Contains(t, text.Body, first[0][0], first[len(first)-1][0])
		volunteer.Get(path + "?format=csv").Expect(http.StatusForbidden)
	}
	manager.Get("/manage/books/tax?format=pdf").Expect(http.StatusBadRequest, "csv or xlsx")
	manager.Get("/manage/books/tax?skip=-1").Expect(http.StatusBadRequest, "not a page")
	for _, path := range []string{"/manage/books", paths[0], paths[2]} {
		manager.Get(path+"?format=csv&since=2026-06-02&until=2026-06-01").Expect(http.StatusBadRequest, "cannot be before the first", `value="2026-06-02"`)
	}
}

func TestANameThatStartsLikeAFormulaStaysTextInAReport(t *testing.T) {
	t.Parallel()
	m := served(t)
	const name = "=SUM(A1:A9)"
	m.PickUp(m.AddShopper("").Order(order.Item{Product: m.AddProduct(catalog.Product{Name: name, Price: 123_450}).ID, Quantity: 1000}))
	grower := m.VisitAs(m.Grower)
	kit.Contains(t, grower.Get("/grower/statement?format=csv").Expect(http.StatusOK).Body, `"'`+name+`"`, ",1234.50,")
	book := kit.Must(excelize.OpenReader(strings.NewReader(grower.Get("/grower/statement?format=xlsx").Expect(http.StatusOK).Body)))(t)
	kit.Equal(t, "the name and its formula", []string{kit.Must(book.GetCellValue("By product", "A2"))(t), kit.Must(book.GetCellFormula("By product", "A2"))(t)}, []string{name, ""})
	kit.Equal(t, "the price's type, which is a number when unset", kit.Must(book.GetCellType("By product", "D2"))(t), excelize.CellTypeUnset)
}

func TestOnlyAManagerExportsTheMarket(t *testing.T) {
	t.Parallel()
	m := served(t)
	file := m.VisitAs(m.Manager).Get("/manage/export/download").Expect(http.StatusOK, "people.csv", "README.txt")
	kit.Contains(t, file.Header.Get("Content-Disposition"), "attachment; filename=market1-data-", ".zip")
	kit.Contains(t, file.Header.Get("Cache-Control"), "no-store")
	for _, other := range []account.Person{m.AddPerson(account.Person{Name: "Sample Volunteer", Role: account.Volunteer}), m.Grower, m.AddShopper("").Person} {
		m.VisitAs(other).Get("/manage/export/download").Expect(http.StatusForbidden)
	}
}

func TestADownloadThatFailsIsAnErrorPageOrABrokenConnection(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager := m.VisitAs(m.Manager)
	for range 60 {
		m.AddProduct(catalog.Product{Name: newKey() + newKey()})
	}
	fetch := func(path string) (status int, disposition, body string, err error) {
		request := kit.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://127.0.0.1:"+kit.Must(url.Parse(m.URL))(t).Port()+path, nil))(t)
		request.Host, request.Close = manager.Host, true
		request.Header.Set("Cookie", kit.LoginCookie+"="+manager.Cookies[kit.LoginCookie])
		response, err := new(http.Transport).RoundTrip(request)
		if err != nil {
			return 0, "", "", err
		}
		content, err := io.ReadAll(response.Body)
		return response.StatusCode, response.Header.Get("Content-Disposition"), string(content), errors.Join(err, response.Body.Close())
	}
	pages, broken := 0, 0
	for _, path := range []string{"/manage/export/download", "/manage/books/sales?format=csv"} {
		var status int
		var disposition, body string
		var err error
		for step := int64(1); m.W.DB.FailStep(step, func() { status, disposition, body, err = fetch(path) }); step++ {
			if err != nil {
				broken++
				continue
			}
			pages++
			kit.Equal(t, "the status", status, http.StatusInternalServerError)
			kit.Lacks(t, "the error page", disposition+body, "attachment", sheet.CutShort)
		}
		kit.Check(t, err)
		kit.Equal(t, "the status with no failure", status, http.StatusOK)
	}
	kit.Equal(t, "both ways of failing were seen", pages > 0 && broken > 0, true)
}

func TestShoppersCheckOutWhileReportsHoldEveryConnectionOfTheirs(t *testing.T) {
	t.Parallel()
	m := served(t)
	ctx, release := context.WithCancel(t.Context())
	var holding, ended sync.WaitGroup
	defer ended.Wait()
	defer release()
	hold := func(count int, open func(context.Context, func(db.Stream) error) error) {
		for range count {
			holding.Add(1)
			ended.Go(func() {
				_ = open(ctx, func(s db.Stream) error {
					return db.Each(ctx, s, func(struct{ Name string }) error {
						holding.Done()
						<-ctx.Done()
						return ctx.Err()
					}, "SELECT name FROM people")
				})
			})
		}
		holding.Wait()
	}
	hold(db.MaxDownloads, m.W.DB.Download)
	m.VisitAs(m.Manager).Get("/manage/dashboard").Expect(http.StatusOK)
	hold(db.ReportConnections-db.MaxDownloads, m.W.DB.Report)

	s := m.AddShopper(sim.CardVisa)
	kit.Equal(t, "the order", paidOrder(s).PaymentStatus(), order.Paid)
	m.VisitAs(s.Person).Get("/").Expect(http.StatusOK)
}

func TestTheDashboardDrawsTheDayAndItsSales(t *testing.T) {
	t.Parallel()
	m := served(t)
	manager := m.VisitAs(m.Manager)
	manager.Get("/manage/dashboard").Expect(http.StatusOK, "No orders yet", "appear here once")
	s := m.AddShopper(sim.CardVisa)
	kit.Check(t, m.TakeCash(s.Buy(124_900), 24_900))
	s.Order(m.Item(100, "1"))
	m.W.Work()
	page := manager.Get("/manage/dashboard").Expect(http.StatusOK, "2 orders from 1 shopper, worth $1,250.00", "1 of 2", ">$1.2k<",
		`height="78.0%"`, `<span>Card</span> <strong>$1,000.00</strong>`, `<rect width="24.9%"`)
	kit.Lacks(t, "the dashboard", page.Body, "style=")
}
