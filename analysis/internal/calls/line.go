package calls

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sdp"
)

const maxTargets = 32

// target is an address at which a side takes media.
type target struct {
	dissect.Endpoint
	control bool // RTCP
}

// side is one m= section of one party's description.
type side struct {
	sdp.Media
	by      party
	at      packet.Mark
	source  dissect.Addr // of the message
	targets []target
}

func newSide(m sdp.Media, from *message) *side {
	s := &side{Media: m, by: from.sender(), at: from.at, source: from.flow.Src}
	if m.Port == 0 {
		return s
	}
	listens := s.listener()
	addrs := []netip.Addr{listens.Addr()}
	if isPrivate(listens.Addr()) && !isPrivate(s.source.IP()) {
		addrs = append(addrs, s.source.IP()) // a NAT may forward the port
	}
	for _, a := range addrs {
		if !a.IsValid() || a.IsUnspecified() {
			continue
		}
		s.addTargets(target{Endpoint: dissect.Endpoint{Addr: dissect.AddrFrom(a), Port: listens.Port()}})
		// RTCP matters only where a role makes rules for it (comedia §4.6, RFC 4571 §4).
		if port := cmp.Or(m.RTCPPort, m.Port+1); s.isRTP() && !m.NoRTCP && (s.isTCP() || m.Direction != "") {
			s.addTargets(target{dissect.Endpoint{Addr: dissect.AddrFrom(a), Port: port}, true})
		}
	}
	for _, c := range m.Candidates {
		s.addTargets(target{Endpoint: dissect.Endpoint{Addr: dissect.AddrFrom(c.Addr()), Port: c.Port()}})
	}
	return s
}

// listener is the address that the SDP gives. MSRP gives it in a=path (RFC 4975 §8.2, RFC 6714 §4).
func (s *side) listener() netip.AddrPort {
	switch {
	case !s.isMSRP() || s.CEMA || s.Path.Port() == 0:
		return netip.AddrPortFrom(s.Addr, s.Port)
	case s.Path.Addr().IsValid():
		return s.Path
	}
	return netip.AddrPortFrom(s.Addr, s.Path.Port())
}

func (s *side) addTargets(targets ...target) {
	for _, t := range targets {
		if len(s.targets) < maxTargets && s.target(t.Endpoint) == nil {
			s.targets = append(s.targets, t)
		}
	}
}

func (s *side) target(e dissect.Endpoint) *target {
	for i := range s.targets {
		if s.targets[i].Endpoint == e {
			return &s.targets[i]
		}
	}
	return nil
}

func (s *side) isTCP() bool {
	return s.Proto == "TCP" || s.Proto == "TLS" || strings.HasPrefix(s.Proto, "TCP/")
}
func (s *side) isRTP() bool  { return strings.Contains(s.Proto, "RTP/") }
func (s *side) isTLS() bool  { return strings.Contains(s.Proto, "TLS") }
func (s *side) isMSRP() bool { return strings.HasSuffix(s.Proto, "/MSRP") }

// locatable reports whether a capture would show a connection to the side on the address that we know.
func (s *side) locatable() bool {
	named := s.isMSRP() && !s.CEMA && s.Path.Port() != 0 && !s.Path.Addr().IsValid()
	return len(s.targets) > 0 && !s.Relayed && !named
}

var sharedAddressSpace = netip.MustParsePrefix("100.64.0.0/10")

func isPrivate(a netip.Addr) bool { return a.IsPrivate() || sharedAddressSpace.Contains(a) }

// line is one m= position of a call over its whole life.
type line struct {
	call       *Call
	exchanges  []*exchange
	conns      []*connUse
	paths      []pathUse
	registered []dissect.Endpoint
	codecs     []sdp.Codec // the latest first
	latched    []dissect.Endpoint
	path       *Path // for RTP inside its connections
}

// sideAt returns the latest side that takes media at an endpoint.
func (l *line) sideAt(at dissect.Endpoint, tcp bool) (*side, *target) {
	for _, e := range slices.Backward(l.exchanges) {
		for _, s := range [...]*side{e.answer, e.offer} {
			if s == nil {
				continue
			}
			if t := s.target(at); t != nil && (s.isTCP() == tcp || s.ICE) {
				return s, t
			}
		}
	}
	return nil, nil
}

// latest returns the party's latest side, or nil.
func (l *line) latest(p party) *side {
	for _, e := range slices.Backward(l.exchanges) {
		if s := e.of(p); s != nil {
			return s
		}
	}
	return nil
}

// isHost reports whether an address is the party's, by its SDP or its signalling.
func (l *line) isHost(p party, a dissect.Addr) bool {
	for _, e := range l.exchanges {
		if s := e.of(p); s != nil && (s.Addr == a.IP() || slices.ContainsFunc(s.targets, func(t target) bool { return t.Addr == a })) {
			return true
		}
	}
	return slices.Contains(l.call.hosts[p], a)
}
