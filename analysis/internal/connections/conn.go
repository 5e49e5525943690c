// Package connections follows TCP connections: how each was set up and closed, and the SIP messages and
// framed RTP packets in its bytes. gopacket's reassembly corrupts data at the sequence wrap.
package connections

import (
	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/flows"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

// The two sides of a connection.
const (
	Client = 0
	Server = 1
)

// HeadSize is how many of a side's first bytes are kept, for endpoint IDs.
const HeadSize = 128

// Conn is the facts about one connection, or attempt at one.
type Conn struct {
	Flow dissect.Flow // from the client, or from whoever was seen first if Handshake is false
	// Handshake says that a SYN or its answer was seen.
	Handshake   bool
	SYNs        int
	Opened      packet.Mark
	Established packet.Mark
	Refused     packet.Mark
	Unreachable packet.Mark // an ICMP error answered the SYN
	Closed      packet.Mark // the first FIN or reset
	ClosedBy    int
	Reset       bool
	Last        packet.Mark
	Sides       [2]Side
	// Gone says that the connection is no longer followed.
	Gone bool
	// Use is the Handler's.
	Use any

	streams    [2]stream
	node       lru.Node[*Conn]
	routes     [2]flows.Entry
	tracker    *Tracker
	timer      timers.Timer
	epoch      uint64
	media      bool
	signalling bool
	echo       [2]duplicates.Detector
	echoes     duplicates.Counter
}

// Side is what one end sent.
type Side struct {
	FirstData packet.Mark
	Head      []byte // only of a media connection whose handshake was seen
	low, high int64  // offsets
}

// Bytes counts each byte once, those that the capture missed too.
func (s *Side) Bytes() int64 { return s.high - s.low }

// Open reports whether the connection is up, or may yet come up.
func (c *Conn) Open() bool { return !c.Closed.IsSet() && !c.Refused.IsSet() && !c.Gone }

// FlowOf returns the direction in which a side sends.
func (c *Conn) FlowOf(side int) dissect.Flow {
	if side == Client {
		return c.Flow
	}
	return c.Flow.Reverse()
}

// Flip swaps client and server, where the handshake was missed and SDP shows who listens.
func (c *Conn) Flip() {
	c.Flow, c.ClosedBy = c.Flow.Reverse(), 1-c.ClosedBy
	c.Sides[0], c.Sides[1] = c.Sides[1], c.Sides[0]
	c.streams[0], c.streams[1] = c.streams[1], c.streams[0]
}

func (c *Conn) sideOf(p *dissect.Packet) int {
	if p.Flow == c.Flow {
		return Client
	}
	return Server
}

// supersededBy reports whether a SYN begins another connection on the same ports.
func (c *Conn) supersededBy(p *dissect.Packet) bool {
	if p.Flags&(dissect.SYN|dissect.ACK) != dissect.SYN {
		return false
	}
	s := &c.streams[c.sideOf(p)]
	if s.anchored || !c.Open() {
		return s.base != p.Seq+1
	}
	// The SYN may have been overtaken by the first data.
	return s.started && s.base-p.Seq > 1<<16
}

// control applies a segment's flags.
func (c *Conn) control(p *dissect.Packet, side int) {
	at := packet.At(p)
	switch {
	case p.Flags&dissect.RST != 0 && !c.Established.IsSet() && c.Handshake:
		if side == Server && !c.Refused.IsSet() {
			c.Refused = at
		}
	case p.Flags&(dissect.SYN|dissect.ACK) == dissect.SYN:
		c.SYNs++
	case !c.Established.IsSet() && (p.Flags&dissect.RST == 0 || !c.Handshake):
		c.Established, c.Refused = at, packet.Mark{} // any later segment proves it, even if only one direction is captured
	}
	if p.Flags&(dissect.FIN|dissect.RST) != 0 && c.Established.IsSet() && !c.Closed.IsSet() {
		c.Closed, c.ClosedBy, c.Reset = at, side, p.Flags&dissect.RST != 0
	}
}
