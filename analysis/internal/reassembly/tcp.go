package reassembly

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
)

// maxOvertaking is how far the first data that was seen may lie beyond its SYN. The window in a SYN is not scaled
// (RFC 7323 §2.2), so a first flight is no larger.
const maxOvertaking = 1 << 16

// Stream puts the bytes of one direction of a TCP connection in order. Where segments overlap, the bytes that were
// delivered first stand. It has no limits and no clock: its owner decides when to give up a gap.
// The zero value is ready to use.
type Stream struct {
	base     uint32 // the sequence number at offset 0
	started  bool   // base is set
	anchored bool
	next     int64    // the offset of the next byte to deliver
	held     *backlog // nil until a chunk has to wait
	latest   packet.Mark
}

// StartAt gives offset 0 to a sequence number, unless the stream has started already.
func (s *Stream) StartAt(seq uint32) {
	if !s.started {
		s.base = seq
		s.started = true
	}
}

// SYN takes the sequence number of a SYN.
func (s *Stream) SYN(seq uint32) {
	s.StartAt(seq + 1)
	s.anchored = s.StartsAfter(seq)
}

// Anchored reports whether offset 0 is known to be the first byte that was sent, since it follows a SYN.
func (s *Stream) Anchored() bool { return s.anchored }

// StartsAfter reports whether offset 0 directly follows a SYN with this sequence number.
func (s *Stream) StartsAfter(syn uint32) bool { return s.base == syn+1 }

// MayHaveOvertaken reports whether the bytes so far can belong to a SYN that is seen only after them.
func (s *Stream) MayHaveOvertaken(syn uint32) bool { return !s.started || s.base-syn <= maxOvertaking }

// Next returns the offset of the next byte to deliver.
func (s *Stream) Next() int64 { return s.next }

// Offset returns the offset of a sequence number: of all that wrap to it, the nearest to Next.
func (s *Stream) Offset(seq uint32) int64 {
	nextSeq := s.base + uint32(s.next)
	return s.next + int64(int32(seq-nextSeq))
}

// Place sets c to a segment's payload as a chunk of the stream. If no SYN was seen, the first segment starts the stream.
// A returned Chunk would be built aside and copied, which stalls.
func (s *Stream) Place(p *dissect.Packet, c *Chunk) {
	seq := FirstSeq(p)
	s.StartAt(seq)
	c.Offset, c.At = s.Offset(seq), packet.At(p)
	c.Data, c.Missing = p.Payload, int(p.Length)-len(p.Payload)
}

// FirstSeq returns the sequence number of a segment's first byte of payload. A SYN takes up the one before it.
func FirstSeq(p *dissect.Packet) uint32 {
	if p.Flags&dissect.SYN != 0 {
		return p.Seq + 1
	}
	return p.Seq
}

// Add delivers a chunk, and all that waited for it. If bytes before it are missing, it holds a copy and reports that.
func (s *Stream) Add(now int64, c Chunk, to Consumer) (held bool) {
	if c.Offset > s.next {
		c.Data = slices.Clone(c.Data)
		s.hold(c)
		return true
	}
	s.deliver(now, c, to)
	s.deliverHeld(now, to)
	return false
}

// Acknowledge takes the peer's acknowledgement. A gap that it covers was lost only by the capture, and will not be sent again.
func (s *Stream) Acknowledge(now int64, ack uint32, to Consumer) {
	for s.HasGap() && s.Offset(ack) >= s.held.first().Offset {
		s.SkipGap(now, to)
	}
}

// HasGap reports whether any chunk is held.
func (s *Stream) HasGap() bool { return s.held != nil && s.held.Len() > 0 }

// GapSince returns the time of the chunk behind the first gap. There must be one.
func (s *Stream) GapSince() int64 { return s.held.first().At.Time }

// SkipGap gives up the first gap, and delivers what waited behind it. There must be one.
func (s *Stream) SkipGap(now int64, to Consumer) {
	gap := Gap{Offset: s.next, Size: s.held.first().Offset - s.next, At: s.latest}
	s.next += gap.Size
	to.Gap(now, gap)
	s.deliverHeld(now, to)
}

// Flush gives up all gaps.
func (s *Stream) Flush(now int64, to Consumer) {
	for s.HasGap() {
		s.SkipGap(now, to)
	}
}

// MoveTo makes an offset the next to deliver, and tells no consumer. It passes over bytes that nobody reads.
func (s *Stream) MoveTo(offset int64) { s.next = offset }

// Rewind goes back to an earlier offset, and holds chunks that were delivered to deliver them again. It does not copy them.
// This serves where the handshake was missed and the first segments came swapped.
func (s *Stream) Rewind(offset int64, again []Chunk) {
	for _, c := range again {
		s.hold(c)
	}
	s.next = offset
	s.latest = packet.Mark{}
}

// Memory returns the cost of the chunks that are held.
func (s *Stream) Memory() int {
	if s.held == nil {
		return 0
	}
	return s.held.cost
}

// DropHeld forgets the chunks that are held, as if they had not been captured.
func (s *Stream) DropHeld() { s.held = nil }

func (s *Stream) hold(c Chunk) {
	if s.held == nil {
		s.held = &backlog{}
	}
	s.held.add(c)
}

// deliver passes on the new part of a chunk that begins no later than Next.
func (s *Stream) deliver(now int64, c Chunk, to Consumer) {
	end := c.End()
	if end <= s.next {
		return
	}
	c.Advance(int(s.next - c.Offset))
	c.Offset = s.next // the overlap may reach into the missing bytes
	c.Missing = int(end-s.next) - len(c.Data)
	if s.latest.Frame > c.At.Frame {
		c.At.Time = s.latest.Time
	} else {
		s.latest = c.At
	}
	s.next = end
	to.Bytes(now, c)
	if c.Missing > 0 {
		to.Gap(now, Gap{Offset: end - int64(c.Missing), Size: int64(c.Missing), At: s.latest})
	}
}

// deliverHeld passes on the chunks up to the next gap.
func (s *Stream) deliverHeld(now int64, to Consumer) {
	for s.HasGap() {
		if to.Ignoring() {
			s.DropHeld()
			return
		}
		if s.held.first().Offset > s.next {
			return
		}
		s.deliver(now, s.held.takeFirst(), to)
	}
}
