package calls

import (
	"bytes"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/limits"
)

// connUse is a connection as one line sees it.
type connUse struct {
	*connections.Conn
	listener party
	control  bool // it is for RTCP
	// reused says that it was open before the line's offer, and so stands only if no other is made.
	reused bool
}

// Claim attaches a connection to the line that it most likely serves.
func (t *Tracker) Claim(now int64, c *connections.Conn) (media, rtp bool) {
	t.now = now
	if !t.Expects(&c.Flow) {
		return false, false
	}
	best := t.bestLine(c)
	if !c.Handshake {
		c.Flip()
		if flipped := t.bestLine(c); flipped.score > best.score {
			best = flipped
		} else {
			c.Flip()
		}
	}
	if best.line == nil || !best.line.attach(c) {
		return false, false
	}
	for _, l := range t.registry.lines[c.Flow.To()] {
		if l.isTwinOf(best.line) {
			l.attach(c)
		}
	}
	t.registry.addConn(c)
	s, _ := best.line.sideAt(c.Flow.To(), true)
	return true, s.isRTP() && (!s.isTLS() || s.ICE)
}

type candidate struct {
	line  *line
	score int
}

// bestLine prefers a call that goes on, then the right client, then a line that still waits. Ties go to the oldest.
func (t *Tracker) bestLine(c *connections.Conn) (best candidate) {
	for _, l := range t.registry.lines[c.Flow.To()] {
		s, _ := l.sideAt(c.Flow.To(), true)
		if s == nil || !l.call.takesMedia() || c.Handshake && c.Opened.Frame < l.call.first.Frame && !l.mayReuse(l.exchanges[len(l.exchanges)-1]) {
			continue
		}
		score := 1
		for _, good := range [...]bool{!l.call.ended.IsSet(), l.isHost(s.by.other(), c.Flow.Src), l.waits(), s.role() != active} {
			if score <<= 1; good {
				score++
			}
		}
		if score > best.score {
			best = candidate{l, score}
		}
	}
	return best
}

// waits reports whether no connection has been tried, or stays open, since the line's latest offer.
func (l *line) waits() bool {
	e := l.exchanges[len(l.exchanges)-1]
	return !e.keeps && !slices.ContainsFunc(l.conns, func(u *connUse) bool { return u.Opened.Frame > e.offer.at.Frame && u.Open() })
}

// isTwinOf reports whether two lines are one media session, passed through a back-to-back agent under two Call-IDs.
func (l *line) isTwinOf(o *line) bool {
	if l.call == o.call || l.call.ended.IsSet() || l.call.hosts[caller] == nil || o.call.hosts[caller] == nil {
		return false
	}
	chained := slices.Contains(o.call.hosts[callee], l.call.hosts[caller][0]) || slices.Contains(l.call.hosts[callee], o.call.hosts[caller][0])
	a, b := l.latest(caller), o.latest(caller)
	return chained && a != nil && b != nil && a.listener() == b.listener() && a.EID == b.EID && l.call.hosts[caller][0] != o.call.hosts[caller][0]
}

func (l *line) attach(c *connections.Conn) bool {
	t := l.call.tracker
	s, target := l.sideAt(c.Flow.To(), true)
	if s == nil || !t.config.Limits.Admit(limits.CallEvents, len(l.conns)) {
		return false
	}
	l.conns = append(l.conns, &connUse{c, s.by, target.control, c.Opened.Frame < l.call.first.Frame})
	lines, _ := c.Use.([]*line)
	c.Use = append(lines, l)
	t.media = true
	return true
}

func (l *line) has(c *connections.Conn) bool {
	return slices.ContainsFunc(l.conns, func(u *connUse) bool { return u.Conn == c })
}

// mayReuse reports whether an earlier call's connection can serve (comedia-fix §4.2, RFC 4145 §5.1, RFC 4975 §5.4).
func (l *line) mayReuse(e *exchange) bool {
	return l.call.midCall || e.hasEIDs() || e.offer.isMSRP() || e.answer != nil && e.answer.Connection == "existing"
}

func (l *line) reuse(e *exchange) {
	if !l.mayReuse(e) || slices.ContainsFunc(l.conns, (*connUse).Open) {
		return
	}
	for _, s := range [...]*side{e.offer, e.answer} {
		for _, at := range s.targets {
			for _, c := range l.call.tracker.registry.conns[at.Endpoint] {
				client := e.of(s.by.other())
				known := l.isHost(client.by, c.Flow.Src)
				if head := c.Sides[connections.Client].Head; client.EID != "" && !client.isTLS() && c.Handshake {
					known = bytes.HasPrefix(head, client.eid())
				}
				if known && c.Open() && c.Established.IsSet() && !l.has(c) && l.attach(c) {
					l.conns[len(l.conns)-1].reused = true
				}
			}
		}
	}
}

// eid returns as much of the endpoint ID as a connection's head can show.
func (s *side) eid() []byte { return []byte(s.EID[:min(len(s.EID), connections.HeadSize)]) }

// Changed moves a connection to the call whose endpoint ID it sent (comedia-fix §4.1), and wakes its calls.
func (t *Tracker) Changed(now int64, c *connections.Conn) {
	t.now = now
	lines, _ := c.Use.([]*line)
	if len(lines) > 0 && t.now-c.Opened.Time < lingerWithOpenConn {
		best := candidate{lines[0], lines[0].eidMatch(c)}
		for _, l := range t.registry.lines[c.Flow.To()] {
			if n := l.eidMatch(c); n > best.score && l.call.takesMedia() && !l.has(c) {
				best = candidate{l, n}
			}
		}
		if from := lines[0]; best.line != from {
			from.conns = slices.DeleteFunc(from.conns, func(u *connUse) bool { return u.Conn == c })
			c.Use = lines[1:]
			best.line.attach(c)
		}
	}
	lines, _ = c.Use.([]*line)
	for _, l := range lines {
		t.schedule(l.call)
	}
}

// eidMatch returns the length of the line's endpoint IDs that the connection began with.
func (l *line) eidMatch(c *connections.Conn) (n int) {
	listener, _ := l.sideAt(c.Flow.To(), true)
	if listener == nil {
		return 0
	}
	for i, s := range [...]*side{connections.Client: l.latest(listener.by.other()), connections.Server: listener} {
		if s != nil && bytes.HasPrefix(c.Sides[i].Head, s.eid()) {
			n += len(s.eid())
		}
	}
	return n
}

// PathOf returns the call's handle for RTP that is framed in a connection, or nil.
func (t *Tracker) PathOf(c *connections.Conn) *Path {
	lines, _ := c.Use.([]*line)
	if len(lines) == 0 {
		return nil
	}
	l := lines[len(lines)-1]
	if l.path == nil {
		l.path = &Path{Call: l.call, lines: []*line{l}}
	}
	return l.path
}
