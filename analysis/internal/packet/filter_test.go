package packet_test

import (
	"math"
	"net/netip"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/packet"
)

func TestFilterByAddresses(t *testing.T) {
	hosts := func(prefix string) []netip.Prefix { return []netip.Prefix{netip.MustParsePrefix(prefix)} }
	ports := func(first, last uint16) []packet.PortRange { return []packet.PortRange{{First: first, Last: last}} }
	for name, tc := range map[string]struct {
		filter packet.Filter
		class  packet.Class
		want   bool
	}{
		"the source":            {packet.Filter{Hosts: hosts("192.0.2.0/24")}, packet.Datagram, true},
		"the destination":       {packet.Filter{Hosts: hosts("198.51.100.2/32")}, packet.Datagram, true},
		"another host":          {packet.Filter{Hosts: hosts("203.0.113.0/24")}, packet.Datagram, false},
		"the end of a range":    {packet.Filter{Ports: ports(5000, 6000)}, packet.Datagram, true},
		"between the two ports": {packet.Filter{Ports: ports(4001, 5999)}, packet.Datagram, false},
		"both must match":       {packet.Filter{Hosts: hosts("192.0.2.0/24"), Ports: ports(1, 2)}, packet.Datagram, false},
		"any fragment":          {packet.Filter{Hosts: hosts("203.0.113.0/24")}, packet.Fragment, true},
		"undecoded has no port": {packet.Filter{Ports: ports(0, 65535)}, packet.Undecoded, false},
	} {
		r := decode(nil, udp(to, nil))
		r.Class = tc.class
		if got := tc.filter.MatchesAddresses(r); got != tc.want {
			t.Errorf("%s: got %t", name, got)
		}
	}
}

func TestFilterByTime(t *testing.T) {
	const firstPacket = 1000
	filter := packet.Filter{Since: &packet.Instant{Offset: 5}, Until: &packet.Instant{Time: time.Unix(0, 2000)}}
	if since, until := filter.Times(firstPacket); since != 1005 || until != 2000 || filter.ChoosesAll() {
		t.Errorf("from %d to %d", since, until)
	}
	filter = packet.Filter{}
	if since, until := filter.Times(firstPacket); since != math.MinInt64 || until != math.MaxInt64 || !filter.ChoosesAll() {
		t.Errorf("with no condition, from %d to %d", since, until)
	}
}
