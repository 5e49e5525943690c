package show_test

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/dissect"
)

func TestDuration(t *testing.T) {
	for d, want := range map[time.Duration]string{
		999 * time.Microsecond: "999 us", time.Millisecond: "1.0 ms", 119 * time.Second: "119.0 s",
		125400 * time.Millisecond: "2m5s", 60 * time.Hour: "2.5 days",
	} {
		if got := show.Duration(int64(d)); got != want {
			t.Errorf("%v is shown as %q, not %q", d, got, want)
		}
	}
}

func TestText(t *testing.T) {
	flow := func(src, dst string, protocol dissect.Protocol) *dissect.Flow {
		return &dissect.Flow{
			Src: dissect.AddrFrom(netip.MustParseAddr(src)), Dst: dissect.AddrFrom(netip.MustParseAddr(dst)),
			SrcPort: 1, DstPort: 2, Protocol: protocol,
		}
	}
	longest := strings.Repeat("x", 1024)
	for _, tc := range [][2]string{
		{show.Count(1, "packet"), "1 packet"},
		{show.Count(0, "packet"), "0 packets"},
		{show.Ref("call", 3), "call-3"},
		{show.Clip(longest), longest},
		{show.Clip(longest + "y"), longest + "..."},
		{show.Time(1_500_000_000).Format(time.RFC3339Nano), "1970-01-01T00:00:01.5Z"},
		{
			show.DisplayFilter(flow("192.0.2.1", "192.0.2.2", dissect.UDP)),
			"ip.src == 192.0.2.1 && udp.srcport == 1 && ip.dst == 192.0.2.2 && udp.dstport == 2",
		},
		{
			show.DisplayFilter(flow("2001:db8::1", "2001:db8::2", dissect.TCP)),
			"ipv6.src == 2001:db8::1 && tcp.srcport == 1 && ipv6.dst == 2001:db8::2 && tcp.dstport == 2",
		},
	} {
		if got, want := tc[0], tc[1]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestNumbersAndNulls(t *testing.T) {
	if got := *show.Millis(1500 * time.Microsecond); got != 1.5 {
		t.Errorf("got %v ms", got)
	}
	if show.OrNull("") != nil || *show.OrNull("a") != "a" {
		t.Error("only an empty string is null")
	}
}
