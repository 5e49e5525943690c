package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/report"
	"github.com/seqtap/seqtap/testdata/craft"
)

const hostile = "=cmd|' /C calc'!A0 \x1b[2J\u009b\u202e\xff <script>alert(1)</script><img src=//192.0.2.1/x> ``` [a](http://x) *b*"

// hostileCapture is the demo, and a call and an object with a stranger's text wherever it fits.
func hostileCapture(t *testing.T) string {
	c := craft.Demo()
	call := c.Call(hostile, "192.0.2.66", "192.0.2.67")
	call.URIs = [2]string{"@SUM(1)\x1b[31m", "+1\u202e|x"}
	call.Headers = "Authorization: Digest response=\"SECRET\"\r\n"
	token := strings.NewReplacer("|", "", " ", "").Replace(hostile)
	call.Request(craft.Caller, "INVITE", "m="+token+" 9 TCP t38|a=direction:active|a=eid:"+token+"|a=crypto:1 AES inline:SECRET|k=SECRET|a=ice-pwd:SECRET")
	call.Respond(craft.Caller, "200 "+hostile, "INVITE", "m=image 7 TCP t38|a=direction:passive")
	c.Connect("192.0.2.66:5", "192.0.2.67:7").Send(craft.Client, hostile)
	c.Deliver(craft.Sender{Session: 66, SymbolLength: 500, MaxBlock: 9}, 1,
		craft.FCAST("Content-Location: -"+token+"|Content-Type: "+token+"|"+token+": x|Authorization: SECRET", []byte("data")))
	return writeFile(t, filepath.Join(t.TempDir(), "hostile.pcap"), c.Pcap())
}

func TestTextStaysText(t *testing.T) {
	file := hostileCapture(t)
	for command, view := range map[string]report.View{"--all": report.Overview, "calls": report.Calls, "objects": report.Objects, "archive": report.Archive} {
		var forms [][]string
		for _, format := range report.Formats() {
			forms = append(forms, []string{"--format", string(format)})
		}
		for _, table := range report.Tables(view) {
			forms = append(forms, []string{"--format", "csv", "--table", table})
		}
		for _, form := range forms {
			out := run(t, "seqtap", append([]string{command, file}, form...)...)
			if fault := harm(t, out, form[1]); fault != "" {
				t.Errorf("%s %v has %s", command, form, fault)
			}
		}
	}
}

func harm(t *testing.T, out []byte, format string) string {
	if !utf8.Valid(out) || bytes.ContainsFunc(out, func(c rune) bool { return c != '\n' && !unicode.IsGraphic(c) }) || bytes.Contains(out, []byte("SECRET")) {
		return "a control code, invalid UTF-8 or a secret"
	}
	switch format {
	case "json":
		parse(t, out, &result.Report{})
	case "html":
		if bytes.Contains(out, []byte("<script>alert")) || bytes.Contains(out, []byte("<img")) {
			return "markup"
		}
	case "csv":
		rows, err := csv.NewReader(bytes.NewReader(out)).ReadAll()
		if must(t, err); slices.ContainsFunc(slices.Concat(rows...), func(cell string) bool { return strings.IndexAny(cell, "=+-@") == 0 }) {
			return "a formula"
		}
	case "markdown":
		fence := ""
		for line := range strings.Lines(string(out)) {
			if ticks, opens := strings.CutSuffix(line, "text\n"); fence == "" && opens && strings.HasPrefix(line, "```") {
				fence = ticks
			} else if line == fence+"\n" {
				fence = ""
			} else if fence == "" && !strings.HasPrefix(line, "- Wireshark filter: `") && (strings.Contains(line, "<") || strings.Contains(line, "[a]") || strings.Contains(line, "=cmd|")) {
				return "markup: " + line
			}
		}
	case "table":
		for line := range strings.Lines(string(out)) {
			if utf8.RuneCountInString(line) > 121 {
				return "a line over 120 columns: " + line
			}
		}
	}
	return ""
}

func TestTsharkTakesTheEvidenceAndTheFilters(t *testing.T) {
	need(t, "tshark")
	demo, evidence := craft.Path("demo.pcap"), filepath.Join(t.TempDir(), "evidence.pcapng")
	var r result.Report
	parse(t, run(t, "seqtap", demo, "--format", "json"), &r)
	run(t, "seqtap", demo, "--call", "fax", "--write", evidence)
	comments := string(run(t, "tshark", "-n", "-r", evidence, "-T", "fields", "-e", "frame.comment"))
	if want := "\n\n\nseqtap error connection-unanswered: " + r.Findings[0].Message + "\n\n\n\n\n"; comments != want {
		t.Errorf("got %q, want %q", comments, want)
	}
	for filter, want := range map[string]int{*r.Calls[1].Filter: 8, *r.Streams[0].Filter: 199, *r.Streams[1].Filter: 100} {
		if got := bytes.Count(run(t, "tshark", "-n", "-r", demo, "-Y", filter), []byte("\n")); got != want {
			t.Errorf("%s: %d packets, want %d", filter, got, want)
		}
	}
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	r, w, err := os.Pipe()
	must(t, err)
	must(t, r.Close())
	var stderr strings.Builder
	cmd := exec.Command("seqtap", craft.Path("demo.pcap"))
	cmd.Stdout, cmd.Stderr = w, &stderr
	if err := cmd.Run(); err != nil || stderr.Len() > 0 {
		t.Errorf("%v: %s", err, &stderr)
	}
}

func TestPageInABrowser(t *testing.T) {
	browser, err := exec.LookPath("chromium")
	if err != nil {
		browser, err = exec.LookPath("google-chrome")
	}
	skipWithout(t, err, "chromium")
	page := filepath.Join(t.TempDir(), "report.html")
	run(t, "seqtap", hostileCapture(t), "-o", page)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(browser), chromedp.DisableGPU, chromedp.WSURLReadTimeout(time.Minute),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, stop := context.WithTimeout(t.Context(), 3*time.Minute)
	defer stop()
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	defer stop()
	ctx, stop = chromedp.NewContext(ctx)
	defer stop()

	var mutex sync.Mutex
	var trouble []string
	var heard bool
	must(t, chromedp.Listen(ctx, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			if e.Request.URL != "file://"+page && !strings.HasPrefix(e.Request.URL, "data:") {
				trouble = append(trouble, "a request for "+e.Request.URL)
			}
			heard = true
		case *log.EventEntryAdded:
			trouble = append(trouble, e.Entry.Text)
		case *runtime.EventExceptionThrown, *runtime.EventConsoleAPICalled:
			trouble = append(trouble, fmt.Sprintf("%+v", e))
		}
	}))
	after := func(read chromedp.Action[string], steps ...chromedp.Action[chromedp.Void]) string {
		must(t, chromedp.Do(ctx, steps...))
		text, err := chromedp.Run(ctx, read)
		must(t, err)
		return text
	}
	type css = chromedp.CSS
	shown := chromedp.Evaluate[string](`[...document.querySelectorAll("#calls > .scroll tbody tr:not([hidden])")].map(r => r.cells[0].textContent).join()`)
	got := [6]string{
		after(shown, chromedp.EmulateViewport(400, 800), chromedp.Navigate("file://"+page)),
		after(shown, chromedp.Click(css("#calls th:first-child button"))),
		after(shown, chromedp.SendKeys(css("#calls input"), "FAX")),
		after(chromedp.Text(css("article:target .mark code")), chromedp.Click(css(".finding a"))),
		after(chromedp.Evaluate[string](`String(document.documentElement.scrollWidth <= innerWidth)`)),
	}
	_, err = chromedp.Call(ctx, emulation.SetScriptExecutionDisabled, emulation.SetScriptExecutionDisabledParams{Value: true})
	must(t, err)
	got[5] = after(chromedp.Text(css("#stream-1 figcaption")), chromedp.Reload())
	mutex.Lock()
	defer mutex.Unlock()
	if want := [6]string{"2,4,1,3", "4,3,2,1", "2", "connection-unanswered", "true", "Lateness over time"}; got != want || trouble != nil || !heard {
		t.Errorf("got %q, want %q; trouble: %q", got, want, trouble)
	}
}
