package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

// eidWindow is how long after its opening a connection may move to another call by its endpoint ID.
// It trades finding an ID that is sent late against taking a connection from a call that has long used it.
const eidWindow = 120 * timers.Second

// connFit ranks how well a connection fits a line. Each reason outweighs all before it, and 0 is no fit.
type connFit uint8

const (
	fitsListener connFit = 1 << iota
	listenerIsNotActive
	lineAwaitsConn
	clientIsPeer
	callIsOpen
)

// Claim attaches a connection to the line that it most likely serves.
// It reports whether there is one, and whether RFC 4571 frames readable RTP in the connection.
func (t *Tracker) Claim(now int64, c *connections.Conn) (media, rtp bool) {
	if !t.Expects(&c.Flow) {
		return false, false
	}
	best := t.orientToBestLine(now, c)
	if best == nil {
		return false, false
	}
	if conn := best.attachConn(c); conn == nil {
		return false, false
	}
	for _, l := range t.registry.lines[c.Flow.To()] {
		if l.isBackToBackWith(best) {
			l.attachConn(c)
		}
	}
	t.registry.addConn(c)
	listener, _ := best.sectionAt(c.Flow.To(), dissect.TCP)
	// With ICE, a TLS in the transport's name is DTLS-SRTP, whose RTP headers are in the clear.
	return true, listener.isRTP() && (!listener.isTLS() || listener.ICE)
}

// orientToBestLine returns the line that a connection fits best, or nil.
// Without the handshake either end may be the server, so it turns the connection if that fits better.
func (t *Tracker) orientToBestLine(now int64, c *connections.Conn) *mediaLine {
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
func (t *Tracker) bestLine(now int64, c *connections.Conn) (best *mediaLine, bestFit connFit) {
	for _, l := range t.registry.lines[c.Flow.To()] {
		if fit := l.fitConn(now, c); fit > bestFit {
			best, bestFit = l, fit
		}
	}
	return best, bestFit
}

func (l *mediaLine) fitConn(now int64, c *connections.Conn) connFit {
	listener, _ := l.sectionAt(c.Flow.To(), dissect.TCP)
	if listener == nil || !l.call.takesMedia(now) {
		return 0
	}
	predatesCall := c.Handshake && c.Opened.Frame < l.call.first.Frame
	if predatesCall && !l.mayReuseConn(l.latestNegotiation()) {
		return 0
	}
	fit := fitsListener
	if listener.role() != active {
		fit |= listenerIsNotActive
	}
	if l.awaitsConn() {
		fit |= lineAwaitsConn
	}
	if l.isHostOf(listener.party.other(), c.Flow.Src) {
		fit |= clientIsPeer
	}
	if !l.call.ended.IsSet() {
		fit |= callIsOpen
	}
	return fit
}

// awaitsConn reports whether the latest offer needs a connection, and none that was opened since is up or may yet come up.
func (l *mediaLine) awaitsConn() bool {
	n := l.latestNegotiation()
	servesOffer := func(c *lineConn) bool { return c.Opened.Frame > n.offer.at.Frame && c.Open() }
	return !n.keepsConn && !slices.ContainsFunc(l.conns, servesOffer)
}

// isBackToBackWith reports whether two lines are one media session, passed through a back-to-back agent under two Call-IDs.
func (l *mediaLine) isBackToBackWith(o *mediaLine) bool {
	if l.call == o.call || l.call.ended.IsSet() || !l.call.isChainedTo(o.call) {
		return false
	}
	ours, theirs := l.latestSection(caller), o.latestSection(caller)
	if ours == nil || theirs == nil {
		return false
	}
	return ours.listener() == theirs.listener() && ours.EID == theirs.EID
}

// isChainedTo reports whether two calls have different callers, and one's caller is a callee of the other.
func (c *Call) isChainedTo(o *Call) bool {
	if len(c.hosts[caller]) == 0 || len(o.hosts[caller]) == 0 {
		return false
	}
	ours, theirs := c.hosts[caller][0], o.hosts[caller][0]
	return ours != theirs && (slices.Contains(o.hosts[callee], ours) || slices.Contains(c.hosts[callee], theirs))
}

// Changed takes a claimed connection whose state or first bytes have changed. Either may change when its calls are reported.
func (t *Tracker) Changed(now int64, c *connections.Conn) {
	if now-c.Opened.Time < eidWindow {
		t.moveByEID(now, c)
	}
	for _, l := range linesOf(c) {
		t.schedule(now, l.call)
	}
}

// moveByEID moves a connection to the call whose endpoint ID it sent (comedia-fix §4.1).
func (t *Tracker) moveByEID(now int64, c *connections.Conn) {
	lines := linesOf(c)
	if len(lines) == 0 {
		return
	}
	current := lines[0]
	best, longest := current, current.matchedEIDBytes(c)
	for _, l := range t.registry.lines[c.Flow.To()] {
		if matched := l.matchedEIDBytes(c); matched > longest && l.call.takesMedia(now) && !l.hasConn(c) {
			best, longest = l, matched
		}
	}
	if best == current {
		return
	}
	current.conns = slices.DeleteFunc(current.conns, func(conn *lineConn) bool { return conn.Conn == c })
	c.Use = lines[1:]
	best.attachConn(c)
}

// matchedEIDBytes returns the length of those of the line's endpoint IDs that the connection began with.
func (l *mediaLine) matchedEIDBytes(c *connections.Conn) (matched int) {
	listener, _ := l.sectionAt(c.Flow.To(), dissect.TCP)
	if listener == nil {
		return 0
	}
	client := l.latestSection(listener.party.other())
	for side, s := range [...]*mediaSection{connections.Client: client, connections.Server: listener} {
		if s != nil && beganWithEID(c, side, s) {
			matched += len(s.eidPrefix())
		}
	}
	return matched
}
