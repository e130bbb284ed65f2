package cli_test

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stalltab/stalltab/internal/account"
	"github.com/stalltab/stalltab/internal/audit"
	"github.com/stalltab/stalltab/internal/catalog"
	"github.com/stalltab/stalltab/internal/id"
	"github.com/stalltab/stalltab/internal/money"
	"github.com/stalltab/stalltab/internal/once"
	"github.com/stalltab/stalltab/internal/order"
	"github.com/stalltab/stalltab/internal/seal"
	kit "github.com/stalltab/stalltab/internal/testkit"
)

// afterOneSale has a market that took $10 by card, and a second that is not connected.
func afterOneSale(t *testing.T) *operator {
	t.Helper()
	o := newOperator(t)
	o.run(create + " --approve --settle-delay 0s")
	o.run(strings.Replace(create, "old-town", "new-town", 1))
	o.holdKeysOf("sample")
	o.run("market connect old-town")

	ctx, a, m, now := t.Context(), o.open(), o.market(), time.Now()
	farm := kit.Must(a.Catalog.SaveGrower(ctx, catalog.Grower{Market: m.ID, Name: "Sample Farm"}))(t)
	kale := kit.Must(a.Catalog.AddProducts(ctx, catalog.Product{Market: m.ID, Grower: farm.ID, Name: "Kale", Unit: "box", Price: 1000, Active: true}))(t)[0]
	day := kit.Must(a.Catalog.AddDay(ctx, m.ID, now.Add(-time.Hour), now.Add(time.Hour), now.Add(time.Hour)))(t)
	shopper := kit.Must(a.Accounts.SignUp(ctx, m.ID, "Sample Shopper", "shopper@example.com", seal.RandomSecret()))(t).Person
	kit.Must(a.Cards.Save(ctx, m, shopper, "pm_card_visa", "127.0.0.1"))(t)
	request := order.Request{Shopper: shopper.ID, Day: day.ID, Key: once.NewKey()}
	placed := kit.Must(a.Orders.Place(ctx, m, request, []order.Item{{Product: kale.ID, Quantity: money.One}}))(t)
	kit.Check(t, a.Desk.PickUp(ctx, m, kit.Must(account.Managers(ctx, a.DB, m.ID))(t)[0], []id.Order{placed.ID}, true))
	kit.Check(t, a.Worker.Drain(ctx))
	return o
}

func (o *operator) alterTheLedger() {
	kit.Must(o.open().DB.Update(o.t.Context(), "UPDATE ledger_postings SET amount_cents = amount_cents + 1 WHERE amount_cents > 0"))(o.t)
}

func TestAuditFailsOnAFindingAndStillPrintsItsReport(t *testing.T) {
	t.Parallel()
	o := afterOneSale(t)
	kit.Contains(t, o.run("audit"), "old-town: 1 orders, 1 payments", "new-town: 0 orders")

	o.alterTheLedger()
	reports := decode[[]audit.Report](t, o.fails("audit --json", "findings"))
	kit.Equal(t, "has findings", []bool{len(reports[0].Findings) > 0, len(reports[1].Findings) > 0}, []bool{true, false})
	kit.Contains(t, o.fails("audit old-town", "findings"), reports[0].Findings[0])
	kit.Contains(t, o.run("audit new-town"), "0 findings")
}

func TestTheProcessExitsWith1AndTheCauseOnStandardError(t *testing.T) {
	t.Parallel()
	binary := filepath.Join(t.TempDir(), "stalltab.exe")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-o", binary, "../../cmd/stalltab").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	o := afterOneSale(t)
	runAudit := func() ([]byte, error) {
		command := exec.CommandContext(t.Context(), binary, "audit")
		command.Env = o.environ
		return command.Output()
	}
	kit.Contains(t, string(kit.Must(runAudit())(t)), "0 findings")

	o.alterTheLedger()
	_, err := runAudit()
	exit, ok := errors.AsType[*exec.ExitError](err)
	kit.Equal(t, "exits with 1", ok && exit.ExitCode() == 1, true)
	kit.Contains(t, string(exit.Stderr), "stalltab: the audit has")
}

func TestReconcileRepairsWhatNoWebhookTold(t *testing.T) {
	t.Parallel()
	o := afterOneSale(t)
	kit.Must(o.stripe.DashboardRefund("sample", o.stripe.Intents("sample")[0].ID, 400))(t)
	kit.Contains(t, o.run("reconcile"), "old-town: compared 1 charges, 1 refunds", "booked $0.59 in fees; 1 repairs", "new-town: not connected")
	kit.Contains(t, o.run("reconcile old-town"), "booked $0.00 in fees; 0 repairs")
	kit.Contains(t, o.run("audit old-town"), "0 findings")
}

func TestOneMarketsTroubleFailsReconcileButStopsNoOther(t *testing.T) {
	t.Parallel()
	o := afterOneSale(t)
	o.holdKeysOf("second")
	o.run("market connect new-town")
	o.stripe.RevokeKey("sample")
	kit.Contains(t, o.fails("reconcile", "market old-town"), "new-town: compared")
	kit.Lacks(t, "the output", o.printed.String(), "sk_test_sample")
}
