package calls

import (
	"slices"

	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sdp"
)

// maxCodecs is the number of RTP payload types. It bounds what a long series of re-INVITEs can add to a line.
const maxCodecs = 128

// mediaLine is one m= position of a call over its whole life.
type mediaLine struct {
	call         *Call
	negotiations []*negotiation
	conns        []*lineConn
	paths        []linePath
	framedPath   *Path              // for RTP inside its connections
	codecs       []sdp.Codec        // the latest first
	registered   []dissect.Endpoint // under which the registry has the line
	latched      []dissect.Endpoint // the sources to which a passive party should answer
}

// register lets a section's packets find the line, and its streams their codecs.
func (l *mediaLine) register(s *mediaSection) {
	l.addCodecs(s.Codecs)
	for _, address := range s.addresses {
		l.call.tracker.registry.add(l, address.Endpoint)
	}
}

func (l *mediaLine) addCodecs(codecs []sdp.Codec) {
	if len(codecs) == 0 {
		return
	}
	if len(l.codecs) > 0 {
		codecs = slices.Concat(codecs, l.codecs)
	}
	l.codecs = codecs[:min(len(codecs), maxCodecs)]
}

// detach frees the line's flows and connections for other calls. Streams may still ask for its codecs.
func (l *mediaLine) detach() {
	l.markPathsStale()
	for _, conn := range l.conns {
		conn.Use = slices.DeleteFunc(linesOf(conn.Conn), func(o *mediaLine) bool { return o == l })
	}
	*l = mediaLine{call: l.call, codecs: l.codecs}
}

func (l *mediaLine) markPathsStale() {
	for _, path := range l.paths {
		path.Stale = true
	}
}

// sectionAt returns the latest section that takes media at an endpoint, or nil. ICE candidates may be of either protocol.
func (l *mediaLine) sectionAt(at dissect.Endpoint, protocol dissect.Protocol) (s *mediaSection, isRTCP bool) {
	for _, n := range slices.Backward(l.negotiations) {
		for _, s := range [...]*mediaSection{n.answer, n.offer} {
			if s == nil {
				continue
			}
			address := s.address(at)
			if address != nil && (s.ICE || s.isTCP() == (protocol == dissect.TCP)) {
				return s, address.isRTCP
			}
		}
	}
	return nil, false
}

// latestNegotiation never returns nil, since a line begins with an offer.
func (l *mediaLine) latestNegotiation() *negotiation { return l.negotiations[len(l.negotiations)-1] }

// latestSection returns the party's latest section, or nil.
func (l *mediaLine) latestSection(p party) *mediaSection {
	for _, n := range slices.Backward(l.negotiations) {
		if s := n.sectionOf(p); s != nil {
			return s
		}
	}
	return nil
}

// isHostOf reports whether an address is the party's, by its SDP or its signalling.
func (l *mediaLine) isHostOf(p party, host dissect.Addr) bool {
	for _, n := range l.negotiations {
		if s := n.sectionOf(p); s != nil && s.hasHost(host) {
			return true
		}
	}
	return slices.Contains(l.call.hosts[p], host)
}
