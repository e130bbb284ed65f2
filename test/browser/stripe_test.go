package browser_test

import "github.com/chromedp/chromedp"

// enterCard types a card into Stripe's three frames.
func (b tab) enterCard(number string) {
	b.t.Helper()
	for _, field := range []struct{ label, name, text string }{
		{"Card number", "cardnumber", number}, {"Expiry", "exp-date", "1249"}, {"CVC", "cvc", "123"},
	} {
		awaitInFrame[bool](b, field.name+" is ready", call(`(name) => document.readyState === "complete" && document.getElementsByName(name).length > 0 || null`, field.name))
		b.click("[data-card-form] label", field.label)
		awaitInFrame[bool](b, field.name+" has the focus", call(`(name) => {
			if (!document.hasFocus() || document.activeElement.name !== name) return null;
			document.activeElement.select();
			return true;
		}`, field.name))
		b.do(chromedp.KeyEvent(field.text))
	}
	await[bool](b, "the card is complete", `document.querySelectorAll(".StripeElement--complete").length === 3 || null`)
}

type bankAnswer string

const (
	approve bankAnswer = "approve"
	fail    bankAnswer = "fail"
)

// answerBank clicks a button of the 3-D Secure prompt, which proves that nothing of ours covers it.
func (b tab) answerBank(answer bankAnswer) {
	b.t.Helper()
	button := awaitInFrame[point](b, "the bank asks", call(`(id) => {
		const box = document.readyState === "complete" && document.getElementById(id)?.getBoundingClientRect();
		return box?.width ? {x: box.x + box.width / 2, y: box.y + box.height / 2} : null;
	}`, answer))
	frame := await[point](b, "the bank's frame is shown", `document.querySelector('iframe[title="3-D Secure authentication"]').getBoundingClientRect().toJSON()`)
	b.do(chromedp.MouseClickXY(frame.X+button.X, frame.Y+button.Y))
}

func (b tab) hasLoadedStripe() bool {
	b.t.Helper()
	return await[bool](b, "the page has loaded", `document.readyState !== "complete" ? null :
		"Stripe" in window || [...document.scripts].some((script) => !script.src.startsWith(location.origin))`)
}
