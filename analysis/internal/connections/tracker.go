package connections

import (
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/flows"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

// The ports that are registered for SIP (RFC 3261 §19.1.2).
const (
	sipPort    = 5060
	sipTLSPort = 5061
)

// Handler takes what connections show. Packets passed to it are valid during the call.
type Handler interface {
	// RegistryVersion changes whenever Claim may answer differently.
	RegistryVersion() uint64
	// Claim reports whether a connection is a call's media, and whether it may hold framed RTP.
	Claim(now int64, c *Conn) (media, rtp bool)
	// Uses reports whether a call that is still followed has a claimed connection.
	Uses(c *Conn) bool
	// Changed is called when a claimed connection's state or first bytes change.
	Changed(now int64, c *Conn)
	// SIP takes a message that began in the frame given.
	SIP(now int64, p *dissect.Packet, firstFrame int64)
	// Retransmitted takes a segment that begins a SIP message, and whose bytes were all sent before.
	Retransmitted(*dissect.Packet)
	// SignallingReset takes the reset of a connection that has carried SIP.
	SignallingReset(*dissect.Packet)
	// Framed takes a framed packet, and its RTSP channel or -1.
	Framed(now int64, p *dissect.Packet, c *Conn, channel int)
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
	handler Handler
	timers  timers.Queue
	// conns has those of known content pinned.
	conns  lru.List[*Conn]
	memory int // the sum of Conn.memory
	// others counts the connections that are not on a SIP port and have carried no SIP.
	others int64
	packet dissect.Packet // passed to the handler
}

// New returns an empty tracker.
func New(c Config, h Handler) *Tracker { return &Tracker{config: c, handler: h} }

// SawOtherTraffic reports whether there was a connection that did not carry SIP.
func (t *Tracker) SawOtherTraffic() bool { return t.others > 0 }

// IsSIPPort reports whether either port is registered for SIP.
func IsSIPPort(f *dissect.Flow) bool {
	return f.SrcPort == sipPort || f.DstPort == sipPort || f.SrcPort == sipTLSPort || f.DstPort == sipTLSPort
}

// Timers returns the queue that the pipeline must run.
func (t *Tracker) Timers() *timers.Queue { return &t.timers }

// Add takes a segment of a flow that has no connection.
func (t *Tracker) Add(r *packet.Record) {
	if r.Flags&(dissect.Unreachable|dissect.RST) != 0 {
		return
	}
	c := t.open(&r.Packet)
	t.addSegment(c, r)
}

// Add implements flows.Handler for both directions.
func (c *Conn) Add(r *packet.Record) {
	t := c.tracker
	p := &r.Packet
	t.conns.Touch(&c.node)
	if p.Flags&dissect.Unreachable != 0 {
		if !c.Established.IsSet() && !c.Unreachable.IsSet() {
			c.Unreachable = packet.At(p)
		}
		return
	}
	if c.supersededBy(p) {
		t.remove(p.Time, c)
		t.Add(r)
		return
	}
	t.addSegment(c, r)
}

// Prefetch implements flows.Handler. It fetches what a segment of a connection that nobody reads will touch.
func (c *Conn) Prefetch() {
	flows.Prefetch(&c.Flow)
	flows.Prefetch(&c.node)
	flows.Prefetch(&c.Established)
	flows.Prefetch(&c.Sides[Server])
	for i := range c.directions {
		flows.Prefetch(&c.directions[i].stream)
		flows.Prefetch(&c.directions[i].framer)
	}
}

func (t *Tracker) addSegment(c *Conn, r *packet.Record) {
	p, now := &r.Packet, r.Time
	c.Last = packet.At(p)
	if p.Flags&dissect.SYN != 0 && !c.Handshake {
		c.noteHandshake(p)
	}
	if !c.media && !c.signalling {
		t.offer(now, c)
	}
	side := c.sideOf(p) // only here, since either step above may flip the sides
	if c.node.Pinned() && c.isRepeat(p, side) {
		return
	}
	changed := c.applyFlags(p, side)
	c.receive(r, side)
	if changed && c.node.Pinned() {
		t.wakeBy(c, now+closedLinger)
		if c.media {
			t.handler.Changed(now, c)
		}
		if c.signalling && c.Reset {
			t.handler.SignallingReset(p)
		}
	}
	if t.exceedsMemory() {
		t.freeMemory(now, c)
	}
}

// offer lets the handler claim a connection as a call's media, unless its answer cannot have changed.
func (t *Tracker) offer(now int64, c *Conn) {
	registryVersion := t.handler.RegistryVersion()
	if registryVersion == c.registryVersion {
		return
	}
	c.registryVersion = registryVersion
	media, rtp := t.handler.Claim(now, c)
	if !media {
		return
	}
	c.media = true
	t.pin(now, c)
	for i := range c.directions {
		d := &c.directions[i]
		if !rtp {
			d.framer.Ignore()
		} else if c.Handshake && d.stream.Next() == 0 {
			d.framer.ExpectPackets()
		}
	}
}

// noteSIP records that a connection carries SIP.
func (t *Tracker) noteSIP(now int64, c *Conn) {
	if !c.signalling && !IsSIPPort(&c.Flow) {
		t.others--
	}
	c.signalling = true
	t.pin(now, c)
}
