package packet_test

import (
	"net/netip"
	"reflect"
	"testing"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/testdata/craft"
)

const (
	from   = "192.0.2.1:4000"
	to     = "198.51.100.2:6000"
	invite = "INVITE sip:a@example.com SIP/2.0\r\n\r\n"
)

func decode(overrides packet.Overrides, send func(*craft.Capture)) *packet.Record {
	c := &craft.Capture{}
	send(c)
	r := &packet.Record{}
	packet.NewDecoder(overrides).Decode(&craft.Frames(c.Pcap())[0], r)
	return r
}

func udp(to string, payload []byte) func(*craft.Capture) {
	return func(c *craft.Capture) { c.UDP(from, to, payload) }
}

func TestClasses(t *testing.T) {
	for name, tc := range map[string]struct {
		send func(*craft.Capture)
		want packet.Class
	}{
		"RTP":                  {udp(to, craft.RTP(1, 1)), packet.Numbered},
		"iperf3":               {udp(to, craft.Iperf3(1)), packet.Numbered},
		"SIP on any port":      {udp(to, []byte(invite)), packet.SIP},
		"a keep-alive":         {udp(to, []byte("\r\n\r\n")), packet.KeepAlive},
		"other UDP":            {udp(to, []byte("hello")), packet.Datagram},
		"DNS that is like RTP": {udp("198.51.100.2:53", craft.RTP(1, 1)), packet.Datagram},
		"TCP":                  {func(c *craft.Capture) { c.Conn(from, to).SYN() }, packet.TCP},
		"SCTP":                 {func(c *craft.Capture) { c.SCTP("192.0.2.1", "192.0.2.2", 1, true, true, []byte("data")) }, packet.SCTP},
		"a runt":               {func(c *craft.Capture) { c.Add([]byte{1, 2, 3}) }, packet.Undecoded},
		"a fragment": {func(c *craft.Capture) {
			c.MTU = 100
			c.UDP(from, to, make([]byte, 200))
		}, packet.Fragment},
	} {
		r := decode(nil, tc.send)
		if r.Class != tc.want || r.FlowHash != packet.Hash(&r.Flow) {
			t.Errorf("%s: class %d, want %d; hash %x", name, r.Class, tc.want, r.FlowHash)
		}
	}
}

func TestOverrides(t *testing.T) {
	for name, tc := range map[string]struct {
		kinds   map[uint16]string
		payload []byte
		want    packet.Class
		forced  bool
	}{
		"none":                           {map[uint16]string{6000: "none"}, craft.RTP(1, 1), packet.Datagram, false},
		"SIP without a start line":       {map[uint16]string{4000: "sip"}, []byte("hello"), packet.SIP, false},
		"a format":                       {map[uint16]string{6000: "iperf3"}, craft.RTP(1, 1), packet.Numbered, true},
		"a format that does not fit":     {map[uint16]string{6000: "rtp"}, []byte(invite), packet.Datagram, false},
		"the destination goes first":     {map[uint16]string{4000: "sip", 6000: "rtp"}, craft.RTP(1, 1), packet.Numbered, true},
		"a tunnel's port without header": {map[uint16]string{6000: "vxlan"}, craft.RTP(1, 1), packet.Numbered, false},
		"another port":                   {map[uint16]string{1: "none"}, craft.RTP(1, 1), packet.Numbered, false},
	} {
		overrides := packet.Overrides{}
		for port, kind := range tc.kinds {
			overrides[port] = packet.OverrideAs(kind)
		}
		if r := decode(overrides, udp(to, tc.payload)); r.Class != tc.want || r.Sample.Forced != tc.forced {
			t.Errorf("%s: class %d, forced %t", name, r.Class, r.Sample.Forced)
		}
	}
}

// A batch's records are used again, so nothing of one packet may show in the next.
func TestRecordsAreFilledWhole(t *testing.T) {
	frames := craft.Frames(craft.Demo().Pcap())
	decoder := packet.NewDecoder(nil)
	fresh := make([]packet.Record, len(frames))
	for i := range frames {
		decoder.Decode(&frames[i], &fresh[i])
	}
	var reused packet.Record
	sawRMT := false
	for i := range frames {
		decoder.Decode(&frames[i], &reused)
		got, want := reused, fresh[i]
		if want.Class != packet.Numbered {
			got.Sample = want.Sample
		}
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("frame %d: got %+v, want %+v", i+1, got, want)
		}
		sawRMT = sawRMT || want.MayBeRMT
	}
	if !sawRMT {
		t.Error("the demo's ALC packets were not marked")
	}
}

func TestEveryPartOfAFlowMovesItsHash(t *testing.T) {
	base := decode(nil, udp(to, nil)).Flow
	other := dissect.AddrFrom(netip.MustParseAddr("2001:db8::1"))
	for name, change := range map[string]func(*dissect.Flow){
		"source":           func(f *dissect.Flow) { f.Src = other },
		"destination":      func(f *dissect.Flow) { f.Dst = other },
		"source port":      func(f *dissect.Flow) { f.SrcPort++ },
		"destination port": func(f *dissect.Flow) { f.DstPort++ },
		"protocol":         func(f *dissect.Flow) { f.Protocol = dissect.TCP },
		"direction":        func(f *dissect.Flow) { *f = f.Reverse() },
	} {
		changed := base
		change(&changed)
		if packet.Hash(&changed) == packet.Hash(&base) {
			t.Errorf("the %s does not count", name)
		}
	}
}
