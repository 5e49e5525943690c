package report

import (
	"strings"
	"testing"

	"github.com/seqtap/seqtap/analysis/result"
)

func TestClean(t *testing.T) {
	equal(t, "é 世界 \ufffd", Clean("é 世界 \ufffd"))
	equal(t, `é\x1b[2J\xff\u202e\x0a\x7f\u009b`, Clean("é\x1b[2J\xff\u202e\n\x7f\u009b"))
	equal(t, "v=0\ns=\\x07", cleanLines("v=0\r\ns=\a\r\n"))
}

func TestEscapeSpreadsheetCell(t *testing.T) {
	equal(t, `'=1+1;'@x;' -2;a-b;'"+1;`, escapeSpreadsheetCell(`=1+1;@x; -2;a-b;"+1;`))
	equal(t, `\x09=1`, escapeSpreadsheetCell("\t=1"))
}

func TestEscapeMarkdown(t *testing.T) {
	equal(t, `\-a\|b &lt;i> \[c\](d)`, escapeMarkdown("-a|b <i> [c](d)"))
	equal(t, `see http\://www\.example.com \@all`, escapeMarkdown("see http://www.example.com @all"))
	equal(t, "``````", backtickFence("a ``` b", codeBlockFence))
	equal(t, "`` `a` ``", codeSpan("`a`"))
}

func TestJSONStringsHoldNoTagAndNothingInvisible(t *testing.T) {
	equal(t, `"é \u003cb>\u202e\udb40\udc41&&\u007f"`, string(appendJSONString(nil, "é <b>\u202e\U000e0041&&\x7f")))
}

// reportWithText has the text in the fields that a packet or a file's name can fill.
func reportWithText(text string) *result.Report {
	span := result.Span{File: text, Point: text, Filter: &text}
	return &result.Report{
		Findings: []*result.Finding{{
			Code: "code", Severity: result.Error, About: "call-1", Subject: text, Message: text, File: text,
		}},
		Calls: []*result.Call{{
			Ref: "call-1", CallID: text, From: text, To: text, Span: span,
			Media: []result.Media{{Type: text, Proto: text}},
			Events: []result.Event{{
				Kind: "sip", From: "192.0.2.1", To: "192.0.2.2", Label: text, Notes: []string{text}, SDP: text,
				Findings: []result.Mark{{Severity: result.Error, Message: text}},
			}},
		}},
		Streams: []*result.Stream{{Ref: "stream-1", Src: new("192.0.2.1:1"), Dst: new("192.0.2.2:2"), CallID: &text, Codec: &text}},
		Deliveries: []*result.Delivery{{Ref: "delivery-1", Objects: []*result.Object{{
			Ref: "delivery-1-1", Location: &text, Type: &text, Path: &text, Metadata: map[string]string{text: text},
		}}}},
	}
}

func TestNoFormatPassesOnControlCodesOrTags(t *testing.T) {
	const text = "marker\x1b[2J\u202e\xff\r<blink>"
	for _, format := range Formats() {
		for _, view := range []View{Overview, Calls, Streams, Objects} {
			out := rendered(t, reportWithText(text), Options{Format: format, View: view, Title: text})
			if !strings.Contains(out, "marker") {
				t.Errorf("%s, view %d: the text is not shown", format, view)
			}
			forbidden := []string{"\x1b", "\u202e", "\xff", "\r"}
			if format == HTML || format == JSON {
				forbidden = append(forbidden, "<blink")
			}
			for _, s := range forbidden {
				if strings.Contains(out, s) {
					t.Errorf("%s, view %d: the output has %q", format, view, s)
				}
			}
		}
	}
}
