package dissect

import (
	"fmt"
	"net/netip"

	"github.com/google/gopacket/layers"
)

const (
	icmpV4 = Protocol(layers.IPProtocolICMPv4)
	icmpV6 = Protocol(layers.IPProtocolICMPv6)

	icmpHeaderSize = 8
	// minQuote is an IPv4 header and the 8 bytes after it, which is the least that an error quotes (RFC 792).
	minQuote = len(ipv4Header{}) + 8
)

// ICMPError is an error of ICMP (RFC 792) or ICMPv6 (RFC 4443 §3).
type ICMPError struct {
	// Reporter is the host or router that sent it. It is not valid behind an IPv6 extension header.
	Reporter   netip.Addr
	IPv6       bool
	Type, Code uint8
}

// ICMPError returns the error of a packet that has the flag QuotedUDP. Such a packet has a Skip, since it is no datagram.
// Its Flow is the one quoted, its Seq holds the type and code, and its Payload is the reporter's address.
func (p *Packet) ICMPError() ICMPError {
	reporter, _ := netip.AddrFromSlice(p.Payload)
	return ICMPError{Reporter: reporter, IPv6: p.Skip == unknownProtocol|Skip(icmpV6), Type: uint8(p.Seq >> 8), Code: uint8(p.Seq)}
}

// Unreachable reports whether the error is "destination unreachable", of any code.
func (e ICMPError) Unreachable() bool {
	if e.IPv6 {
		return e.Type == layers.ICMPv6TypeDestinationUnreachable
	}
	return e.Type == layers.ICMPv4TypeDestinationUnreachable
}

// PortUnreachable reports whether the error says that nothing listens on the port.
func (e ICMPError) PortUnreachable() bool {
	if e.IPv6 {
		return e.Unreachable() && e.Code == layers.ICMPv6CodePortUnreachable
	}
	return e.Unreachable() && e.Code == layers.ICMPv4CodePort
}

// TooBig reports whether the error says that the packet exceeds the path's MTU.
func (e ICMPError) TooBig() bool {
	if e.IPv6 {
		return e.Type == layers.ICMPv6TypePacketTooBig
	}
	return e.Unreachable() && e.Code == layers.ICMPv4CodeFragmentationNeeded
}

// The codes of "destination unreachable" (RFC 1812 §5.2.7.1, RFC 4443 §3.1).
var (
	unreachableV4 = map[uint8]string{
		0: "network unreachable", 1: "host unreachable", 2: "protocol unreachable", 3: "port unreachable", 4: "fragmentation needed",
		9: "network prohibited", 10: "host prohibited", 13: "administratively prohibited",
	}
	unreachableV6 = map[uint8]string{
		0: "no route", 1: "administratively prohibited", 3: "address unreachable", 4: "port unreachable",
		5: "source address failed policy", 6: "reject route",
	}
)

// String names the error, as in "ICMP port unreachable".
func (e ICMPError) String() string {
	protocol, codes, timeExceeded := "ICMP ", unreachableV4, uint8(layers.ICMPv4TypeTimeExceeded)
	if e.IPv6 {
		protocol, codes, timeExceeded = "ICMPv6 ", unreachableV6, layers.ICMPv6TypeTimeExceeded
	}
	switch {
	case e.Unreachable() && codes[e.Code] != "":
		return protocol + codes[e.Code]
	case e.Unreachable():
		return fmt.Sprintf("%sunreachable (code %d)", protocol, e.Code)
	case e.TooBig():
		return protocol + "packet too big"
	case e.Type == timeExceeded:
		return protocol + "time exceeded"
	}
	return protocol + "parameter problem"
}

// isError tells the types that quote a packet that was discarded. A redirect quotes one that was forwarded.
func (e ICMPError) isError() bool {
	if e.IPv6 {
		return e.Type >= layers.ICMPv6TypeDestinationUnreachable && e.Type <= layers.ICMPv6TypeParameterProblem
	}
	return e.Unreachable() || e.Type == layers.ICMPv4TypeTimeExceeded || e.Type == layers.ICMPv4TypeParameterProblem
}

// icmp takes the flow from an error that quotes TCP or UDP. reporter is the source address in the IP header.
func (d *Decoder) icmp(version Protocol, b, reporter []byte) Skip {
	skip := unknownProtocol | Skip(version)
	if len(b) < icmpHeaderSize+minQuote {
		return skip
	}
	e := ICMPError{IPv6: version == icmpV6, Type: b[0], Code: b[1]}
	quoted, ok := quotedFlow(e.IPv6, b[icmpHeaderSize:])
	if !ok || !e.isError() {
		return skip
	}
	p := d.p
	switch {
	case quoted.Protocol == UDP:
		p.Flow, p.Flags = quoted, QuotedUDP
		p.Seq = uint32(be.Uint16(b))
		p.Payload, p.Length = reporter, int32(len(reporter))
	case quoted.Protocol == TCP && e.Unreachable() && !e.TooBig(): // path MTU discovery at work is no failure
		p.Flow, p.Flags = quoted, Unreachable
		p.Payload, p.Length = nil, 0
		return 0
	}
	return skip
}

// quotedFlow reads the IP header and the ports that an error quotes.
func quotedFlow(isIPv6 bool, quote []byte) (f Flow, ok bool) {
	var ports []byte
	switch {
	case !isIPv6:
		ip := (*ipv4Header)(quote)
		if isLaterFragment := ip.fragmentation()&ipv4OffsetMask != 0; isLaterFragment {
			return Flow{}, false
		}
		f, ports = Flow{Src: ip.src(), Dst: ip.dst(), Protocol: ip.protocol()}, after(quote, ip.size())
	case len(quote) >= len(ipv6Header{}):
		ip := (*ipv6Header)(quote)
		f, ports = Flow{Src: ip.src(), Dst: ip.dst(), Protocol: ip.nextHeader()}, quote[len(ip):]
	}
	if len(ports) < portsSize {
		return Flow{}, false
	}
	f.SrcPort, f.DstPort = be.Uint16(ports), be.Uint16(ports[2:])
	return f, true
}
