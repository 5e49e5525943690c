package calls

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/dissect"
)

// connSides is the two ends of a connection.
var connSides = [...]int{connections.Client, connections.Server}

func otherSide(side int) int { return 1 - side }

// lineConn is a TCP connection as one line sees it.
type lineConn struct {
	*connections.Conn
	listener party
	isRTCP   bool
	// reused says that it was open before the line's offer, and so counts only if the call makes no other.
	reused bool
}

func (c *lineConn) client() party { return c.listener.other() }

// partyAt returns the party on one side of the connection.
func (c *lineConn) partyAt(side int) party {
	if side == connections.Server {
		return c.listener
	}
	return c.client()
}

// openUntil returns when the connection closed, or the time given if that is sooner.
func (c *lineConn) openUntil(limit int64) int64 {
	if c.Closed.IsSet() {
		return min(c.Closed.Time, limit)
	}
	return limit
}

func (c *lineConn) closedBefore(frame int64) bool { return c.Closed.IsSet() && c.Closed.Frame < frame }

func (c *lineConn) outlasts(frame int64) bool { return !c.Closed.IsSet() || c.Closed.Frame > frame }

// sentEID returns the bytes that stand where a side's endpoint ID should, or nil.
func (c *lineConn) sentEID(n *negotiation, side int) []byte {
	s := n.sectionOf(c.partyAt(side))
	if s == nil || s.EID == "" || s.isTLS() {
		return nil
	}
	head := c.Sides[side].Head
	if len(head) == 0 {
		return nil
	}
	return head[:min(len(head), len(s.EID))]
}

// beganWithEID reports whether one side of a connection began with a section's endpoint ID. All begin with an empty one.
func beganWithEID(c *connections.Conn, side int, s *mediaSection) bool {
	return bytes.HasPrefix(c.Sides[side].Head, s.eidPrefix())
}

// linesOf returns the lines that a connection serves, in the order in which they took it.
func linesOf(c *connections.Conn) []*mediaLine {
	lines, _ := c.Use.([]*mediaLine)
	return lines
}

// PathOf returns the call's handle for RTP that is framed in a connection, or nil.
func (t *Tracker) PathOf(c *connections.Conn) *Path {
	lines := linesOf(c)
	if len(lines) == 0 {
		return nil
	}
	l := lines[len(lines)-1]
	if l.framedPath == nil {
		l.framedPath = &Path{Call: l.call, lines: []*mediaLine{l}}
	}
	return l.framedPath
}

// attachConn adds a connection to the line. It returns nil if the line does not listen there, or has no room.
func (l *mediaLine) attachConn(c *connections.Conn) *lineConn {
	t := l.call.tracker
	listener, isRTCP := l.sectionAt(c.Flow.To(), dissect.TCP)
	if listener == nil || !t.config.Limits.Admit(limits.CallEvents, len(l.conns)) {
		return nil
	}
	conn := &lineConn{Conn: c, listener: listener.party, isRTCP: isRTCP, reused: c.Opened.Frame < l.call.first.Frame}
	l.conns = append(l.conns, conn)
	c.Use = append(linesOf(c), l)
	t.sawMedia = true
	return conn
}

func (l *mediaLine) hasConn(c *connections.Conn) bool {
	return slices.ContainsFunc(l.conns, func(conn *lineConn) bool { return conn.Conn == c })
}

// mayReuseConn reports whether an earlier call's connection can serve (comedia-fix §4.2, RFC 4145 §5.1, RFC 4975 §5.4).
func (l *mediaLine) mayReuseConn(n *negotiation) bool {
	saysExisting := n.answer != nil && n.answer.Connection == existing
	return saysExisting || n.hasEIDs() || n.offer.isMSRP() || l.call.missedStart
}

// reuseConns gives a line without an open connection those of earlier calls that fit a negotiation.
func (l *mediaLine) reuseConns(n *negotiation) {
	if !l.mayReuseConn(n) || slices.ContainsFunc(l.conns, (*lineConn).Open) {
		return
	}
	for _, listener := range n.sections() {
		client := n.sectionOf(listener.party.other())
		for _, address := range listener.addresses {
			for _, c := range l.call.tracker.registry.conns[address.Endpoint] {
				l.reuseConn(c, client)
			}
		}
	}
}

func (l *mediaLine) reuseConn(c *connections.Conn, client *mediaSection) {
	isUp := c.Open() && c.Established.IsSet()
	if !isUp || l.hasConn(c) || !l.wasOpenedBy(c, client) {
		return
	}
	if conn := l.attachConn(c); conn != nil {
		conn.reused = true
	}
}

// wasOpenedBy goes by the endpoint ID where that can be read, and else by the address.
func (l *mediaLine) wasOpenedBy(c *connections.Conn, client *mediaSection) bool {
	if client.EID != "" && !client.isTLS() && c.Handshake {
		return beganWithEID(c, connections.Client, client)
	}
	return l.isHostOf(client.party, c.Flow.Src)
}

// usedConns returns the line's connections in the order of their opening.
// It leaves out those of an earlier call if this call made its own instead.
func (l *mediaLine) usedConns() []*lineConn {
	if len(l.conns) == 0 {
		return nil
	}
	conns := slices.Clone(l.conns)
	madeItsOwn := slices.ContainsFunc(conns, func(c *lineConn) bool { return !c.reused && c.Established.IsSet() })
	askedToReuse := slices.ContainsFunc(l.negotiations, func(n *negotiation) bool { return n.initial && n.keepsConn })
	if madeItsOwn && !askedToReuse && !l.call.missedStart {
		conns = slices.DeleteFunc(conns, func(c *lineConn) bool { return c.reused })
	}
	slices.SortStableFunc(conns, func(a, b *lineConn) int { return cmp.Compare(a.Opened.Frame, b.Opened.Frame) })
	return conns
}
