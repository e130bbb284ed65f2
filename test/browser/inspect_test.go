package browser_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	kit "github.com/stalltab/stalltab/internal/testkit"
)

func readAxe(t *testing.T) string {
	t.Helper()
	source, err := os.ReadFile("../../.ci/node_modules/axe-core/axe.min.js")
	if err != nil {
		t.Fatalf("axe-core is missing; run `npm ci --prefix .ci`: %v", err)
	}
	return string(source)
}

// findFlaws opens every fold, as axe passes over what is hidden, and closes them again.
const findFlaws = `async (width) => {
	const folds = [...document.querySelectorAll("main details:not([open])")];
	for (const fold of folds) fold.open = true;
	const {violations} = await axe.run({iframes: false, preload: false, resultTypes: ["violations"]});
	const flaws = violations.filter((rule) => ["serious", "critical"].includes(rule.impact))
		.map((rule) => rule.id + " at " + rule.nodes.map((node) => node.target).join(", "));
	if (document.documentElement.scrollWidth > width) {
		const culprit = [...document.querySelectorAll("body *")].findLast((part) => part.getBoundingClientRect().right > width);
		flaws.push("scrolls sideways at " + culprit?.cloneNode().outerHTML);
	}
	for (const fold of folds) fold.open = false;
	for (const file of performance.getEntriesByType("resource")) {
		if (file.responseStatus >= 400 && file.initiatorType !== "fetch") flaws.push("cannot load " + file.name);
	}
	return flaws;
}`

// flaws returns what axe-core finds serious in the page, whether it scrolls sideways, and the files it could not load.
func (b tab) flaws() []string {
	b.t.Helper()
	b.text()
	b.do(chromedp.Evaluate[chromedp.Void](readAxe(b.t)))
	awaited := func(p *runtime.EvaluateParams) { p.AwaitPromise = new(true) }
	return kit.Must(chromedp.Run(b.ctx, chromedp.Evaluate[[]string](call(findFlaws, phoneWidth), awaited)))(b.t)
}

// inspect fails the test if the page has a flaw.
func (b tab) inspect() {
	b.t.Helper()
	for _, flaw := range b.flaws() {
		b.t.Errorf("%s: %s", b.path(), flaw)
	}
}

// illustrates saves the screen for the manager's guide, if STALLTAB_TEST_SCREENSHOTS names a folder.
func (b tab) illustrates(name string) {
	b.t.Helper()
	folder := os.Getenv("STALLTAB_TEST_SCREENSHOTS")
	if folder == "" {
		return
	}
	b.do(chromedp.Evaluate[chromedp.Void](call(`(scope) => document.querySelector(scope).scrollIntoView()`, b.scope)))
	shot := kit.Must(chromedp.Call(b.ctx, page.CaptureScreenshot, page.CaptureScreenshotParams{}))(b.t)
	kit.Check(b.t, os.WriteFile(filepath.Join(folder, name+".png"), shot.Data, 0o600))
}

func TestTheInspectionNoticesEachKindOfFlaw(t *testing.T) {
	s := newScene(t)
	s.open("/login")
	kit.Equal(t, "flaws", s.flaws(), []string{})
	s.do(chromedp.Evaluate[chromedp.Void](`
		document.querySelector("main").insertAdjacentHTML("beforeend",
			'<details><summary>More</summary><input id="unnamed"></details><hr width="600"><img alt="" src="/gone.png">')`))
	await[bool](s.tab, "the picture is given up on", `document.querySelector("[src='/gone.png']").complete || null`)
	kit.Equal(t, "flaws", s.flaws(), []string{"label at #unnamed", `scrolls sideways at <hr width="600">`, "cannot load " + s.market.URL + "/gone.png"})
}
