package calls

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/connections"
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

// Section is one m= section of one party's description.
type Section struct {
	sdp.Media
	*Description
	// IsRelays says that a hop before this one has put its own address in place of the party's.
	IsRelays bool

	// Earlier is the address that a first copy of the description gave, as a 183 does before a 200. It is mostly not valid.
	Earlier netip.AddrPort

	addresses []mediaAddress
	omitted   bool // the description has no such m= line
}

func (s *Section) init(media *sdp.Media, d *Description) {
	s.Media, s.Description = *media, d
	if s.Port == 0 {
		return
	}
	listener := s.Listener()
	s.addPortsAt(listener.Addr(), listener.Port())
	// A NAT may forward the port, and the capture point lie on its other side.
	if listener.Addr().IsGlobalUnicast() && IsPrivate(listener.Addr()) != IsPrivate(s.Source.IP()) {
		s.addPortsAt(s.Source.IP(), listener.Port())
	}
	for _, candidate := range s.Candidates {
		isRTCP := slices.Contains(s.RTCPCandidates, candidate)
		s.addAddress(mediaAddress{Endpoint: endpoint(candidate.Addr(), candidate.Port()), isRTCP: isRTCP})
	}
}

func endpoint(host netip.Addr, port uint16) dissect.Endpoint {
	return dissect.Endpoint{Addr: dissect.AddrFrom(host), Port: port}
}

// addPortsAt adds the media port at a host, and the RTCP port where a role makes rules for it (comedia §4.6, RFC 4571 §4).
func (s *Section) addPortsAt(host netip.Addr, port uint16) {
	if !NamesHost(host) {
		return
	}
	s.addAddress(mediaAddress{Endpoint: endpoint(host, port)})
	hasRole := s.IsTCP() || s.Direction != ""
	if hasRole && s.IsRTP() && !s.NoRTCP {
		s.addAddress(mediaAddress{Endpoint: endpoint(host, cmp.Or(s.RTCPPort, s.Port+1)), isRTCP: true})
	}
}

func (s *Section) addAddress(a mediaAddress) {
	if len(s.addresses) < maxAddresses && !s.TakesMediaAt(a.Endpoint) {
		s.addresses = append(s.addresses, a)
	}
}

// address returns the section's address with an endpoint, or nil.
func (s *Section) address(at dissect.Endpoint) *mediaAddress {
	for i := range s.addresses {
		if s.addresses[i].Endpoint == at {
			return &s.addresses[i]
		}
	}
	return nil
}

// TakesMediaAt reports whether the section gives an endpoint, or an ICE check has shown it to be the party's.
func (s *Section) TakesMediaAt(at dissect.Endpoint) bool { return s.address(at) != nil }

func (s *Section) hasHost(host dissect.Addr) bool {
	return s.Addr == host.IP() || slices.ContainsFunc(s.addresses, func(a mediaAddress) bool { return a.Addr == host })
}

// Listener is the address that the SDP gives. MSRP gives it in a=path (RFC 4975 §8.2, RFC 6714 §4).
func (s *Section) Listener() netip.AddrPort {
	switch {
	case !s.usesMSRPPath():
		return netip.AddrPortFrom(s.Addr, s.Port)
	case s.Path.Addr().IsValid():
		return s.Path
	}
	return netip.AddrPortFrom(s.Addr, s.Path.Port())
}

func (s *Section) usesMSRPPath() bool { return s.IsMSRP() && !s.CEMA && s.Path.Port() != 0 }

// HasKnownAddress reports whether media to the party would be seen at an address that the section gives.
func (s *Section) HasKnownAddress() bool {
	givesHostName := s.usesMSRPPath() && !s.Path.Addr().IsValid()
	return len(s.addresses) > 0 && !s.Relayed && !givesHostName
}

// HasSameTransport reports whether two sections agree on the address, the roles and the direction of media.
func (s *Section) HasSameTransport(o *Section) bool {
	sameAddress := s.Addr == o.Addr && s.Port == o.Port && s.Path == o.Path
	sameRole := s.Setup == o.Setup && s.Direction == o.Direction
	return sameAddress && sameRole && s.Mode == o.Mode
}

// Role returns what the section says about who connects, or "" if it says nothing.
func (s *Section) Role() string {
	role := cmp.Or(s.Setup, s.Direction)
	switch {
	case role == ActPass:
		return Both
	case role == HoldConn && s.IsMSRP(): // RFC 6135 §4.2.1
		return ""
	}
	return role
}

// EIDPrefix returns as much of the endpoint ID as a connection's head can show.
func (s *Section) EIDPrefix() []byte {
	return []byte(s.EID[:min(len(s.EID), connections.HeadSize)])
}

// IsTCP reports whether the media needs a connection.
func (s *Section) IsTCP() bool {
	return s.Proto == "TCP" || s.Proto == "TLS" || strings.HasPrefix(s.Proto, "TCP/")
}

// IsRTP reports whether the proto, or a format after it, names a profile of RTP.
func (s *Section) IsRTP() bool { return strings.Contains(s.Proto, "RTP/") || s.RTPInFormats }

// IsAudioOrVideo goes by the media type.
func (s *Section) IsAudioOrVideo() bool { return s.Type == "audio" || s.Type == "video" }

// IsTLS reports whether the proto names TLS or DTLS.
func (s *Section) IsTLS() bool { return strings.Contains(s.Proto, "TLS") }

// IsMSRP goes by the proto.
func (s *Section) IsMSRP() bool { return strings.HasSuffix(s.Proto, "/MSRP") }

// IsOnDemand reports whether the media flows only when another protocol asks for it: slides (RFC 4796), or the speech of an
// MRCPv2 server (RFC 6787 §4.4).
func (s *Section) IsOnDemand() bool {
	for i := range s.Sections {
		if strings.HasSuffix(s.Sections[i].Proto, "/MRCPv2") {
			return true
		}
	}
	return s.Slides
}

// IsDeclined reports whether the port is 0. In a bundle that only means that the section has none of its own (RFC 9143 §6).
func (s *Section) IsDeclined() bool { return s.Port == 0 && !s.Bundled }

// Sends goes by the direction attribute (RFC 3264 §5.1).
func (s *Section) Sends() bool { return s.Mode == "sendrecv" || s.Mode == "sendonly" }

// Receives goes by the direction attribute.
func (s *Section) Receives() bool { return s.Mode == "sendrecv" || s.Mode == "recvonly" }

// IsOnHold reports whether the party wants nothing, by its direction or by the old way of 0.0.0.0 (RFC 3264 §8.4).
func (s *Section) IsOnHold() bool { return !s.Receives() || s.Addr.IsUnspecified() && !s.ICE }

// Name says whose the section is in a message, as in "the caller".
func (s *Section) Name() string {
	if s.IsRelays {
		return "the relay"
	}
	return s.Party.String()
}

// String is the Name with an address, as in "the caller (192.0.2.1)".
func (s *Section) String() string {
	if NamesHost(s.Addr) {
		return fmt.Sprintf("%s (%s)", s.Name(), s.Addr)
	}
	return fmt.Sprintf("%s (%s)", s.Name(), s.Source)
}

// sharedAddressSpace lies behind a carrier's NAT (RFC 6598).
var sharedAddressSpace = netip.MustParsePrefix("100.64.0.0/10")

// IsPrivate reports whether an address cannot be reached from the Internet.
func IsPrivate(a netip.Addr) bool { return a.IsPrivate() || sharedAddressSpace.Contains(a) }

// NamesHost reports whether an address is known, and not 0.0.0.0.
func NamesHost(a netip.Addr) bool { return a.IsValid() && !a.IsUnspecified() }
