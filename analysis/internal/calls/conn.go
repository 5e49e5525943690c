package calls

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/dissect"
)

// ConnSides is the two ends of a connection.
var ConnSides = [...]int{connections.Client, connections.Server}

// Conn is a TCP connection as one line sees it.
type Conn struct {
	*connections.Conn
	// Listener is the party whose SDP gives the server's address.
	Listener Party
	IsRTCP   bool
	// Reused says that it was open before the line's offer, and so counts only if the call makes no other.
	Reused bool
	// ToOwnRelay says that the Listener itself opened it, to the MSRP relay that listens for it (RFC 4976 §5).
	ToOwnRelay bool

	paths [2]*Path // of the packets that each side frames in it, or nil
}

// Client returns the party that is not the Listener.
func (c *Conn) Client() Party { return c.Listener.Other() }

// PartyAt returns the party on one side of the connection.
func (c *Conn) PartyAt(side int) Party {
	if side == connections.Server {
		return c.Listener
	}
	return c.Client()
}

// SideOf returns the side of the connection that a party is on.
func (c *Conn) SideOf(p Party) int {
	if p == c.Listener {
		return connections.Server
	}
	return connections.Client
}

// ServesOthers reports whether the connection also serves another call, or another m= position than the line's.
func (c *Conn) ServesOthers(l *Line) bool {
	return c.Reused || slices.ContainsFunc(linesOf(c.Conn), func(o *Line) bool { return !o.isSamePosition(l) })
}

func (l *Line) isSamePosition(o *Line) bool { return l.Leg.Call == o.Leg.Call && l.Index == o.Index }

// OpenUntil returns when the connection closed, or the time given if that is sooner.
func (c *Conn) OpenUntil(limit int64) int64 {
	if c.Closed.IsSet() {
		return min(c.Closed.Time, limit)
	}
	return limit
}

// ClosedBefore reports whether the connection had closed by a frame.
func (c *Conn) ClosedBefore(frame int64) bool { return c.Closed.IsSet() && c.Closed.Frame < frame }

// Outlasts reports whether the connection had not closed by a frame.
func (c *Conn) Outlasts(frame int64) bool { return !c.Closed.IsSet() || c.Closed.Frame > frame }

// SentEID returns the bytes that stand where a side's endpoint ID should, or nil.
func (c *Conn) SentEID(n *Negotiation, side int) []byte {
	s := n.SectionOf(c.PartyAt(side))
	if s == nil || s.EID == "" || s.IsTLS() {
		return nil
	}
	head := c.Sides[side].Head()
	if len(head) == 0 {
		return nil
	}
	return head[:min(len(head), len(s.EID))]
}

// BeganWithEID reports whether one side of a connection began with a section's endpoint ID. All begin with an empty one.
func BeganWithEID(c *connections.Conn, side int, s *Section) bool {
	return bytes.HasPrefix(c.Sides[side].Head(), s.EIDPrefix())
}

// linesOf returns the lines that a connection serves, in the order in which they took it.
func linesOf(c *connections.Conn) []*Line {
	lines, _ := c.Use.([]*Line)
	return lines
}

// Uses reports whether a call that is still followed has a connection.
func (t *Tracker) Uses(c *connections.Conn) bool { return len(linesOf(c)) > 0 }

// attachConn adds a connection to the line. It returns nil if the line does not listen there, or has no room.
func (l *Line) attachConn(c *connections.Conn) *Conn {
	call := l.Leg.Call
	listener, isRTCP := l.sectionAt(c.Flow.To(), dissect.TCP)
	if listener == nil || !call.tracker.config.Limits.Admit(limits.CallEvents, len(l.Conns)) {
		return nil
	}
	conn := &Conn{
		Conn: c, Listener: listener.Party, IsRTCP: isRTCP, Reused: c.Opened.Frame < call.First.Frame,
		ToOwnRelay: listener.Relayed && (listener.Addr == c.Flow.Src.IP() || listener.Source == c.Flow.Src),
	}
	l.Conns = append(l.Conns, conn)
	c.Use = append(linesOf(c), l)
	call.tracker.capture.SawMedia = true
	return conn
}

// connOf returns the line's view of a connection, or nil.
func (l *Line) connOf(c *connections.Conn) *Conn {
	if i := slices.IndexFunc(l.Conns, func(conn *Conn) bool { return conn.Conn == c }); i >= 0 {
		return l.Conns[i]
	}
	return nil
}

func (l *Line) hasConn(c *connections.Conn) bool { return l.connOf(c) != nil }

// mayReuseConn reports whether an earlier call's connection can serve (comedia-fix §4.2, RFC 4145 §5.1, RFC 4975 §5.4).
func (l *Line) mayReuseConn(n *Negotiation) bool {
	saysExisting := n.Answer != nil && n.Answer.Connection == Existing
	return saysExisting || n.HasEIDs() || n.Offer.IsMSRP() || l.Leg.MissedStart
}

// reuseConns gives a line without an open connection those of earlier calls that fit a negotiation.
func (l *Line) reuseConns(n *Negotiation) {
	if !l.mayReuseConn(n) || slices.ContainsFunc(l.Conns, (*Conn).Open) {
		return
	}
	for _, listener := range n.Sections() {
		client := n.SectionOf(listener.Party.Other())
		for _, address := range listener.addresses {
			for _, c := range l.Leg.Call.tracker.registry.conns[address.Endpoint] {
				l.reuseConn(c, client)
			}
		}
	}
}

func (l *Line) reuseConn(c *connections.Conn, client *Section) {
	isUp := c.Open() && c.Established.IsSet()
	if !isUp || l.hasConn(c) || !l.wasOpenedBy(c, client) {
		return
	}
	if conn := l.attachConn(c); conn != nil {
		conn.Reused = true
	}
}

// wasOpenedBy goes by the endpoint ID where that can be read, and else by the address.
func (l *Line) wasOpenedBy(c *connections.Conn, client *Section) bool {
	if client.EID != "" && !client.IsTLS() && c.Handshake {
		return BeganWithEID(c, connections.Client, client)
	}
	return l.IsHostOf(client.Party, c.Flow.Src)
}

// UsedConns returns the line's connections in the order of their opening.
// It leaves out those of an earlier call if this call made its own instead.
func (l *Line) UsedConns() []*Conn {
	if len(l.Conns) == 0 {
		return nil
	}
	conns := slices.Clone(l.Conns)
	madeItsOwn := slices.ContainsFunc(conns, func(c *Conn) bool { return !c.Reused && c.Established.IsSet() })
	askedToReuse := slices.ContainsFunc(l.Negotiations, func(n *Negotiation) bool { return n.Initial && n.KeepsConn })
	if madeItsOwn && !askedToReuse && !l.Leg.MissedStart {
		conns = slices.DeleteFunc(conns, func(c *Conn) bool { return c.Reused })
	}
	slices.SortStableFunc(conns, func(a, b *Conn) int { return cmp.Compare(a.Opened.Frame, b.Opened.Frame) })
	return conns
}
