package api_test

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/apikey"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/db"
	"github.com/stalltab/stalltab/internal/fault"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/order"
	sim "github.com/stalltab/stalltab/internal/stripesim"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// post is a request that makes something, with the count that it adds one to.
type post struct {
	path    string
	body    func() object
	counted string
}

func (p program) posts() []post {
	shopper := p.AddShopper(sim.CardVisa)
	item := p.Item(100, "1")
	paid := shopper.Order(p.Item(100, "500"))
	p.PickUp(paid)
	p.W.Work()
	waiting := "/orders/" + string(shopper.Order(p.Item(100_000, "1")).ID)
	always := func(body object) func() object { return func() object { return body } }
	return []post{
		{"/growers", func() object { return object{"name": rand.Text()} }, "growers"},
		{"/products", always(object{"grower_id": p.Farm.ID, "name": "Kale", "unit": "bunch", "price_cents": 300}), "products"},
		{"/shoppers", func() object { return object{"name": "Sample", "email": rand.Text() + "@example.com"} }, "people"},
		{"/shoppers/" + string(shopper.ID) + "/credits", always(object{"amount_cents": 1, "reason": "Sorry"}), "ledger_entries"},
		{"/orders", always(object{"shopper_id": shopper.ID, "market_day_id": p.Day.ID, "lines": []object{{"product_id": item.Product, "quantity": "1"}}}), "orders"},
		{waiting + "/extras", always(object{"product_id": item.Product, "quantity": "1"}), "order_lines"},
		{waiting + "/tenders", always(object{"method": "cash", "amount_cents": 1}), "tenders"},
		{"/charges", always(object{"shopper_id": shopper.ID}), "transactions"},
		{"/refunds", always(object{"order_id": paid.ID, "to": "card", "lines": line(string(paid.Lines[0].ID), "1")}), "card_refunds"},
		{"/webhook-endpoints", always(object{"url": kit.NewReceiver(p.t).URL, "events": []string{"dispute.opened"}}), "webhook_endpoints"},
	}
}

func (p program) count(table string) int {
	return kit.Must(db.One[int](p.W.Ctx, p.W.DB, "count", "SELECT COUNT(*) FROM "+table))(p.t)
}

func TestRepeatsAtOnceAllGetTheFirstAnswerAndActOnce(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	for _, request := range p.posts() {
		before, body, key, answers := p.count(request.counted), request.body(), rand.Text(), make([]answer, 6)
		kit.AtOnce(len(answers), func(i int) error {
			answers[i] = p.post(request.path, body, key)
			return nil
		})
		replays := 0
		for _, got := range answers {
			kit.Equal(t, request.path, []any{got.Status / 100, got.Body}, []any{2, answers[0].Body})
			replays += len(got.Header.Values("Idempotent-Replayed"))
		}
		kit.Equal(t, request.path+": made, and replayed", []int{p.count(request.counted) - before, replays}, []int{1, len(answers) - 1})
	}
	kit.Lacks(t, "the database", strings.Join(kit.Dumper(t, p.W.DB)(), "\n"), "whsec_")
}

func TestARequestThatDiesAtAnyStepActsOnceWhenItIsRetried(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	for _, request := range p.posts() {
		for step, interrupted := int64(1), true; interrupted; step++ {
			before, body, key := p.count(request.counted), request.body(), rand.Text()
			interrupted = p.W.DB.FailStep(step, func() { p.post(request.path, body, key) })
			p.W.Advance(time.Minute)
			retry := p.post(request.path, body, key)
			what := fmt.Sprintf("%s failing at step %d, then %s", request.path, step, retry.Body)
			kit.Equal(t, what, []int{retry.Status / 100, p.count(request.counted) - before}, []int{2, 1})
			if request.counted == "webhook_endpoints" {
				kit.Contains(t, retry.at("secret"), "whsec_")
				p.send(http.MethodDelete, "/webhook-endpoints/"+retry.at("id"), "").is(http.StatusOK)
			}
		}
	}
}

func TestARetryOfAChangeThatWentThroughUndoesNothingThatHappenedSince(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	shopper, wentThrough := p.AddShopper(""), 0
	for step, interrupted := int64(1), true; interrupted; step++ {
		product := p.AddProduct(catalog.Product{Stock: db.Some(5 * money.One)}).ID
		path, key := "/products/"+string(product), rand.Text()
		interrupted = p.W.DB.FailStep(step, func() { p.send(http.MethodPatch, path, `{"stock": "10"}`, key) })
		want := "10"
		if p.get(path).at("stock") == "10" {
			want, wentThrough = "9", wentThrough+1
		}
		shopper.Order(order.Item{Product: product, Quantity: money.One})
		p.W.Advance(time.Minute)
		p.send(http.MethodPatch, path, `{"stock": "10"}`, key).is(http.StatusOK)
		p.get(path).has("stock=" + want)
	}
	kit.Equal(t, "some died after their commit", wentThrough > 2, true)
}

func TestCashThatMustCancelAWaitingChargeIsRecordedOnceWhereverItDies(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	for step, interrupted := int64(1), true; interrupted; step += 4 {
		o := p.AddShopper(sim.CardAuthenticate).Buy(1000)
		p.W.Work()
		path, cash, key := "/orders/"+string(o.ID)+"/tenders", object{"method": "cash", "amount_cents": 1000}, rand.Text()
		interrupted = p.W.DB.FailStep(step, func() { p.post(path, cash, key) })
		p.W.Advance(time.Minute)
		p.post(path, cash, key).is(http.StatusCreated).has("tenders.*.amount_cents=1000")
	}
}

func TestAKeyBelongsToOneRequestOfOneMarketForAWeek(t *testing.T) {
	t.Parallel()
	p := newProgram(t)
	first := p.post("/growers", newGrower, "k").is(http.StatusCreated)
	p.patch("/growers/"+first.at("id"), object{"name": "Renamed"})
	kit.Equal(t, "a repeat under another API key", programAt(t, p.Market, apikey.ReadWrite).post("/growers", newGrower, "k").is(http.StatusCreated).Body, first.Body)
	p.post("/growers", `{"name": "Another"}`, "k").isRefused(http.StatusConflict, fault.IdempotencyConflict)
	p.post("/shoppers", newGrower, "k").isRefused(http.StatusConflict, fault.IdempotencyConflict)
	programAt(t, p.W.AddMarket(), apikey.ReadWrite).post("/growers", `{"name": "Another"}`, "k").is(http.StatusCreated)
	p.post("/growers", newGrower, strings.Repeat("k", 256)).isRefused(http.StatusBadRequest, fault.Validation)

	p.post("/growers", `{"name": "Renamed"}`, "taken").is(http.StatusBadRequest)
	p.patch("/growers/"+first.at("id"), object{"name": "Renamed again"})
	p.post("/growers", `{"name": "Renamed"}`, "taken").is(http.StatusBadRequest)

	p.W.Advance(7*24*time.Hour - time.Minute)
	kit.Check(t, p.W.Worker.Prune(p.W.Ctx))
	kit.Equal(t, "keys and nonces kept", []int{p.count("api_requests"), p.count("api_nonces")}, []int{3, 0})
	p.W.Advance(time.Minute)
	kit.Check(t, p.W.Worker.Prune(p.W.Ctx))
	p.post("/growers", `{"name": "Another"}`, "k").is(http.StatusCreated)
}
