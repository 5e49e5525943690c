package main

import (
	"bytes"
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/report"
	"github.com/seqtap/seqtap/testdata/craft"
)

func TestDemoIsWhatItsGeneratorWrites(t *testing.T) {
	if !bytes.Equal(craft.Read(craft.Path("demo.pcap")), craft.Demo().Pcap()) {
		t.Error("run: go run ./tools/mkdemo >testdata/demo.pcap")
	}
}

// checkGenerated compares the part of a page that stands between its two marks.
func checkGenerated(t *testing.T, page, want string) {
	t.Helper()
	const begin, end = "<!-- generated: go test ./cmd/seqtap -run Docs -update -->\n", "<!-- end of generated -->\n"
	path := craft.Path("../" + page)
	text := strings.ReplaceAll(string(craft.Read(path)), "\r\n", "\n")
	before, rest, _ := strings.Cut(text, begin)
	got, after, marked := strings.Cut(rest, end)
	want = "\n" + want + "\n"
	if *update && marked {
		writeFile(t, path, []byte(before+begin+want+end+after))
	} else if got != want {
		t.Errorf("%s is out of date; run: go test ./cmd/seqtap -run Docs -update", page)
	}
}

func TestDocsEqualTheProduct(t *testing.T) {
	var findings, limits bytes.Buffer
	markdown := report.Options{Format: report.Markdown}
	must(t, report.WriteCodes(&findings, analysis.Rules(), markdown))
	findings.WriteString("\n")
	must(t, report.WriteRules(&findings, analysis.Rules(), markdown))
	checkGenerated(t, "docs/findings.md", findings.String())
	must(t, report.WriteLimits(&limits, analysis.Limits(), markdown))
	checkGenerated(t, "docs/limits.md", limits.String())

	t.Chdir(craft.Path(".."))
	head, _, _ := strings.Cut(string(runCommand(t, "seqtap", "testdata/demo.pcap")), "\nINFO")
	checkGenerated(t, "README.md", "```text\n"+head+"```\n")
}
