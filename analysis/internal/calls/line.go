package calls

import (
	"slices"

	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sdp"
)

// maxCodecs is the number of RTP payload types. It bounds what a long series of re-INVITEs can add to a line.
const maxCodecs = 128

// Line is one m= position of a leg over its whole life.
type Line struct {
	Leg *Leg
	// Index is the position, from 0.
	Index        int
	Negotiations []*Negotiation
	Transport
	codecs [2][]sdp.Codec // by party, the latest first
}

// Transport is what carries a line's media.
type Transport struct {
	Conns []*Conn
	Paths []LinePath
	// Bundle is the other lines whose media goes over this transport (RFC 9143).
	Bundle []*Line

	// Under these the registry has the line.
	registered []dissect.Endpoint
	ufrags     []string
	// latched is the sources to which a passive party should answer.
	latched []dissect.Endpoint
}

// register lets a section's packets find the line, and its streams their codecs.
func (l *Line) register(s *Section) {
	l.addCodecs(s)
	registry := &l.Leg.Call.tracker.registry
	for _, address := range s.addresses {
		registry.add(l, address.Endpoint)
	}
	registry.addUfrag(l, s.Ufrag)
}

func (l *Line) addCodecs(s *Section) {
	codecs, known := s.Codecs, l.codecs[s.Party]
	if len(codecs) == 0 {
		return
	}
	if len(known) > 0 {
		codecs = slices.Concat(codecs, known)
	}
	l.codecs[s.Party] = codecs[:min(len(codecs), maxCodecs)]
}

// codec returns what a party's SDP maps a payload type to, on this line or one in its bundle. It returns nil if nothing.
func (l *Line) codec(p Party, payloadType uint8) *sdp.Codec {
	hasType := func(c sdp.Codec) bool { return c.PayloadType == payloadType }
	for _, line := range append([]*Line{l}, l.Bundle...) {
		if i := slices.IndexFunc(line.codecs[p], hasType); i >= 0 {
			return &line.codecs[p][i]
		}
	}
	return nil
}

// joinBundle follows the answer, which decides what is bundled (RFC 9143 §7.3).
func (l *Line) joinBundle(n *Negotiation) {
	if !n.Answer.Bundled || n.Answer.BundleTag >= len(l.Leg.Lines) {
		return
	}
	if tag := l.Leg.Lines[n.Answer.BundleTag]; !slices.Contains(tag.Bundle, l) {
		tag.Bundle = append(tag.Bundle, l)
	}
}

// detach frees the line's flows and connections for other calls. Streams may still ask for its codecs.
func (l *Line) detach() {
	l.markPathsStale()
	for _, conn := range l.Conns {
		conn.Use = slices.DeleteFunc(linesOf(conn.Conn), func(o *Line) bool { return o == l })
	}
	*l = Line{codecs: l.codecs, Transport: Transport{Bundle: l.Bundle}}
}

func (l *Line) markPathsStale() {
	for _, path := range l.Paths {
		path.Stale = true
	}
}

// HasMediaTo reports whether any media, and not only what sets it up, has gone towards a party.
func (l *Line) HasMediaTo(p Party) bool {
	inPath := func(path LinePath) bool { return path.Receiver == p && !path.IsRTCP && path.HasMedia() }
	inConn := func(c *Conn) bool { return c.Sides[c.SideOf(p.Other())].Bytes() > 0 }
	return slices.ContainsFunc(l.Paths, inPath) || slices.ContainsFunc(l.Conns, inConn)
}

// sectionAt returns the latest section that takes media at an endpoint, or nil. ICE candidates may be of either protocol.
func (l *Line) sectionAt(at dissect.Endpoint, protocol dissect.Protocol) (s *Section, isRTCP bool) {
	for _, n := range slices.Backward(l.Negotiations) {
		for _, s := range [...]*Section{n.Answer, n.Offer} {
			if s == nil {
				continue
			}
			address := s.address(at)
			if address != nil && (s.ICE || s.IsTCP() == (protocol == dissect.TCP)) {
				return s, address.isRTCP
			}
		}
	}
	return nil, false
}

// LatestNegotiation never returns nil, since a line begins with an offer.
func (l *Line) LatestNegotiation() *Negotiation { return l.Negotiations[len(l.Negotiations)-1] }

// LatestSection returns the party's latest section, or nil.
func (l *Line) LatestSection(p Party) *Section {
	for _, n := range slices.Backward(l.Negotiations) {
		if s := n.SectionOf(p); s != nil {
			return s
		}
	}
	return nil
}

// IsHostOf reports whether an address is the party's, by its SDP or its signalling.
func (l *Line) IsHostOf(p Party, host dissect.Addr) bool {
	for _, n := range l.Negotiations {
		if s := n.SectionOf(p); s != nil && s.hasHost(host) {
			return true
		}
	}
	return slices.Contains(l.Leg.Call.hosts[p], host)
}
