package site_test

import (
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"

	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

const formType = "application/x-www-form-urlencoded"

var nonsense = []string{"", "-1", strings.Repeat("9", 2000), "\xff\x00", "🍅" + markup}

// insiders returns a function that picks someone whom a route is for.
func (s *scene) insiders() func(route) *actor {
	shopper, manager := s.actor("the shopper", s.shopper.Person, s.Market), s.actor("the manager", s.Manager, s.Market)
	return func(r route) *actor {
		if s.refusal(r, shopper) == 0 {
			return shopper
		}
		return manager
	}
}

func TestAMalformedIdInAnyAddressIs404(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	insider := s.insiders()
	for _, r := range slices.DeleteFunc(s.routes(), func(r route) bool { return !strings.Contains(r.pattern, "/:") || r.audience == anyone }) {
		a := insider(r)
		q, v := r.prepare(a.person), a.ready()
		unchangedBy := watch(t, s.dump)
		for i := range q.ids {
			for _, malformed := range []string{"1", "' OR ''='", "\xff\x00", strings.Repeat("a", 2000), string(s.ID)} {
				bad := q
				bad.ids = slices.Replace(slices.Clone(q.ids), i, i+1, any(url.PathEscape(malformed)))
				r.send(v, bad).Expect(http.StatusNotFound)
			}
		}
		unchangedBy(r.pattern)
	}
}

// Some nonsense is a fine name or an empty option, so each is either taken or cleanly refused.
func TestNonsenseInAnyFieldIsNeverOurFailureAndARefusalChangesNothing(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	insider := s.insiders()
	for _, r := range slices.DeleteFunc(s.routes(), func(r route) bool { return !r.isWrite() }) {
		a := insider(r)
		q, v := r.prepare(a.person), a.ready()
		unchangedBy := watch(t, s.dump)
		for i := 1; i < len(q.fields); i += 2 {
			for _, value := range nonsense {
				bad := q
				bad.fields = slices.Replace(slices.Clone(q.fields), i, i+1, value)
				reply, what := r.send(v, bad), r.pattern+" with a bad "+q.fields[i-1]
				kit.Lacks(t, what, reply.Body, "<b id=typed>")
				switch {
				case reply.Status >= http.StatusInternalServerError:
					t.Errorf("%s (%.20q): got %d", what, value, reply.Status)
				case reply.Status >= http.StatusBadRequest:
					unchangedBy(what)
				default:
					q, v = r.prepare(a.person), a.ready()
					unchangedBy = watch(t, s.dump)
				}
			}
		}
	}
}

func TestTypedTextStaysTextOnEveryPageWhateverTheQuery(t *testing.T) {
	t.Parallel()
	s := newScene(t)
	insider := s.insiders()
	for _, r := range slices.DeleteFunc(s.routes(), route.isWrite) {
		a := insider(r)
		q, v := r.prepare(a.person), a.ready()
		page := r.send(v, q).Expect(r.status)
		if kit.Lacks(t, r.pattern, page.Body, "<b id=typed>"); !strings.HasPrefix(page.Header.Get("Content-Type"), "text/html") {
			continue
		}
		kit.Contains(t, page.Text(), markup)
		for _, field := range []string{"q", "next", "token", "cursor", "day", "grower", "shopper"} {
			for _, value := range []string{"-1", strings.Repeat("9", 2000), "/🍅" + markup} {
				reply := r.send(v, q.with(field, value))
				if kit.Lacks(t, r.pattern+" with "+field, reply.Body, "<b id=typed>"); reply.Status >= http.StatusInternalServerError {
					t.Errorf("%s with %s=%.20s: got %d", r.pattern, field, value, reply.Status)
				}
			}
		}
	}
}

func TestABadNumberIsRefusedInPlainWords(t *testing.T) {
	t.Parallel()
	m := served(t)
	s, v := m.AddShopper(sim.CardVisa), m.VisitAs(m.Manager)
	eggs := string(m.AddProduct(catalog.Product{Name: "Eggs", Price: 500, Stock: db.Some(3 * money.One)}).ID)
	paid, open := paidOrder(s), s.Order(m.Item(1000, "1"))
	page, line := "/manage/orders/"+string(open.ID), "qty_"+string(open.Lines[0].ID)
	refund := func(quantity string) kit.Reply {
		return v.Post("/manage/orders/"+string(paid.ID)+"/refunds", "qty_"+string(paid.Lines[0].ID), quantity, "to", "card", "bearer", "market", "reason", "Wilted", "key", newKey())
	}
	tender := func(amount string) kit.Reply {
		return v.Post(page+"/tenders", "method", "cash", "amount", amount, "key", newKey())
	}
	credit := func(amount string) kit.Reply {
		return v.Post("/manage/shoppers/"+string(s.ID)+"/credits", "amount", amount, "reason", "Sorry", "key", newKey())
	}
	cart := func(quantity string) kit.Reply { return v.Post("/cart", "product", eggs, "quantity", quantity) }

	unchangedBy := watch(t, kit.Dumper(t, m.W.DB))
	for _, send := range []func(string) kit.Reply{
		cart, tender, credit, refund,
		func(n string) kit.Reply { return v.Post(page+"/quantities", line, n) },
		func(n string) kit.Reply { return v.Post("/grower/orders/"+string(open.ID)+"/pack", line, n) },
		func(n string) kit.Reply {
			return v.Post(page+"/extras", "product", eggs, "quantity", n, "key", newKey())
		},
	} {
		for number, cause := range map[string]string{"-1": "cannot be negative", "99999999999999999999": "can be at most", "1e3": "must be a number", "0.0001": "decimal places"} {
			send(number).Expect(http.StatusBadRequest, cause)
		}
	}
	cart("1.5").Expect(http.StatusBadRequest, "whole")
	cart("4").Expect(http.StatusConflict, "Only 3 left of Eggs")
	tender("10.01").Expect(http.StatusBadRequest, "$10.00")
	credit("0").Expect(http.StatusBadRequest, "between $0.01 and")
	refund("2").Expect(http.StatusConflict)
	// This is within the limit on a quantity, but no card could pay for it.
	v.Post(page+"/quantities", line, "1000000").Expect(http.StatusBadRequest)
	unchangedBy("a bad number")
}

func TestAnOversizedOrUnreadableBodyIsRefused(t *testing.T) {
	t.Parallel()
	m := served(t)
	v, big := m.VisitAs(m.Manager), "name=Farm&padding="+strings.Repeat("a", 64<<10)
	unchangedBy := watch(t, kit.Dumper(t, m.W.DB))
	// Behind a MultiReader, a body's length is not declared.
	for _, body := range []func() io.Reader{
		func() io.Reader { return strings.NewReader(big) }, func() io.Reader { return io.MultiReader(strings.NewReader(big)) },
	} {
		v.Send(http.MethodPost, "/manage/growers", formType, body()).Expect(http.StatusRequestEntityTooLarge, "more than we can take")
		expectFailure(t, v.Send(http.MethodPost, savePath, "application/json", body()), http.StatusRequestEntityTooLarge, fault.TooLarge)
		// A webhook may be larger, so this one gets as far as its missing signature.
		expectFailure(t, v.Send(http.MethodPost, webhookPath, "application/json", body()), http.StatusBadRequest, fault.Validation)
	}
	huge := io.MultiReader(strings.NewReader(strings.Repeat("a", 1<<20+1)))
	expectFailure(t, v.Send(http.MethodPost, webhookPath, "application/json", huge), http.StatusRequestEntityTooLarge, fault.TooLarge)
	v.Send(http.MethodPost, "/manage/growers", formType, strings.NewReader("name=%zz")).Expect(http.StatusBadRequest, "could not be read")
	v.Send(http.MethodPut, "/manage/growers", formType, strings.NewReader("name=Farm")).Expect(http.StatusNotFound)
	unchangedBy("a bad body")
}
