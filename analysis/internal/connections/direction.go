package connections

import (
	"github.com/seqtap/seqtap/analysis/internal/flows"
	"github.com/seqtap/seqtap/analysis/internal/framing"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// direction takes the segments of one flow through its stream to its framer, and is that framer's Handler.
// It keeps its place in the Conn when client and server are flipped.
type direction struct {
	route  flows.Entry
	stream reassembly.Stream
	framer framing.Framer
	conn   *Conn
}

// consumer returns what takes the stream's ordered bytes.
func (d *direction) consumer() reassembly.Consumer { return &d.framer }

// reset forgets all bytes and sequence numbers.
func (d *direction) reset() {
	d.stream = reassembly.Stream{}
	d.framer = framing.New(d.conn.tracker.config.Limits, d)
}

func (d *direction) peer() *direction {
	if d == &d.conn.directions[0] {
		return &d.conn.directions[1]
	}
	return &d.conn.directions[0]
}

func (d *direction) memory() int { return d.stream.Memory() + d.framer.Memory() }

// receive takes the sequence numbers and the payload of a segment.
func (c *Conn) receive(r *packet.Record, side int) {
	t, p := c.tracker, &r.Packet
	d := c.direction(side)
	if p.Flags&dissect.SYN != 0 {
		d.stream.SYN(p.Seq)
	}
	if p.Length == 0 || p.Flags&dissect.RST != 0 {
		return
	}
	// A reply is read after what it answers, even if that lies behind a gap.
	if c.memory > 0 && p.Flags&dissect.ACK != 0 {
		peer := d.peer()
		peer.stream.Acknowledge(p.Time, p.Ack, peer.consumer())
		t.account(c)
	}
	var chunk reassembly.Chunk
	d.stream.Place(p, &chunk)
	anchored := d.stream.Anchored()
	if isKeepAliveProbe := anchored && chunk.End() <= 0; isKeepAliveProbe {
		return
	}
	if c.signalling && chunk.End() <= d.stream.Next() && sip.Begins(chunk.Data) {
		t.handler.Retransmitted(p)
	}
	c.Sides[side].count(&chunk, anchored)
	if c.media {
		sent := c.Sides[side].mediaToChange()
		sent.lastData = p.Time
		if anchored && sent.addToHead(&chunk) {
			t.handler.Changed(p.Time, c)
		}
	}
	if d.framer.Ignoring() {
		isNew := chunk.End() > d.stream.Next()
		if c.media || !isNew || !r.BeginsSignalling {
			d.stream.MoveTo(max(d.stream.Next(), chunk.End()))
			return
		}
		d.stream.MoveTo(chunk.Offset)
		d.framer.Resume()
	}
	d.read(p.Time, chunk)
	t.account(c)
}

// read gives a chunk to the stream, and bounds what waits there in size and time.
func (d *direction) read(now int64, chunk reassembly.Chunk) {
	if !d.stream.Anchored() {
		if again := d.framer.Rewind(chunk.Offset); again != nil {
			d.stream.Rewind(chunk.Offset, again)
		}
	}
	if held := d.stream.Add(now, chunk, d.consumer()); !held {
		return
	}
	c := d.conn
	bounds := c.tracker.config.Limits
	for int64(d.stream.Memory()) > bounds.Max(limits.OutOfOrder) {
		if mayLoseMessages := c.signalling || !d.framer.Detecting() || IsSIPPort(&c.Flow); mayLoseMessages {
			bounds.Hit(limits.OutOfOrder)
		}
		d.stream.SkipGap(now, d.consumer())
	}
	c.tracker.wakeBy(c, now+gapWait)
}

// finish reads what a side sent that is still behind gaps, or has yet to be detected.
func (c *Conn) finish(now int64, side int) {
	d := c.direction(side)
	d.stream.Flush(now, d.consumer())
	d.framer.Flush(now)
	if sent := c.Sides[side].media; sent != nil {
		sent.unframed = c.Unframed(side)
		sent.finished = true
	}
	d.reset()
}

// Message implements framing.Handler.
func (d *direction) Message(now int64, m framing.Message) {
	c := d.conn
	t := c.tracker
	t.packet = dissect.Packet{Flow: d.route.Flow, Payload: m.Data, Length: int32(m.Length), Time: m.Time, Frame: m.LastFrame}
	switch m.Kind {
	case framing.SIP, framing.MirroredSIP:
		if m.Kind == framing.MirroredSIP {
			t.packet.Flow = m.Origin
		}
		t.noteSIP(now, c)
		t.handler.SIP(now, &t.packet, m.FirstFrame)
	case framing.Packet:
		t.pin(now, c)
		if m.Length > 0 { // any run of zeros reads as empty frames
			c.Sides[c.sideOf(&t.packet)].mediaToChange().framed += int64(m.SizeInStream())
		}
		t.handler.Framed(now, &t.packet, c, m.Channel)
	}
}

// Encrypted implements framing.Handler. Only the first direction to show TLS reports it.
func (d *direction) Encrypted() {
	if IsSIPPort(&d.conn.Flow) && !d.peer().framer.Ignoring() {
		d.conn.tracker.handler.TLS(d.conn)
	}
}

// Hints implements framing.Handler.
func (d *direction) Hints() framing.Hints {
	c := d.conn
	return framing.Hints{
		CarriesSIP:      c.signalling,
		KeepDetecting:   c.node.Pinned() || IsSIPPort(&c.Flow),
		StartKnown:      d.stream.Anchored(),
		DistrustLengths: c.media,
	}
}
