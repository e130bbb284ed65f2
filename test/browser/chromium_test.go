// Package browser_test uses the real pages in Chromium, on a phone's screen,
// with the real worker and the Stripe simulator behind them.
//
// The tests run only when STALLTAB_TEST_BROWSER=1. Chromium is the program that
// STALLTAB_TEST_CHROMIUM names, or else the one on PATH. They take turns, as a
// browser each would swamp a small machine.
package browser_test

import (
	"context"
	"os"
	"os/exec"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	kit "github.com/stalltab/stalltab/internal/testkit"
)

const (
	phoneWidth, phoneHeight = 390, 844
	// browserLifetime ends a test whose browser has stopped answering.
	browserLifetime = 5 * time.Minute
)

func skipUnlessAskedFor(t *testing.T) {
	t.Helper()
	if os.Getenv("STALLTAB_TEST_BROWSER") != "1" {
		t.Skip("set STALLTAB_TEST_BROWSER=1 to run the tests that need Chromium")
	}
}

func findChromium(t *testing.T) string {
	t.Helper()
	names := []string{"chromium", "chromium-browser", "google-chrome"}
	if chosen := os.Getenv("STALLTAB_TEST_CHROMIUM"); chosen != "" {
		names = []string{chosen}
	}
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	t.Fatalf("found none of %v: install Chromium, or name it in STALLTAB_TEST_CHROMIUM", names)
	return ""
}

// startChromium returns a tab that fails the test on a script error or a breach of the content security policy.
func startChromium(t *testing.T) context.Context {
	t.Helper()
	options := slices.Concat(chromedp.DefaultExecAllocatorOptions[:], []chromedp.ExecAllocatorOption{
		chromedp.ExecPath(findChromium(t)), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
		// Stripe's frames then share the tab's process, where they can be read and their errors heard.
		chromedp.Flag("disable-site-isolation-trials", true),
	})
	ctx, endLifetime := context.WithTimeout(context.Background(), browserLifetime)
	ctx, endBrowser := chromedp.NewExecAllocator(ctx, options...)
	ctx, endTab := chromedp.NewContext(ctx)

	var listening sync.WaitGroup
	t.Cleanup(func() {
		endTab()
		endBrowser()
		endLifetime()
		listening.Wait()
	})
	kit.Check(t, chromedp.Do(ctx, chromedp.EmulateViewport(phoneWidth, phoneHeight)))
	messages := chromedp.Console(ctx)
	listening.Go(func() {
		for message, err := range messages {
			if err != nil {
				return
			}
			// The network's complaints are of refusals, such as a declined card, which the stories cause.
			if message.IsException() || message.Type == chromedp.ConsoleError && message.Source != "network" {
				t.Errorf("the browser's console, at %s: %s", message.URL, message)
			}
		}
	})
	return ctx
}
