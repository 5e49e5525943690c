package main

import (
	"bytes"
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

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
	const keys = "a=crypto:1 AES inline:SECRET|k=SECRET|a=ice-pwd:SECRET"
	call.Request(craft.Caller, "INVITE", "m="+token+" 9 TCP t38|a=direction:active|a=eid:"+token+"|"+keys)
	call.Respond(craft.Caller, "200 "+hostile, "INVITE", "m=image 7 TCP t38|a=direction:passive")
	c.Connect("192.0.2.66:5", "192.0.2.67:7").Send(craft.Client, hostile)
	c.Deliver(craft.Sender{Session: 66, SymbolLength: 500, MaxBlock: 9}, 1,
		craft.FCAST("Content-Location: -"+token+"|Content-Type: "+token+"|"+token+": x|Authorization: SECRET", []byte("data")))
	return writeFile(t, filepath.Join(t.TempDir(), "hostile.pcap"), c.Pcap())
}

func TestTextStaysText(t *testing.T) {
	file := hostileCapture(t)
	views := map[string]report.View{
		"--all": report.Overview, "calls": report.Calls, "objects": report.Objects, "archive": report.Archive,
	}
	for command, view := range views {
		var forms [][]string
		for _, format := range report.Formats() {
			forms = append(forms, []string{"--format", string(format)})
		}
		for _, table := range report.Tables(view) {
			forms = append(forms, []string{"--format", "csv", "--table", table})
		}
		for _, form := range forms {
			out := runCommand(t, "seqtap", append([]string{command, file}, form...)...)
			if fault := findUnsafeText(t, out, form[1]); fault != "" {
				t.Errorf("%s %v has %s", command, form, fault)
			}
		}
	}
}

// findUnsafeText says what in a report a terminal, browser or spreadsheet would act on, or returns "".
func findUnsafeText(t *testing.T, out []byte, format string) string {
	isControl := func(c rune) bool { return c != '\n' && !unicode.IsGraphic(c) }
	if !utf8.Valid(out) || bytes.ContainsFunc(out, isControl) || bytes.Contains(out, []byte("SECRET")) {
		return "a control code, invalid UTF-8 or a secret"
	}
	switch format {
	case "json":
		parseReport(t, out, &result.Report{})
	case "html":
		if bytes.Contains(out, []byte("<script>alert")) || bytes.Contains(out, []byte("<img")) {
			return "markup"
		}
	case "csv":
		rows, err := csv.NewReader(bytes.NewReader(out)).ReadAll()
		must(t, err)
		isFormula := func(cell string) bool { return strings.IndexAny(cell, "=+-@") == 0 }
		if slices.ContainsFunc(slices.Concat(rows...), isFormula) {
			return "a formula"
		}
	case "markdown":
		return findMarkdownMarkup(string(out))
	case "table":
		for line := range strings.Lines(string(out)) {
			if utf8.RuneCountInString(strings.TrimSuffix(line, "\n")) > 120 {
				return "a line over 120 columns: " + line
			}
		}
	}
	return ""
}

// findMarkdownMarkup looks for the hostile text outside of code, where Markdown would act on it.
func findMarkdownMarkup(text string) string {
	openFence := ""
	for line := range strings.Lines(text) {
		if openFence != "" {
			if line == openFence+"\n" {
				openFence = ""
			}
			continue
		}
		if fence, ok := strings.CutSuffix(line, "text\n"); ok && strings.HasPrefix(fence, "```") {
			openFence = fence
			continue
		}
		isCode := strings.HasPrefix(line, "- Wireshark filter: `")
		hasMarkup := strings.Contains(line, "<") || strings.Contains(line, "[a]") || strings.Contains(line, "=cmd|")
		if hasMarkup && !isCode {
			return "markup: " + line
		}
	}
	return ""
}

func TestTsharkTakesTheEvidenceAndTheFilters(t *testing.T) {
	needPrograms(t, "tshark")
	demo := craft.Path("demo.pcap")
	evidence := filepath.Join(t.TempDir(), "evidence.pcapng")
	var r result.Report
	parseReport(t, runCommand(t, "seqtap", demo, "--format", "json"), &r)
	runCommand(t, "seqtap", demo, "--call", "fax", "--write", evidence)
	comments := string(runCommand(t, "tshark", "-n", "-r", evidence, "-T", "fields", "-e", "frame.comment"))
	if want := "\n\n\nseqtap error connection-unanswered: " + r.Findings[0].Message + "\n\n\n\n\n"; comments != want {
		t.Errorf("got %q, want %q", comments, want)
	}
	for filter, want := range map[string]int{*r.Calls[1].Filter: 8, *r.Streams[0].Filter: 199, *r.Streams[1].Filter: 100} {
		if got := bytes.Count(runCommand(t, "tshark", "-n", "-r", demo, "-Y", filter), []byte("\n")); got != want {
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
	cmd.Stdout = w
	cmd.Stderr = &stderr
	if err := cmd.Run(); err != nil || stderr.Len() > 0 {
		t.Errorf("%v: %s", err, &stderr)
	}
}
