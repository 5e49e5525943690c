// Package tcp follows TCP connections: how each was set up and closed, and the SIP messages and
// framed RTP packets in its bytes. gopacket's reassembly corrupts data at the sequence wrap.
package tcp

import (
	"github.com/seqtap/seqtap/analysis/internal/core"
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
	Opened      core.Mark
	Established core.Mark
	Refused     core.Mark
	Unreachable core.Mark // an ICMP error answered the SYN
	Closed      core.Mark // the first FIN or reset
	ClosedBy    int
	Reset       bool
	Last        core.Mark
	Sides       [2]Side
	// Gone says that the connection is no longer followed.
	Gone bool
	// Use is the Handler's.
	Use any

	streams    [2]stream
	entry      *core.Entry[dissect.Flow, Conn]
	timer      core.Timer
	epoch      uint64
	media      bool
	signalling bool
	echo       [2]core.Echo
	echoes     core.EchoCount
}

// Side is what one end sent.
type Side struct {
	FirstData core.Mark
	Head      []byte // only of a media connection whose handshake was seen
	low, high int64  // offsets
}

// Bytes counts each byte once, those that the capture missed too.
func (s *Side) Bytes() int64 { return s.high - s.low }

// Open reports whether the connection is up, or may yet come up.
func (c *Conn) Open() bool { return !c.Closed.Set() && !c.Refused.Set() && !c.Gone }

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
	at := core.At(p)
	switch {
	case p.Flags&dissect.RST != 0 && !c.Established.Set() && c.Handshake:
		if side == Server && !c.Refused.Set() {
			c.Refused = at
		}
	case p.Flags&(dissect.SYN|dissect.ACK) == dissect.SYN:
		c.SYNs++
	case !c.Established.Set() && (p.Flags&dissect.RST == 0 || !c.Handshake):
		c.Established, c.Refused = at, core.Mark{} // any later segment proves it, even if only one direction is captured
	}
	if p.Flags&(dissect.FIN|dissect.RST) != 0 && c.Established.Set() && !c.Closed.Set() {
		c.Closed, c.ClosedBy, c.Reset = at, side, p.Flags&dissect.RST != 0
	}
}
