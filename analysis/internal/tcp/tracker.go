package tcp

import (
	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// unknownIdle is how long a silent connection of unknown content is kept.
	unknownIdle = 120 * core.Second
	// closedLinger is how long a closed connection is kept for repeated segments.
	closedLinger = 10 * core.Second
	// gapWait is how long bytes behind a gap wait for a retransmission.
	gapWait = 10 * core.Second
)

// Handler takes what connections show. Packets passed to it are valid during the call.
type Handler interface {
	// Epoch changes whenever Claim may answer differently.
	Epoch() uint64
	// Claim reports whether a connection is a call's media, and whether RFC 4571 frames RTP in it.
	Claim(*Conn) (media, rtp bool)
	// Changed is called when a claimed connection's state or first bytes change.
	Changed(*Conn)
	// SIP takes a message that began in the frame given.
	SIP(p *dissect.Packet, firstFrame int64)
	// RTP takes a framed packet, and its RTSP channel or -1.
	RTP(p *dissect.Packet, c *Conn, channel int)
	// TLS is told of an encrypted connection on a SIP port.
	TLS(*Conn)
}

// Tracker follows all connections.
type Tracker struct {
	env     *core.Env
	handler Handler
	conns   core.Table[dissect.Flow, Conn]
	memory  int
	foreign int64
	packet  dissect.Packet // passed to the handler
}

// New returns an empty tracker.
func New(env *core.Env, h Handler) *Tracker { return &Tracker{env: env, handler: h} }

// SawOtherTraffic reports whether there was a connection that did not carry SIP.
func (t *Tracker) SawOtherTraffic() bool { return t.foreign > 0 }

// IsSIPPort reports whether either port is registered for SIP.
func IsSIPPort(f *dissect.Flow) bool { return f.SrcPort&^1 == 5060 || f.DstPort&^1 == 5060 }

// keyOf is the same for both directions.
func keyOf(f *dissect.Flow) dissect.Flow {
	if r := f.Reverse(); r.SrcPort < f.SrcPort || r.SrcPort == f.SrcPort && r.Src.IP().Less(f.Src.IP()) {
		return r
	}
	return *f
}

// Segment takes one packet.
func (t *Tracker) Segment(p *dissect.Packet) {
	e := t.conns.Get(keyOf(&p.Flow))
	if p.Flags&dissect.Unreachable != 0 {
		if e != nil && !e.Value.Established.Set() && !e.Value.Unreachable.Set() {
			e.Value.Unreachable = core.At(p)
		}
		return
	}
	if e != nil && e.Value.supersededBy(p) {
		t.remove(&e.Value)
		e = nil
	}
	if e == nil {
		if p.Flags&dissect.RST != 0 {
			return
		}
		e = t.open(p)
	}
	c := &e.Value
	c.Last = core.At(p)
	if p.Flags&dissect.SYN != 0 && !c.Handshake {
		if c.Handshake = true; (c.sideOf(p) == Server) != (p.Flags&dissect.ACK != 0) {
			c.Flip()
		}
	}
	if epoch := t.handler.Epoch(); epoch != c.epoch && !c.media && !c.signalling {
		c.epoch = epoch
		t.claim(c)
	}
	side, before := c.sideOf(p), [...]core.Mark{c.Established, c.Refused, c.Closed}
	if e.Pinned() && (p.Length > 0 || p.Flags&(dissect.SYN|dissect.FIN) != 0) {
		repeats, elsewhere := c.echo[side].Repeats(uint64(p.Seq)<<32|uint64(p.Length), p.Time, p.ID, p.Vantage)
		if c.echoes.Add(p.Frame, repeats, elsewhere); repeats {
			return
		}
	}
	c.control(p, side)
	t.receive(c, side, p)
	if before != [...]core.Mark{c.Established, c.Refused, c.Closed} && e.Pinned() {
		t.env.Timers.SetBy(&c.timer, p.Time+closedLinger)
		if c.media {
			t.handler.Changed(c)
		}
	}
	t.relieve(c)
}

func (t *Tracker) open(p *dissect.Packet) *core.Entry[dissect.Flow, Conn] {
	for e := t.conns.Oldest(); e != nil; e = t.conns.Oldest() {
		if c := &e.Value; p.Time-c.Last.Time < unknownIdle {
			if int64(t.conns.Loose()) < t.env.Max(core.MaxConnections) {
				break
			}
			if c.Open() && (c.streams[Client].mode != ignored || c.streams[Server].mode != ignored) {
				t.env.Hit(core.MaxConnections)
			}
		}
		t.remove(&e.Value)
	}
	e := t.conns.Add(keyOf(&p.Flow))
	e.Value.Flow, e.Value.Opened, e.Value.entry = p.Flow, core.At(p), e
	if !IsSIPPort(&p.Flow) {
		t.foreign++
	}
	return e
}

func (t *Tracker) claim(c *Conn) {
	media, rtp := t.handler.Claim(c)
	if c.media = media; !media {
		return
	}
	t.pin(c)
	for side := range c.streams {
		switch s := &c.streams[side]; {
		case !rtp:
			s.mode = ignored
		case s.next == 0 && c.Handshake:
			s.mode = lengthFramed
		}
	}
}

// pin keeps a connection of known content from being pushed out.
func (t *Tracker) pin(c *Conn) {
	if c.entry.Pinned() || t.env.Full(core.MaxConnections, t.conns.Len()-t.conns.Loose()) {
		return
	}
	t.conns.Pin(c.entry, true)
	t.wakeBy(c, t.env.Now+gapWait)
}

func (t *Tracker) wakeBy(c *Conn, at int64) {
	if c.timer.Fire == nil {
		c.timer.Fire = func() { t.wake(c) }
	}
	t.env.Timers.SetBy(&c.timer, at)
}

func (t *Tracker) wake(c *Conn) {
	now, idle := t.env.Now, t.env.Idle
	if !c.Open() || !c.Established.Set() {
		idle = closedLinger
	}
	if !c.Established.Set() && !c.Refused.Set() {
		idle = unknownIdle // SYNs are repeated at up to a minute's distance
	} else if c.media && c.Open() {
		idle = max(idle, 3600*core.Second) // a chat or floor-control connection is mostly silent
	}
	if now-c.Last.Time >= idle {
		t.remove(c)
		return
	}
	for side := range c.streams {
		if s := &c.streams[side]; len(s.held) > 0 && now-s.held[0].at.Time >= gapWait {
			t.skipGap(c, side)
		}
		if len(c.streams[side].held) > 0 {
			t.wakeBy(c, now+core.Second)
		}
	}
	t.wakeBy(c, c.Last.Time+idle)
}

// relieve keeps reassembly within its memory.
func (t *Tracker) relieve(current *Conn) {
	t.account(current)
	for int64(t.memory) > t.env.Max(core.MaxTCPMemory) {
		t.env.Hit(core.MaxTCPMemory)
		e := t.conns.Oldest()
		if e == nil || e == current.entry {
			for side := range current.streams {
				s := &current.streams[side]
				s.held, s.heldBytes = nil, 0
				s.lose()
			}
			t.account(current)
			return
		}
		t.remove(&e.Value)
	}
}

func (t *Tracker) account(c *Conn) {
	for side := range c.streams {
		s := &c.streams[side]
		size := s.heldBytes + s.historyBytes + cap(s.buf) + cap(s.message)
		t.memory, s.accounted = t.memory+size-s.accounted, size
	}
}

// remove reads what is still behind gaps, and stops following the connection.
func (t *Tracker) remove(c *Conn) {
	for side := range c.streams {
		for len(c.streams[side].held) > 0 {
			t.skipGap(c, side)
		}
		t.lastHunt(c, side)
		c.streams[side] = stream{accounted: c.streams[side].accounted}
	}
	t.account(c)
	c.echoes.Settle(t.env)
	c.Gone = true
	t.env.Timers.Stop(&c.timer)
	t.conns.Remove(c.entry)
}

// Finish ends all connections.
func (t *Tracker) Finish() {
	for _, e := range t.conns.All() {
		t.remove(&e.Value)
		e.Value.Gone = false // the capture ended, not the connection
	}
}
