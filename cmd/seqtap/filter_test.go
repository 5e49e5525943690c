package main

import (
	"testing"

	"github.com/seqtap/seqtap/analysis/result"
)

// refSink notes each finding's code and each subject's ref.
type refSink []string

func (s *refSink) Finding(f *result.Finding)    { *s = append(*s, f.Code) }
func (s *refSink) Stream(stream *result.Stream) { *s = append(*s, stream.Ref) }
func (s *refSink) Call(c *result.Call)          { *s = append(*s, c.Ref) }
func (s *refSink) Delivery(d *result.Delivery)  { *s = append(*s, d.Ref) }

// giveResults gives a call and two streams, each after its finding if it has one, and a finding about the capture.
func giveResults(sink result.Sink) {
	var call result.Call
	call.Ref = "call-1"
	first := result.Stream{Src: new("192.0.2.2:4000"), Dst: new("192.0.2.9:6000")}
	first.Ref = "stream-1"
	second := result.Stream{Src: new("[2001:db8::a]:400"), Dst: new("[2001:db8::b]:7000")}
	second.Ref = "stream-2"

	sink.Finding(&result.Finding{Code: "no-media", Severity: result.Error, About: call.Ref})
	sink.Call(&call)
	sink.Finding(&result.Finding{Code: "reordering", Severity: result.Warning, About: first.Ref, Subject: first.Name()})
	sink.Stream(&first)
	sink.Stream(&second)
	sink.Finding(&result.Finding{Code: "capture-drops", Severity: result.Warning, About: "capture"})
}

func TestFilter(t *testing.T) {
	firstStream := refSink{"reordering", "stream-1", "capture-drops"}
	secondStream := refSink{"stream-2", "capture-drops"}
	onlyCalls := func(section string) bool { return section == sectionCall }
	for _, tc := range []struct {
		name      string
		selection selection
		want      refSink
	}{
		{"no flag", selection{}, refSink{"no-media", "call-1", "reordering", "stream-1", "stream-2", "capture-drops"}},
		{"a view", selection{viewCovers: onlyCalls}, refSink{"no-media", "call-1"}},
		{"a number is no part of an address", selection{stream: "2"}, secondStream},
		{"a port is no start of a port", selection{stream: "400"}, secondStream},
		{"the port at the end of a name", selection{stream: "6000"}, firstStream},
		{"text in any letter case", selection{stream: "DB8::A"}, secondStream},
		{"a code", selection{findings: []string{"no-media"}}, refSink{"no-media", "call-1"}},
		{"a severity", selection{findings: []string{"warning"}}, firstStream},
		{"both flags", selection{stream: "2", findings: []string{"warning"}}, refSink{"capture-drops"}},
	} {
		if tc.selection.viewCovers == nil {
			tc.selection.viewCovers = func(string) bool { return true }
		}
		var got refSink
		giveResults(newFilterSink(&tc.selection, &got))
		checkEqual(t, tc.name, got, tc.want)
	}
}
