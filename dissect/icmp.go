package dissect

import "github.com/google/gopacket/layers"

const (
	icmpHeaderSize = 8
	// minQuote is an IPv4 header and the 8 bytes after it, which is the least that an error quotes (RFC 792).
	minQuote = len(ipv4Header{}) + 8
)

// unreachable takes the flow from a "destination unreachable" error that quotes a TCP segment, and reports whether b is one.
func (d *Decoder) unreachable(version layers.IPProtocol, b []byte) bool {
	if len(b) < icmpHeaderSize+minQuote {
		return false
	}
	kind, code, quote := b[0], b[1], b[icmpHeaderSize:]
	if version == layers.IPProtocolICMPv4 {
		// "Fragmentation needed" is path MTU discovery at work, and no failure.
		if kind != layers.ICMPv4TypeDestinationUnreachable || code == layers.ICMPv4CodeFragmentationNeeded {
			return false
		}
		ip := (*ipv4Header)(quote)
		return d.quotedTCP(ip.src(), ip.dst(), ip.protocol(), after(quote, ip.size()))
	}
	if kind != layers.ICMPv6TypeDestinationUnreachable || len(quote) < len(ipv6Header{}) {
		return false
	}
	ip := (*ipv6Header)(quote)
	return d.quotedTCP(ip.src(), ip.dst(), ip.nextHeader(), quote[len(ip):])
}

func (d *Decoder) quotedTCP(src, dst Addr, protocol Protocol, segment []byte) bool {
	if protocol != TCP || len(segment) < portsSize {
		return false
	}
	p := d.p
	p.setTransport(TCP, segment, nil, 0)
	p.Src, p.Dst = src, dst
	p.Flags = Unreachable
	return true
}
