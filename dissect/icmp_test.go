package dissect_test

import (
	"fmt"
	"testing"

	"github.com/seqtap/seqtap/capture"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/testdata/craft"
)

func icmpFrame(isIPv6 bool, kind, code uint8) capture.Frame {
	c := &craft.Capture{}
	if isIPv6 {
		c.ICMP("2001:db8::9", kind, code, "[2001:db8::1]:4000", "[2001:db8::2]:6000")
	} else {
		c.ICMP("192.0.2.9", kind, code, "192.0.2.1:4000", "192.0.2.2:6000")
	}
	return craft.Frames(c.Pcap())[0]
}

func TestICMPErrorsGiveTheFlowThatTheyQuote(t *testing.T) {
	const v4, v6 = " from 192.0.2.9 for 192.0.2.1:4000 192.0.2.2:6000", " from 2001:db8::9 for [2001:db8::1]:4000 [2001:db8::2]:6000"
	for _, c := range []struct {
		isIPv6     bool
		kind, code uint8
		want       string
	}{
		{false, 3, 3, "ICMP port unreachable" + v4},
		{false, 3, 15, "ICMP unreachable (code 15)" + v4},
		{false, 11, 0, "ICMP time exceeded" + v4},
		{false, 5, 1, ""}, // a redirect
		{false, 8, 0, ""}, // an echo
		{true, 1, 1, "ICMPv6 administratively prohibited" + v6},
		{true, 2, 0, "ICMPv6 packet too big" + v6},
		{true, 128, 0, ""},
	} {
		var p dissect.Packet
		frame := icmpFrame(c.isIPv6, c.kind, c.code)
		new(dissect.Decoder).Decode(&frame, &p)
		got := ""
		if p.Flags&dissect.QuotedUDP != 0 {
			got = fmt.Sprintf("%s from %s for %s %s", p.ICMPError(), p.ICMPError().Reporter, p.From(), p.To())
		}
		if got != c.want || !p.Skip.Ordinary() {
			t.Errorf("type %d, code %d: got %q and %s, want %q", c.kind, c.code, got, p.Skip, c.want)
		}
	}
}

func FuzzICMP(f *testing.F) {
	f.Add(icmpFrame(false, 3, 3).Data)
	f.Add(icmpFrame(true, 1, 4).Data)
	link := icmpFrame(false, 3, 3).Link
	f.Fuzz(func(t *testing.T, b []byte) {
		var p dissect.Packet
		new(dissect.Decoder).Decode(&capture.Frame{Data: b, Link: link}, &p)
		if p.Flags&dissect.QuotedUDP != 0 && (p.Skip == 0 || p.Protocol != dissect.UDP || p.ICMPError().String() == "") {
			t.Fatalf("%+v", p)
		}
	})
}
