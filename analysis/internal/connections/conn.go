// Package connections follows TCP connections. It owns the facts of each ([Conn]), their table, their lifetime and the bounds
// on their memory. For each direction it wires a reassembly.Stream to a framing.Framer, and passes the messages to a [Handler].
// [SCTP] does the same for SCTP's messages. It touches its own entries in the flow table, its timers and its limits.
package connections

import (
	"cmp"

	"github.com/seqtap/seqtap/analysis/internal/duplicates"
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

// Conn is the facts about one connection, or attempt at one.
type Conn struct {
	// Every segment needs the fields from here to directions, so they lie together.

	Flow            dissect.Flow // from the client, or from whoever was seen first if Handshake is false
	Last            packet.Mark
	tracker         *Tracker
	node            lru.Node[*Conn]
	registryVersion uint64 // the Handler's, when it was last asked to claim the connection
	memory          int    // as the tracker last counted it
	// Handshake says that a SYN or its answer was seen.
	Handshake bool
	Reset     bool // it was closed by one
	// Gone says that the connection is no longer followed.
	Gone        bool
	media       bool  // the Handler has claimed it
	signalling  bool  // it has carried SIP
	client      uint8 // which of the directions is the client's
	Established packet.Mark
	Sides       [2]Side
	directions  [2]direction

	SYNs int
	// Accepted is the first answer to the SYN. Established becomes that mark once a later segment shows that it arrived.
	Accepted    packet.Mark
	Opened      packet.Mark
	Refused     packet.Mark
	Unreachable packet.Mark // an ICMP error answered the SYN
	Closed      packet.Mark // the first FIN or reset
	ClosedBy    int
	// Use is the Handler's.
	Use any

	timer   timers.Timer
	repeats *repeats // nil unless the connection is pinned
}

// repeats finds the segments that the capture shows twice.
type repeats struct {
	detectors [2]duplicates.Detector // by side
	counter   duplicates.Counter
}

// Open reports whether the connection is up, or may yet come up.
func (c *Conn) Open() bool { return !c.Closed.IsSet() && !c.Refused.IsSet() && !c.Gone }

// Unframed returns how many of a side's bytes lie outside any framed packet. It returns 0 if the capture lacks some.
func (c *Conn) Unframed(side int) int64 {
	sent, d := c.Sides[side].mediaOrNone(), c.direction(side)
	switch {
	case sent.finished:
		return sent.unframed
	case !c.Handshake || d.framer.LostBytes() || d.framer.Ignoring():
		return 0
	}
	return d.stream.Next() - sent.framed - int64(d.framer.PartialUnit())
}

// IsAllFramed reports whether the packets that were read account for a side's bytes, but for a few.
func (c *Conn) IsAllFramed(side int) bool {
	return c.Sides[side].mediaOrNone().framed > 0 && c.Unframed(side) <= HeadSize
}

// FlowOf returns the direction in which a side sends.
func (c *Conn) FlowOf(side int) dissect.Flow {
	if side == Client {
		return c.Flow
	}
	return c.Flow.Reverse()
}

// Flip swaps client and server, where the handshake was missed and SDP shows who listens.
func (c *Conn) Flip() {
	c.Flow = c.Flow.Reverse()
	c.ClosedBy = peerOf(c.ClosedBy)
	c.Sides[Client], c.Sides[Server] = c.Sides[Server], c.Sides[Client]
	c.client ^= 1
}

func peerOf(side int) int { return 1 - side }

func (c *Conn) sideOf(p *dissect.Packet) int {
	if c.Flow.Equal(&p.Flow) {
		return Client
	}
	return Server
}

func (c *Conn) direction(side int) *direction { return &c.directions[side^int(c.client)] }

// isOpeningSYN reports whether a segment is a client's SYN, and not the answer to one.
func isOpeningSYN(p *dissect.Packet) bool { return p.Flags&(dissect.SYN|dissect.ACK) == dissect.SYN }

// supersededBy reports whether a segment begins another connection on the same ports.
func (c *Conn) supersededBy(p *dissect.Packet) bool {
	if !isOpeningSYN(p) {
		return false
	}
	stream := &c.direction(c.sideOf(p)).stream
	if stream.Anchored() || !c.Open() {
		return !stream.StartsAfter(p.Seq)
	}
	return !stream.MayHaveOvertaken(p.Seq)
}

// noteHandshake takes the first SYN or answer to one, which shows who is the client.
func (c *Conn) noteHandshake(p *dissect.Packet) {
	c.Handshake = true
	if fromClient := c.sideOf(p) == Client; fromClient != isOpeningSYN(p) {
		c.Flip()
	}
}

// applyFlags moves the connection's state on, and reports whether it was established, refused or closed just now.
func (c *Conn) applyFlags(p *dissect.Packet, side int) (changed bool) {
	reset := p.Flags&dissect.RST != 0
	if !c.Established.IsSet() && c.Handshake && reset {
		if side != Server || c.Refused.IsSet() {
			return false
		}
		c.Refused = packet.At(p)
		return true
	}
	switch {
	case isOpeningSYN(p):
		c.SYNs++
	case p.Flags&dissect.SYN != 0:
		c.Accepted = cmp.Or(c.Accepted, packet.At(p))
	case !c.Established.IsSet():
		// Any segment beyond the SYN and its answer proves it, even if only one direction is captured.
		c.Established = cmp.Or(c.Accepted, packet.At(p))
		c.Refused = packet.Mark{}
		changed = true
	}
	if p.Flags&(dissect.FIN|dissect.RST) != 0 && c.Established.IsSet() && !c.Closed.IsSet() {
		c.Closed = packet.At(p)
		c.ClosedBy = side
		c.Reset = reset
		changed = true
	}
	return changed
}

// isRepeat counts a segment of a pinned connection, and reports whether it is the one before it again.
func (c *Conn) isRepeat(p *dissect.Packet, side int) bool {
	if isBareACK := p.Length == 0 && p.Flags&(dissect.SYN|dissect.FIN) == 0; isBareACK {
		return false
	}
	verdict := c.repeats.detectors[side].Observe(uint64(p.Seq)<<32|uint64(p.Length), p)
	c.repeats.counter.Add(verdict, p.Frame)
	return verdict != duplicates.New
}
