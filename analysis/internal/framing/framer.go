// Package framing cuts the ordered bytes of one direction into messages: SIP, bare or in WebSocket or HEP, and RTP packets
// under RFC 4571, in RTSP or in TURN. It detects the protocol from the bytes, wherever the stream is entered, and again after a gap.
//
// A [Framer] is a [reassembly.Consumer], and gives its messages to a [Handler]. It owns copies of the bytes that it has not
// finished with. It knows nothing of sequence numbers, connections or calls. protocols.go lists what it can read.
package framing

import (
	"bytes"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect/tls"
)

// Framer reads one direction. It is small until it has something to read, so that a connection can embed it.
type Framer struct {
	protocol *protocol // nil while it is being detected
	*buffers           // nil until there is something to read
	handler  Handler
	limits   *limits.Set
	// committed forbids a rewind: bytes were dropped, or packets were read that would then count twice.
	committed bool
	lostBytes bool // to a gap, or to the limit on memory
}

// buffers is what a Framer remembers between chunks. A unit is a message, a frame or a keep-alive.
type buffers struct {
	// pending is the start of the unit in hand, or during detection all the bytes that are being searched.
	pending []byte
	// need is the length that pending must reach before another look at it is of use.
	need int
	// scanned is how much of pending is known not to hold the line that is looked for.
	scanned int
	// skip is how many of the next bytes belong to a unit that is not read to its end.
	skip int
	// The frames of the unit in hand.
	firstFrame, lastFrame int64
	// fragments is the payload so far of a fragmented WebSocket message.
	fragments []byte
	history   history
}

// New returns a Framer that has yet to detect its protocol.
func New(l *limits.Set, h Handler) Framer { return Framer{limits: l, handler: h} }

// Bytes implements reassembly.Consumer.
func (f *Framer) Bytes(now int64, c reassembly.Chunk) {
	if f.Ignoring() {
		return
	}
	if f.buffers == nil {
		// Most streams are TLS. They are not worth a buffer.
		if f.Detecting() && tls.BeginsRecord(c.Data) {
			f.stopAtTLS()
			return
		}
		f.buffers = &buffers{}
	}
	if !f.Detecting() {
		f.history.extend(c)
	}
	f.take(now, c)
}

// Gap implements reassembly.Consumer. Unless the gap lies in bytes that are not read, the next unit must be searched for.
func (f *Framer) Gap(now int64, g reassembly.Gap) {
	f.Flush(now)
	if !f.Ignoring() && !f.bridge(now, g) {
		f.Drop()
	}
}

// Ignoring implements reassembly.Consumer.
func (f *Framer) Ignoring() bool { return f.protocol == &ignored }

// Detecting reports whether the protocol is being searched for.
func (f *Framer) Detecting() bool { return f.protocol == nil }

// Ignore stops reading for good.
func (f *Framer) Ignore() { f.protocol = &ignored }

// Resume has a Framer that stopped by itself detect the protocol again. See packet.BeginsSignalling.
func (f *Framer) Resume() { f.protocol = nil }

// ExpectPackets says that the stream should begin with a framed packet. If it does, that spares the detection.
func (f *Framer) ExpectPackets() { f.protocol = &expectedPackets }

// LostBytes reports whether a unit was given up, so that some bytes could not be read through no fault of their sender.
func (f *Framer) LostBytes() bool { return f.lostBytes }

// PartialUnit returns how many bytes have come of a unit that has yet to end.
func (f *Framer) PartialUnit() int {
	if f.Detecting() || f.buffers == nil {
		return 0
	}
	return len(f.pending)
}

// Drop forgets the unit in hand, so that the next must be searched for.
func (f *Framer) Drop() {
	if !f.Ignoring() {
		f.restart(nil)
		f.committed = true
		f.lostBytes = true
	}
}

// Memory returns how many bytes the Framer holds.
func (f *Framer) Memory() int {
	if f.buffers == nil {
		return 0
	}
	return cap(f.pending) + cap(f.fragments) + f.history.cost
}

// restart empties the buffers, and sets the protocol of the next byte.
func (f *Framer) restart(p *protocol) {
	f.protocol = p
	if f.Ignoring() {
		f.buffers = nil
	} else if f.buffers != nil {
		*f.buffers = buffers{}
	}
}

// bridge reports whether reading can go on behind a gap.
func (f *Framer) bridge(now int64, g reassembly.Gap) bool {
	if f.Detecting() || f.buffers == nil {
		return false
	}
	if g.Size <= int64(f.skip) {
		f.skip -= int(g.Size)
		return true
	}
	if f.protocol.atGap == nil {
		return false
	}
	fill := f.protocol.atGap(f, now, g)
	if fill {
		f.take(now, reassembly.Chunk{Offset: g.Offset, Data: make([]byte, g.Size), At: g.At})
	}
	return fill
}

// take gives a chunk to the detection or to the protocol.
func (f *Framer) take(now int64, c reassembly.Chunk) {
	if f.Ignoring() {
		return
	}
	skipped := min(f.skip, len(c.Data))
	f.skip -= skipped
	c.Advance(skipped)
	if len(c.Data) == 0 {
		return
	}
	if f.Detecting() {
		f.detect(now, c)
	} else {
		f.readUnits(now, c)
	}
}

// readUnits reads all the units that a chunk completes, and keeps the start of the next.
// Units that lie wholly in the chunk are not copied.
func (f *Framer) readUnits(now int64, c reassembly.Chunk) {
	rest := f.afterPending(c)
	for len(rest.Data) > 0 && len(rest.Data) >= f.need {
		size := f.protocol.read(f, input{bytes: rest.Data, offset: rest.Offset, time: c.At.Time, now: now})
		if f.Detecting() || f.Ignoring() {
			f.restart(f.protocol)
			f.committed = true
			rest.Advance(max(size, 1)) // or the same unit would be detected again
			f.take(now, rest)
			return
		}
		if size == 0 {
			break
		}
		f.skip = max(0, size-len(rest.Data))
		f.need, f.scanned = 0, 0
		f.firstFrame = c.At.Frame
		rest.Advance(size)
	}
	if len(rest.Data) == 0 {
		f.pending = nil
	} else if len(rest.Data) != len(f.pending) {
		f.pending = bytes.Clone(rest.Data)
	}
}

// afterPending returns the chunk with the pending bytes before it.
func (f *Framer) afterPending(c reassembly.Chunk) reassembly.Chunk {
	f.lastFrame = max(f.lastFrame, c.At.Frame)
	if len(f.pending) == 0 {
		f.firstFrame = c.At.Frame
		return c
	}
	f.firstFrame = min(f.firstFrame, c.At.Frame)
	c.Offset -= int64(len(f.pending))
	f.pending = append(f.pending, c.Data...)
	c.Data = f.pending
	return c
}

// awaitSize is what a protocol's read returns when the unit has a known size that has not all come.
func (f *Framer) awaitSize(size int) int {
	f.need = size
	return 0
}

// emit gives the handler the message in the unit at the start of the input.
func (f *Framer) emit(in input, m Message) {
	m.Time = in.time
	m.FirstFrame, m.LastFrame = f.firstFrame, f.lastFrame
	m.offset = in.offset
	f.handler.Message(in.now, m)
}

// maxMessage returns the size above which a message is not read whole.
func (f *Framer) maxMessage() int { return int(f.limits.Max(limits.SIPMessage)) }
