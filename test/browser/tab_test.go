package browser_test

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	kit "github.com/stalltab/stalltab/internal/testkit"
)

// tab works a page as a person does: by the words on it, with a pointer and a
// keyboard. Each step waits until it can be done.
type tab struct {
	t   *testing.T
	ctx context.Context
	// scope is the selector of the part of the page that is looked at.
	scope string
}

func (b tab) within(selector string) tab {
	b.scope = selector
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	kit.Check(b.t, chromedp.Do(b.ctx, steps...))
}

// goTo leaves the last page first, as an address that differs only in its fragment would not be loaded again.
func (b tab) goTo(address string) {
	b.t.Helper()
	b.do(chromedp.Navigate("about:blank"), chromedp.Navigate(address))
}

// call writes the call of a JavaScript function.
func call(function string, args ...any) string {
	list, err := json.Marshal(args)
	if err != nil {
		panic(err)
	}
	return fmt.Sprintf("(%s)(...%s ?? [])", function, list)
}

// await runs a script until it returns something other than null. An error only means that the page is changing.
func await[T any](b tab, what, script string) T {
	b.t.Helper()
	var result *T
	kit.Eventually(b.t, what, func() bool {
		result, _ = chromedp.Run(b.ctx, chromedp.Evaluate[*T](script))
		return result != nil
	})
	return *result
}

// awaitInFrame is await for a script that one of the page's frames will answer.
func awaitInFrame[T any](b tab, what, script string) T {
	b.t.Helper()
	var result *T
	kit.Eventually(b.t, what, func() bool {
		tree, err := chromedp.Call(b.ctx, page.GetFrameTree, cdp.Empty{})
		for i := 0; err == nil && result == nil && i < len(tree.FrameTree.ChildFrames); i++ {
			result, err = evaluateIn[*T](b.ctx, tree.FrameTree.ChildFrames[i].Frame.ID, script)
		}
		return result != nil
	})
	return *result
}

func evaluateIn[T any](ctx context.Context, frame cdp.FrameID, script string) (result T, err error) {
	world, err := chromedp.Call(ctx, page.CreateIsolatedWorld, page.CreateIsolatedWorldParams{FrameID: frame, WorldName: "test"})
	if err != nil {
		return result, err
	}
	return chromedp.Run(ctx, chromedp.Evaluate[T](script, func(p *runtime.EvaluateParams) { p.ContextID = world.ExecutionContextID }))
}

const readText = `(scope) => document.readyState === "complete" ? document.querySelector(scope)?.innerText.replace(/\s+/g, " ") : null`

// text returns the words that are shown, each run of white space as one space.
func (b tab) text() string {
	b.t.Helper()
	return await[string](b, "the page has "+b.scope, call(readText, b.scope))
}

func (b tab) sees(phrases ...string) {
	b.t.Helper()
	for _, phrase := range phrases {
		kit.Eventually(b.t, fmt.Sprintf("%s shows %q", b.scope, phrase), func() bool { return strings.Contains(b.text(), phrase) })
	}
}

type point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// reach scrolls to a control and returns its middle, unless something covers it.
const reach = `(scope, kinds, words) => {
	if (document.readyState !== "complete") return null;
	const nameOf = (control) => control.ariaLabel ?? (control.labels?.[0] ?? control).innerText.replace(/\s+/g, " ").trim();
	const control = [...document.querySelector(scope).querySelectorAll(kinds)].find((control) =>
		control.checkVisibility({visibilityProperty: true}) && !control.disabled && !control.closest("[inert]") && nameOf(control).startsWith(words));
	if (!control) return null;
	control.scrollIntoView({block: "center"});
	const box = control.getClientRects()[0], x = box.x + box.width / 2, y = box.y + box.height / 2;
	return control.contains(document.elementFromPoint(x, y)) ? {x, y} : null;
}`

func (b tab) click(kinds, words string) {
	b.t.Helper()
	at := await[point](b, fmt.Sprintf("%q can be reached in %s", words, b.scope), call(reach, b.scope, kinds, words))
	b.do(chromedp.MouseClickXY(at.X, at.Y))
}

// press clicks the link, button or box whose name starts with the words.
func (b tab) press(words string) {
	b.t.Helper()
	b.click("a, button, summary, [type=checkbox], [type=radio]", words)
}

// fill types over what is in the field whose label starts with the words.
func (b tab) fill(label, text string) {
	b.t.Helper()
	b.click("input, textarea", label)
	b.do(chromedp.Evaluate[chromedp.Void]("document.activeElement.select()"), chromedp.KeyEvent(text))
}

// choose picks the option that starts with the words.
func (b tab) choose(words string) {
	b.t.Helper()
	await[bool](b, fmt.Sprintf("%q is an option", words), call(`(scope, words) => {
		const option = [...document.querySelector(scope).querySelectorAll("option")].find((option) => option.text.startsWith(words));
		return option ? option.selected = true : null;
	}`, b.scope, words))
}

// set gives a field its value at once, for those such as dates that each locale types differently.
func (b tab) set(name, value string) {
	b.t.Helper()
	await[string](b, name+" is a field", call(`(scope, name, value) =>
		document.readyState === "complete" ? document.querySelector(scope).querySelector("[name=" + name + "]").value = value : null`, b.scope, name, value))
}

// attach puts a file in the page's field for one.
func (b tab) attach(name, content string) {
	b.t.Helper()
	await[bool](b, "the page takes a file", call(`(scope, name, content) => {
		if (document.readyState !== "complete") return null;
		const chosen = new DataTransfer();
		chosen.items.add(new File([content], name));
		document.querySelector(scope).querySelector("[type=file]").files = chosen.files;
		return true;
	}`, b.scope, name, content))
}

func (b tab) path() string {
	b.t.Helper()
	return await[string](b, "the page has an address", "location.pathname")
}
