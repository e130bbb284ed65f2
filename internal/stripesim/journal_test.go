package stripesim_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stripe/stripe-go/v79"

	"github.com/stalltab/stalltab/internal/stripesim"
)

// copyJournal stands in for SIGKILL: it takes the file as it is, without closing its simulator.
func copyJournal(t *testing.T, path, tail string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Clean(path))
	check(t, err)
	dir, err := os.OpenRoot(t.TempDir())
	check(t, err)
	check(t, dir.WriteFile("stripe.jsonl", append(text, tail...), 0o600))
	check(t, dir.Close())
	return filepath.Join(dir.Name(), "stripe.jsonl")
}

func TestEverythingSurvivesAKillAndACompaction(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "data", "stripe.jsonl")
	old := startRig(t, stripesim.Options{StatePath: path})
	in := old.inbox("payment_intent.succeeded")
	old.pay(stripesim.CardDisputed, 900)
	old.awaitDeliveries()
	old.events()

	old.sim.HoldWebhooks(market, true)
	old.sim.Advance(time.Hour)
	ann := old.shopper(stripesim.CardRefundPending)
	paid, err := old.api.PaymentIntents.New(ann.charge(500, "paid"))
	check(t, err)
	_, err = old.refund(paid.ID, 200)
	check(t, err)
	setup := old.newSetup(ann.customer)
	old.sim.InjectFault(market, "POST", intentsPath, stripesim.Stored500ThenWork)
	_, err = old.api.PaymentIntents.New(ann.charge(700, "late"))
	fails(t, err)

	path = copyJournal(t, path, `{"Account":"riverside","Intents":[{"ID":"pi_`)
	between := startRig(t, stripesim.Options{StatePath: path})
	between.awaitDeliveries()
	equal(t, len(in.received()), 2)
	equal(t, in.open(t, in.received()[1]).Data.Object["id"], any(paid.ID))
	check(t, between.sim.Close())

	r := startRig(t, stripesim.Options{StatePath: path})
	equal(t, r.sim.PendingWebhooks(), 0)
	equal(t, r.sim.Now(), old.sim.Now())
	equal(t, r.sim.Customers(market), old.sim.Customers(market))
	equal(t, r.sim.Intents(market), old.sim.Intents(market))
	equal(t, r.sim.Refunds(market), old.sim.Refunds(market))
	equal(t, r.sim.Disputes(market), old.sim.Disputes(market))

	replayed, err := r.api.PaymentIntents.New(ann.charge(500, "paid"))
	check(t, err)
	equal(t, replayed.ID, paid.ID)
	_, err = r.sim.ConfirmSetup(market, setup.ClientSecret, stripesim.CardVisa)
	check(t, err)
	check(t, r.sim.CompleteDelayed(market))
	listed := collect[stripe.PaymentIntent](t, r.api.PaymentIntents.List(&stripe.PaymentIntentListParams{Customer: new(ann.customer)}).Iter)
	equal(t, []int64{listed[0].Amount, listed[1].Amount}, []int64{700, 500})
	r.sim.Advance(time.Hour)
	equal(t, r.sim.Refunds(market)[0].Status, "succeeded")
}

func TestADamagedOrBusyJournalIsRefused(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "stripe.jsonl")
	startRig(t, stripesim.Options{StatePath: path}).shopper(stripesim.CardVisa)
	for _, unusable := range []string{path, copyJournal(t, path, "damage\n"), copyJournal(t, path, `{"Version":99}`+"\n")} {
		_, err := stripesim.New(stripesim.Options{StatePath: unusable})
		fails(t, err)
	}
}

func TestAClosedSimulatorCanBeReadButNotChanged(t *testing.T) {
	r := newRig(t)
	ann := r.shopper(stripesim.CardVisa)
	check(t, r.sim.Close())
	_, err := r.api.PaymentIntents.New(ann.charge(500, ""))
	fails(t, err)
	equal(t, []int{len(r.sim.Customers(market)), len(r.sim.Intents(market))}, []int{1, 0})
}
