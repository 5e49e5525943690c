package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/rtptcp"
)

// namingWindow is how long after its opening a connection may move to another call that names it.
// It trades finding an endpoint ID that is sent late against taking a connection from a call that has long used it.
const namingWindow = 120 * timers.Second

// connFit ranks how well a connection fits a line. Each reason outweighs all before it, and 0 is no fit.
type connFit uint8

const (
	fitsListener connFit = 1 << iota
	listenerIsNotActive
	lineAwaitsConn
	clientIsPeer
	clientUsesItsPort
	callIsOpen
)

// Claim attaches a connection to the line that it most likely serves.
// It reports whether there is one, and whether the connection may hold readable RTP.
func (t *Tracker) Claim(now int64, c *connections.Conn) (media, rtp bool) {
	if !t.registry.names(&c.Flow) {
		return false, false
	}
	best := t.orientToBestLine(now, c)
	if best == nil {
		return false, false
	}
	if attached := t.attachWithPeers(now, best, c); !attached {
		return false, false
	}
	t.registry.addConn(c)
	listener, _ := best.sectionAt(c.Flow.To(), dissect.TCP)
	// With ICE, a TLS in the transport's name is DTLS-SRTP, whose RTP headers are in the clear.
	return true, (listener.IsRTP() || listener.IsAudioOrVideo()) && (!listener.IsTLS() || listener.ICE)
}

// attachWithPeers gives a connection to a line, and to the same media on its call's other legs and beyond a back-to-back agent.
func (t *Tracker) attachWithPeers(now int64, line *Line, c *connections.Conn) bool {
	if line.attachConn(c) == nil {
		return false
	}
	for _, l := range t.registry.lines[c.Flow.To()] {
		isPeer := l.isSamePosition(line) && l.fitConn(now, c) > 0 || l.isBackToBackWith(line)
		if isPeer && !l.hasConn(c) {
			l.attachConn(c)
		}
	}
	return true
}

// orientToBestLine returns the line that a connection fits best, or nil.
// Without the handshake either end may be the server, so it turns the connection if that fits better.
func (t *Tracker) orientToBestLine(now int64, c *connections.Conn) *Line {
	best, fit := t.bestLine(now, c)
	if c.Handshake {
		return best
	}
	c.Flip()
	if flipped, flippedFit := t.bestLine(now, c); flippedFit > fit {
		return flipped
	}
	c.Flip()
	return best
}

// bestLine gives a tie to the oldest line.
func (t *Tracker) bestLine(now int64, c *connections.Conn) (best *Line, bestFit connFit) {
	for _, l := range t.registry.lines[c.Flow.To()] {
		if fit := l.fitConn(now, c); fit > bestFit {
			best, bestFit = l, fit
		}
	}
	return best, bestFit
}

func (l *Line) fitConn(now int64, c *connections.Conn) connFit {
	listener, _ := l.sectionAt(c.Flow.To(), dissect.TCP)
	if listener == nil || !l.Leg.Call.takesMedia(now) {
		return 0
	}
	predatesCall := c.Handshake && c.Opened.Frame < l.Leg.Call.First.Frame
	if predatesCall && !l.mayReuseConn(l.LatestNegotiation()) {
		return 0
	}
	client := listener.Party.Other()
	isFromParty := l.IsHostOf(client, c.Flow.Src) || l.IsHostOf(listener.Party, c.Flow.Src)
	if listener.Relayed && !isFromParty { // a relay serves many others
		return 0
	}
	fit := fitsListener
	if l.isFromGivenPort(client, c) {
		fit |= clientUsesItsPort
	}
	if listener.Role() != Active {
		fit |= listenerIsNotActive
	}
	if l.awaitsConn() {
		fit |= lineAwaitsConn
	}
	if l.IsHostOf(client, c.Flow.Src) {
		fit |= clientIsPeer
	}
	if !l.Leg.Call.Ended.IsSet() {
		fit |= callIsOpen
	}
	return fit
}

// isFromGivenPort reports whether a connection comes from the very address and port in a party's SDP, as in GB/T 28181.
func (l *Line) isFromGivenPort(client Party, c *connections.Conn) bool {
	s := l.LatestSection(client)
	return s != nil && s.Port == c.Flow.SrcPort && l.IsHostOf(client, c.Flow.Src)
}

// awaitsConn reports whether the latest offer needs a connection, and none that was opened since is up or may yet come up.
func (l *Line) awaitsConn() bool {
	n := l.LatestNegotiation()
	servesOffer := func(c *Conn) bool { return c.Opened.Frame > n.Offer.At.Frame && c.Open() }
	return !n.KeepsConn && !slices.ContainsFunc(l.Conns, servesOffer)
}

// isBackToBackWith reports whether two lines are one media session, passed through a back-to-back agent under two Call-IDs.
func (l *Line) isBackToBackWith(o *Line) bool {
	if l.Leg.Call == o.Leg.Call || l.Leg.Call.Ended.IsSet() || !l.Leg.Call.isChainedTo(o.Leg.Call) {
		return false
	}
	ours, theirs := l.LatestSection(Caller), o.LatestSection(Caller)
	if ours == nil || theirs == nil {
		return false
	}
	return ours.Listener() == theirs.Listener() && ours.EID == theirs.EID
}

// isChainedTo reports whether two calls have different callers, and one's caller is a callee of the other.
func (c *Call) isChainedTo(o *Call) bool {
	if len(c.hosts[Caller]) == 0 || len(o.hosts[Caller]) == 0 {
		return false
	}
	ours, theirs := c.hosts[Caller][0], o.hosts[Caller][0]
	return ours != theirs && (slices.Contains(o.hosts[Callee], ours) || slices.Contains(c.hosts[Callee], theirs))
}

// Changed takes a claimed connection whose state or first bytes have changed. Either may change when its calls are reported.
func (t *Tracker) Changed(now int64, c *connections.Conn) {
	if now-c.Opened.Time < namingWindow {
		t.moveToNamingCall(now, c)
	}
	for _, l := range linesOf(c) {
		t.schedule(now, l.Leg.Call)
	}
}

// moveToNamingCall moves a connection to the call that names it best, where several share a listening port.
func (t *Tracker) moveToNamingCall(now int64, c *connections.Conn) {
	lines := linesOf(c)
	if len(lines) == 0 {
		return
	}
	current := lines[0]
	best, strongest := current, current.naming(c)
	for _, l := range t.registry.lines[c.Flow.To()] {
		if strength := l.naming(c); strength > strongest && l.Leg.Call.takesMedia(now) && !l.hasConn(c) {
			best, strongest = l, strength
		}
	}
	if best == current {
		return
	}
	c.Use = slices.DeleteFunc(lines, func(l *Line) bool {
		leaves := l.isSamePosition(current)
		if leaves {
			l.Conns = slices.DeleteFunc(l.Conns, func(conn *Conn) bool { return conn.Conn == c })
		}
		return leaves
	})
	t.attachWithPeers(now, best, c)
}

// The strength with which a port and an SSRC name a connection. An endpoint ID has its length, which is mostly more.
const (
	namedByPort = 2
	namedBySSRC = 4
)

// naming returns how many bytes of the line's SDP the connection shows: its endpoint IDs (comedia-fix §4.1), SSRC and source port.
func (l *Line) naming(c *connections.Conn) (strength int) {
	listener, _ := l.sectionAt(c.Flow.To(), dissect.TCP)
	if listener == nil {
		return 0
	}
	client := listener.Party.Other()
	if l.isFromGivenPort(client, c) {
		strength += namedByPort
	}
	for side, s := range [...]*Section{connections.Client: l.LatestSection(client), connections.Server: listener} {
		if s == nil {
			continue
		}
		if BeganWithEID(c, side, s) {
			strength += len(s.EIDPrefix())
		}
		if s.SSRC != 0 && (beganWithSSRC(c.Sides[connections.Client].Head(), s.SSRC) || beganWithSSRC(c.Sides[connections.Server].Head(), s.SSRC)) {
			strength += namedBySSRC
		}
	}
	return strength
}

// beganWithSSRC reports whether a side's first bytes are a framed RTP packet from a source.
func beganWithSSRC(head []byte, ssrc uint32) bool {
	for _, prefix := range [...]rtptcp.Prefix{rtptcp.RFC4571, rtptcp.Interleaved} {
		if len(head) >= prefix.Size()+rtptcp.FixedHeaderSize && rtptcp.SSRC(head[prefix.Size():]) == ssrc {
			return true
		}
	}
	return false
}
