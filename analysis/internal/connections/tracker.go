package connections

import (
	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/flows"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// unknownIdle is how long a silent connection of unknown content is kept.
	unknownIdle = 120 * timers.Second
	// closedLinger is how long a closed connection is kept for repeated segments.
	closedLinger = 10 * timers.Second
	// gapWait is how long bytes behind a gap wait for a retransmission.
	gapWait = 10 * timers.Second
)

// Handler takes what connections show. Packets passed to it are valid during the call.
type Handler interface {
	// Epoch changes whenever Claim may answer differently.
	Epoch() uint64
	// Claim reports whether a connection is a call's media, and whether RFC 4571 frames RTP in it.
	Claim(now int64, c *Conn) (media, rtp bool)
	// Changed is called when a claimed connection's state or first bytes change.
	Changed(now int64, c *Conn)
	// SIP takes a message that began in the frame given.
	SIP(now int64, p *dissect.Packet, firstFrame int64)
	// RTP takes a framed packet, and its RTSP channel or -1.
	RTP(now int64, p *dissect.Packet, c *Conn, channel int)
	// TLS is told of an encrypted connection on a SIP port.
	TLS(*Conn)
}

// Config is what a Tracker is given.
type Config struct {
	Limits *limits.Set
	Sink   findings.Sink
	Flows  flows.Registry
	// Idle is how long an open connection may be silent before it has ended.
	Idle int64
}

// Tracker follows all connections.
type Tracker struct {
	config  Config
	timers  timers.Queue
	now     int64
	handler Handler
	conns   lru.List[*Conn]
	memory  int
	foreign int64
	packet  dissect.Packet // passed to the handler
}

// New returns an empty tracker.
func New(c Config, h Handler) *Tracker { return &Tracker{config: c, handler: h} }

// SawOtherTraffic reports whether there was a connection that did not carry SIP.
func (t *Tracker) SawOtherTraffic() bool { return t.foreign > 0 }

// IsSIPPort reports whether either port is registered for SIP.
func IsSIPPort(f *dissect.Flow) bool { return f.SrcPort&^1 == 5060 || f.DstPort&^1 == 5060 }

// Timers returns the queue that the pipeline must run.
func (t *Tracker) Timers() *timers.Queue { return &t.timers }

// Add takes a segment of a flow that has no connection.
func (t *Tracker) Add(r *packet.Record) {
	t.now = r.Time
	if r.Flags&(dissect.Unreachable|dissect.RST) == 0 {
		t.segment(t.open(&r.Packet), &r.Packet)
	}
}

// Add implements flows.Handler for both directions.
func (c *Conn) Add(r *packet.Record) {
	t, p := c.tracker, &r.Packet
	t.now = r.Time
	t.conns.Touch(&c.node)
	if p.Flags&dissect.Unreachable != 0 {
		if !c.Established.IsSet() && !c.Unreachable.IsSet() {
			c.Unreachable = packet.At(p)
		}
		return
	}
	if c.supersededBy(p) {
		t.remove(c)
		t.Add(r)
		return
	}
	t.segment(c, p)
}

// Prefetch implements flows.Handler.
func (c *Conn) Prefetch() {}

func (t *Tracker) segment(c *Conn, p *dissect.Packet) {
	c.Last = packet.At(p)
	if p.Flags&dissect.SYN != 0 && !c.Handshake {
		if c.Handshake = true; (c.sideOf(p) == Server) != (p.Flags&dissect.ACK != 0) {
			c.Flip()
		}
	}
	if epoch := t.handler.Epoch(); epoch != c.epoch && !c.media && !c.signalling {
		c.epoch = epoch
		t.claim(c)
	}
	side, before := c.sideOf(p), [...]packet.Mark{c.Established, c.Refused, c.Closed}
	if c.node.Pinned() && (p.Length > 0 || p.Flags&(dissect.SYN|dissect.FIN) != 0) {
		verdict := c.echo[side].Observe(uint64(p.Seq)<<32|uint64(p.Length), p)
		if c.echoes.Add(verdict, p.Frame); verdict != duplicates.New {
			return
		}
	}
	c.control(p, side)
	t.receive(c, side, p)
	if before != [...]packet.Mark{c.Established, c.Refused, c.Closed} && c.node.Pinned() {
		t.timers.SetNoLaterThan(&c.timer, p.Time+closedLinger)
		if c.media {
			t.handler.Changed(t.now, c)
		}
	}
	t.relieve(c)
}

func (t *Tracker) open(p *dissect.Packet) *Conn {
	for e := t.conns.Oldest(); e != nil; e = t.conns.Oldest() {
		if c := e.Value; p.Time-c.Last.Time < unknownIdle {
			if int64(t.conns.LenUnpinned()) < t.config.Limits.Max(limits.Connections) {
				break
			}
			if c.Open() && (c.streams[Client].mode != ignored || c.streams[Server].mode != ignored) {
				t.config.Limits.Hit(limits.Connections)
			}
		}
		t.remove(e.Value)
	}
	c := &Conn{Flow: p.Flow, Opened: packet.At(p), tracker: t}
	c.node.Value = c
	t.conns.Add(&c.node)
	c.routes = [2]flows.Entry{{Flow: p.Flow, Handler: c}, {Flow: p.Flow.Reverse(), Handler: c}}
	t.config.Flows.Insert(&c.routes[0])
	if c.routes[1].Flow != p.Flow { // else a socket is connected to itself
		t.config.Flows.Insert(&c.routes[1])
	}
	if !IsSIPPort(&p.Flow) {
		t.foreign++
	}
	return c
}

func (t *Tracker) claim(c *Conn) {
	media, rtp := t.handler.Claim(t.now, c)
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
	if c.node.Pinned() || !t.config.Limits.Admit(limits.Connections, t.conns.Len()-t.conns.LenUnpinned()) {
		return
	}
	t.conns.Pin(&c.node, true)
	t.wakeBy(c, t.now+gapWait)
}

func (t *Tracker) wakeBy(c *Conn, at int64) {
	if c.timer.Fire == nil {
		c.timer.Fire = func(now int64) {
			t.now = now
			t.wake(c)
		}
	}
	t.timers.SetNoLaterThan(&c.timer, at)
}

func (t *Tracker) wake(c *Conn) {
	now, idle := t.now, t.config.Idle
	if !c.Open() || !c.Established.IsSet() {
		idle = closedLinger
	}
	if !c.Established.IsSet() && !c.Refused.IsSet() {
		idle = unknownIdle // SYNs are repeated at up to a minute's distance
	} else if c.media && c.Open() {
		idle = max(idle, 3600*timers.Second) // a chat or floor-control connection is mostly silent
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
			t.wakeBy(c, now+timers.Second)
		}
	}
	t.wakeBy(c, c.Last.Time+idle)
}

// relieve keeps reassembly within its memory.
func (t *Tracker) relieve(current *Conn) {
	t.account(current)
	for int64(t.memory) > t.config.Limits.Max(limits.TCPMemory) {
		t.config.Limits.Hit(limits.TCPMemory)
		e := t.conns.Oldest()
		if e == nil || e.Value == current {
			for side := range current.streams {
				s := &current.streams[side]
				s.held, s.heldBytes = nil, 0
				s.lose()
			}
			t.account(current)
			return
		}
		t.remove(e.Value)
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
	t.config.Sink.CaptureDuplicates(c.echoes.Total())
	c.Gone = true
	t.timers.Stop(&c.timer)
	t.conns.Remove(&c.node)
	t.config.Flows.Remove(&c.routes[0])
	if c.routes[1].Flow != c.routes[0].Flow {
		t.config.Flows.Remove(&c.routes[1])
	}
}

// Finish ends all connections.
func (t *Tracker) Finish(now int64) {
	t.now = now
	for _, e := range t.conns.All() {
		t.remove(e.Value)
		e.Value.Gone = false // the capture ended, not the connection
	}
}
