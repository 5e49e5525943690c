package calls

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sdp"
)

// maxAddresses bounds what one m= section puts in the registry. It trades memory against the ICE candidates that are known.
const maxAddresses = 32

// mediaAddress is an address at which a party takes media.
type mediaAddress struct {
	dissect.Endpoint
	isRTCP bool
}

// mediaSection is one m= section of one party's description.
type mediaSection struct {
	sdp.Media
	party     party
	at        packet.Mark
	source    dissect.Addr // of the SIP message
	addresses []mediaAddress
}

func newSection(media *sdp.Media, m *message) mediaSection {
	s := mediaSection{Media: *media, party: m.sender(), at: m.at, source: m.flow.Src}
	if s.isDeclined() {
		return s
	}
	listener := s.listener()
	s.addPortsAt(listener.Addr(), listener.Port())
	if isPrivate(listener.Addr()) && !isPrivate(s.source.IP()) { // a NAT may forward the port
		s.addPortsAt(s.source.IP(), listener.Port())
	}
	for _, candidate := range s.Candidates {
		s.addAddress(mediaAddress{Endpoint: endpoint(candidate.Addr(), candidate.Port())})
	}
	return s
}

func endpoint(host netip.Addr, port uint16) dissect.Endpoint {
	return dissect.Endpoint{Addr: dissect.AddrFrom(host), Port: port}
}

// addPortsAt adds the media port at a host, and the RTCP port where a role makes rules for it (comedia §4.6, RFC 4571 §4).
func (s *mediaSection) addPortsAt(host netip.Addr, port uint16) {
	if !namesHost(host) {
		return
	}
	s.addAddress(mediaAddress{Endpoint: endpoint(host, port)})
	hasRole := s.isTCP() || s.Direction != ""
	if hasRole && s.isRTP() && !s.NoRTCP {
		s.addAddress(mediaAddress{Endpoint: endpoint(host, cmp.Or(s.RTCPPort, s.Port+1)), isRTCP: true})
	}
}

func (s *mediaSection) addAddress(a mediaAddress) {
	if len(s.addresses) < maxAddresses && !s.takesMediaAt(a.Endpoint) {
		s.addresses = append(s.addresses, a)
	}
}

// address returns the section's address with an endpoint, or nil.
func (s *mediaSection) address(at dissect.Endpoint) *mediaAddress {
	for i := range s.addresses {
		if s.addresses[i].Endpoint == at {
			return &s.addresses[i]
		}
	}
	return nil
}

func (s *mediaSection) takesMediaAt(at dissect.Endpoint) bool { return s.address(at) != nil }

func (s *mediaSection) hasHost(host dissect.Addr) bool {
	return s.Addr == host.IP() || slices.ContainsFunc(s.addresses, func(a mediaAddress) bool { return a.Addr == host })
}

// listener is the address that the SDP gives. MSRP gives it in a=path (RFC 4975 §8.2, RFC 6714 §4).
func (s *mediaSection) listener() netip.AddrPort {
	switch {
	case !s.usesMSRPPath():
		return netip.AddrPortFrom(s.Addr, s.Port)
	case s.Path.Addr().IsValid():
		return s.Path
	}
	return netip.AddrPortFrom(s.Addr, s.Path.Port())
}

func (s *mediaSection) usesMSRPPath() bool { return s.isMSRP() && !s.CEMA && s.Path.Port() != 0 }

// hasKnownAddress reports whether media to the party would be seen at an address that the section gives.
func (s *mediaSection) hasKnownAddress() bool {
	givesHostName := s.usesMSRPPath() && !s.Path.Addr().IsValid()
	return len(s.addresses) > 0 && !s.Relayed && !givesHostName
}

// hasSameTransport reports whether two sections agree on the address, the roles and the direction of media.
func (s *mediaSection) hasSameTransport(o *mediaSection) bool {
	sameAddress := s.Addr == o.Addr && s.Port == o.Port
	sameRole := s.Setup == o.Setup && s.Direction == o.Direction
	return sameAddress && sameRole && s.Mode == o.Mode
}

// role returns what the section says about who connects, or "" if it says nothing.
func (s *mediaSection) role() string {
	role := cmp.Or(s.Setup, s.Direction)
	switch {
	case role == actpass:
		return both
	case role == holdconn && s.isMSRP(): // RFC 6135 §4.2.1
		return ""
	}
	return role
}

// eidPrefix returns as much of the endpoint ID as a connection's head can show.
func (s *mediaSection) eidPrefix() []byte {
	return []byte(s.EID[:min(len(s.EID), connections.HeadSize)])
}

func (s *mediaSection) isTCP() bool {
	return s.Proto == "TCP" || s.Proto == "TLS" || strings.HasPrefix(s.Proto, "TCP/")
}

func (s *mediaSection) isRTP() bool      { return strings.Contains(s.Proto, "RTP/") }
func (s *mediaSection) isTLS() bool      { return strings.Contains(s.Proto, "TLS") }
func (s *mediaSection) isMSRP() bool     { return strings.HasSuffix(s.Proto, "/MSRP") }
func (s *mediaSection) isDeclined() bool { return s.Port == 0 }
func (s *mediaSection) sends() bool      { return s.Mode == "sendrecv" || s.Mode == "sendonly" }
func (s *mediaSection) receives() bool   { return s.Mode == "sendrecv" || s.Mode == "recvonly" }

// String names the section's party in a message, as in "the caller (192.0.2.1)".
func (s *mediaSection) String() string {
	if s.Addr.IsValid() {
		return fmt.Sprintf("%s (%s)", s.party, s.Addr)
	}
	return fmt.Sprintf("%s (%s)", s.party, s.source)
}

// capitalised is String at the start of a sentence.
func (s *mediaSection) capitalised() string { return "T" + s.String()[1:] }

// sharedAddressSpace lies behind a carrier's NAT (RFC 6598).
var sharedAddressSpace = netip.MustParsePrefix("100.64.0.0/10")

func isPrivate(a netip.Addr) bool { return a.IsPrivate() || sharedAddressSpace.Contains(a) }

func namesHost(a netip.Addr) bool { return a.IsValid() && !a.IsUnspecified() }
