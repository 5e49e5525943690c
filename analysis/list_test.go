package analysis_test

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
)

func list(t *testing.T, text string, o analysis.ListOptions) *result.Stream {
	t.Helper()
	r, err := analysis.AnalyzeList(strings.NewReader(text), o)
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return r.Streams[0]
}

func utf16LE(s string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		b = append(b, byte(unit), byte(unit>>8))
	}
	return string(b)
}

const cleanList = "seq,time,size\n1,0.0,100\n3,0.25,100\n2,0.5,100\n5,1.5,100\n"

var listForms = []string{
	"\ufeff" + strings.ReplaceAll(cleanList, "\n", "\r\n"),
	utf16LE("\ufeff" + strings.ReplaceAll(cleanList, ",", "\t")),
	"Arrivals at the lab;;\n;;\nSEQ;Time;SIZE\n1;0,0;100\n3;0,25;100\n;;\n2;0,5;100\n5;1,5;100",
	"Length,Note,\"Time (ms)\",Sequence Number\n100,a,0,1\n100,\"b, c\",250,3\n100,,500,2\n100,,1500,5\n",
	"```csv\n" + cleanList + "```\n",
	"# no header\n1 0.0 100\n3 0.25 100\n2 0.5 100\n5 1.5 100\n",
}

func TestEveryFormOfAListGivesTheSameResult(t *testing.T) {
	want := list(t, cleanList, analysis.ListOptions{})
	equal(t, "clean", []any{result.Counts{Packets: 4, Received: 4, Lost: 1, Reordered: 1}, 250.0}, []any{want.Counts(), *want.LateTime.Max})
	for _, form := range listForms {
		equal(t, form, want, list(t, form, analysis.ListOptions{}))
	}
}

func TestListNumberings(t *testing.T) {
	equal(t, "a wrap", result.Counts{Packets: 4, Received: 4, Reordered: 1}, list(t, "254 0 255 1", analysis.ListOptions{Bits: 8}).Counts())
	equal(t, "a wrap that shows", int64(1), list(t, "65534 0 65535 1", analysis.ListOptions{}).Reordered)
	for by, text := range map[analysis.Numbering]string{analysis.ByBytes: "0\n2920\n1460\n9000", analysis.ByTime: "0.5\n0.9\n0.7\n20.1"} {
		s := list(t, text, analysis.ListOptions{By: by})
		equal(t, string(by), []any{int64(1), true}, []any{s.Reordered, s.Lost == nil})
	}
}

func TestAmbiguousListsNameTheLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "no numbers",
		"1\n2\nthree\n4\n":              "line 3",
		"a,b\n1,2\n2,3\n":               "line 1: no column is called seq",
		"seq,time\n1,0.5\n2,0.25\n":     "line 3: the time goes back",
		"seq,time\n1,0,5\n2,0,75\n":     "line 2: it has more cells",
		"1 2 3\n4 6 5\n7 8 9\n":         "line 1: there are 3 numbers to a line",
		"PK\x03\x04 a workbook's bytes": "save the sheet as CSV",
	} {
		if _, err := analysis.AnalyzeList(strings.NewReader(text), analysis.ListOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzList(f *testing.F) {
	for i, form := range append(listForms, "1 2 4 3") {
		f.Add([]byte(form), uint8(i))
	}
	f.Fuzz(func(t *testing.T, text []byte, mode uint8) {
		o := analysis.ListOptions{Bits: int(mode>>2) % 65, By: [...]analysis.Numbering{"", "", analysis.ByTime, analysis.ByBytes}[mode%4], Packets: true}
		if r, err := analysis.AnalyzeList(bytes.NewReader(text), o); err == nil {
			checkAndRender(t, r)
		}
	})
}
