package main

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
)

// startBrowser returns the context of a tab in a headless browser, which ends with the test.
func startBrowser(t *testing.T) context.Context {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		browser, err = exec.LookPath("google-chrome")
	}
	skipWithout(t, err, "chromium")
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(browser),
		chromedp.DisableGPU,
		chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0),
	)
	ctx, stopTimer := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(stopTimer)
	ctx, stopBrowser := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopBrowser)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return ctx
}

// pageWatcher notes what a self-contained page must not do: ask for anything else, log, or throw.
type pageWatcher struct {
	url string

	mutex      sync.Mutex
	problems   []string
	sawRequest bool // proves that the events arrive
}

func (w *pageWatcher) onEvent(event any) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		w.sawRequest = true
		if e.Request.URL != w.url && !strings.HasPrefix(e.Request.URL, "data:") {
			w.problems = append(w.problems, "a request for "+e.Request.URL)
		}
	case *log.EventEntryAdded:
		w.problems = append(w.problems, e.Entry.Text)
	case *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled:
		w.problems = append(w.problems, fmt.Sprintf("%+v", e))
	}
}

func TestPageInABrowser(t *testing.T) {
	ctx := startBrowser(t)
	page := filepath.Join(t.TempDir(), "report.html")
	runCommand(t, "seqtap", hostileCapture(t), "-o", page)
	watcher := &pageWatcher{url: "file://" + page}
	must(t, chromedp.Listen(ctx, watcher.onEvent))

	type css = chromedp.CSS
	read := func(action chromedp.Action[string]) string {
		text, err := chromedp.Run(ctx, action)
		must(t, err)
		return text
	}
	shownCalls := chromedp.Evaluate[string](
		`[...document.querySelectorAll("#calls > .scroll tbody tr:not([hidden])")].map(r => r.cells[0].textContent).join()`)

	must(t, chromedp.Do(ctx, chromedp.EmulateViewport(400, 800), chromedp.Navigate(watcher.url)))
	checkEqual(t, "calls at first", read(shownCalls), "2,4,1,3")

	must(t, chromedp.Do(ctx, chromedp.Click(css("#calls th:first-child button"))))
	checkEqual(t, "calls after sorting", read(shownCalls), "4,3,2,1")

	must(t, chromedp.Do(ctx, chromedp.SendKeys(css("#calls input"), "FAX")))
	checkEqual(t, "calls after a search", read(shownCalls), "2")

	must(t, chromedp.Do(ctx, chromedp.Click(css(".finding a"))))
	checkEqual(t, "target of a finding's link", read(chromedp.Text(css("article:target .mark code"))), "connection-unanswered")
	must(t, chromedp.Do(ctx, chromedp.Click(css("article:target summary .rung"))))
	opened := read(chromedp.Text(css("article:target details[open] pre")))
	checkEqual(t, "an arrow opens its message", strings.HasPrefix(opened, "INVITE sip:"), true)
	fitsWidth := chromedp.Evaluate[string](`String(document.documentElement.scrollWidth <= innerWidth)`)
	checkEqual(t, "fits the width", read(fitsWidth), "true")

	_, err := chromedp.Call(ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	must(t, err)
	must(t, chromedp.Do(ctx, chromedp.Reload()))
	checkEqual(t, "a plot without scripts", read(chromedp.Text(css("#stream-1 figcaption"))), "Lateness over time")

	watcher.mutex.Lock()
	defer watcher.mutex.Unlock()
	checkEqual(t, "problems", watcher.problems, nil)
	checkEqual(t, "saw the page's own request", watcher.sawRequest, true)
}
