package connections

import (
	"container/heap"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
)

// segmentCost is the least that a held segment counts for, so that tiny ones are bounded too.
const segmentCost = 32

type segment struct {
	offset  int64
	data    []byte
	missing int // bytes after data that the snap length cut
	at      packet.Mark
}

func (s *segment) cost() int { return max(len(s.data), segmentCost) }

// stream puts one direction's bytes in order. Offsets count from base, and do not wrap.
type stream struct {
	base      uint32
	started   bool
	anchored  bool // base follows a SYN
	next      int64
	held      segmentHeap
	heldBytes int
	latest    packet.Mark // of the segments delivered
	accounted int
	head      *headBuffer
	framer
}

func (t *Tracker) receive(c *Conn, side int, p *dissect.Packet) {
	s, seq := &c.streams[side], p.Seq
	if p.Flags&dissect.SYN != 0 {
		seq++
		if !s.started {
			s.base, s.started = seq, true
		}
		s.anchored = s.base == seq
	}
	if p.Length == 0 || p.Flags&dissect.RST != 0 {
		return
	}
	if !s.started {
		s.base, s.started = seq, true
	}
	// A reply that acknowledges missing bytes shows that only the capture lost them.
	for peer := &c.streams[1-side]; len(peer.held) > 0 && p.Flags&dissect.ACK != 0 && peer.offsetOf(p.Ack) >= peer.held[0].offset; {
		t.skipGap(c, 1-side)
	}
	seg := segment{s.offsetOf(seq), p.Payload, int(p.Length) - len(p.Payload), packet.At(p)}
	end := seg.offset + int64(p.Length)
	if s.anchored && end <= 0 {
		return // a keep-alive probe
	}
	t.count(c, side, &seg, end)
	if s.mode == ignored && (c.media || end <= s.next || !worthHunting(seg.data)) {
		s.next = max(s.next, end)
		return
	} else if s.mode == ignored {
		s.next, s.mode = seg.offset, hunting
	}
	if len(s.history) > 0 && seg.offset < s.history[0].offset && !s.anchored && !s.locked {
		s.rewind(seg.offset)
	}
	if seg.offset <= s.next {
		t.deliver(c, side, seg)
		t.drain(c, side)
		return
	}
	seg.data = slices.Clone(seg.data)
	s.hold(seg)
	for int64(s.heldBytes) > t.config.Limits.Max(limits.OutOfOrder) {
		if c.signalling || s.mode != hunting || IsSIPPort(&c.Flow) {
			t.config.Limits.Hit(limits.OutOfOrder)
		}
		t.skipGap(c, side)
	}
	t.wakeBy(c, p.Time+gapWait)
}

func (s *stream) offsetOf(seq uint32) int64 {
	return s.next + int64(int32(seq-s.base-uint32(s.next)))
}

// count records the facts that need no order.
func (t *Tracker) count(c *Conn, side int, seg *segment, end int64) {
	facts, s := &c.Sides[side], &c.streams[side]
	if !facts.FirstData.IsSet() {
		facts.FirstData = seg.at
	}
	if !s.anchored {
		facts.low = min(facts.low, seg.offset)
	}
	facts.high = max(facts.high, end)
	if !c.media || !s.anchored || len(facts.Head) == HeadSize || seg.offset >= HeadSize || seg.offset < 0 {
		return
	}
	if s.head == nil {
		s.head = &headBuffer{}
	}
	n := copy(s.head.bytes[seg.offset:], seg.data)
	for i := range n {
		s.head.seen[int(seg.offset)+i] = true
	}
	known := slices.Index(s.head.seen[:], false)
	if known < 0 {
		known = HeadSize
	}
	if known > len(facts.Head) {
		facts.Head = s.head.bytes[:known]
		t.handler.Changed(t.now, c)
	}
}

type headBuffer struct {
	bytes [HeadSize]byte
	seen  [HeadSize]bool
}

func (s *stream) hold(seg segment) {
	heap.Push(&s.held, seg)
	s.heldBytes += seg.cost()
}

// rewind starts again from an earlier segment, where the handshake was missed and the first segments came swapped.
// Messages that are read twice count as retransmissions.
func (s *stream) rewind(offset int64) {
	for _, seg := range s.history {
		s.hold(seg)
	}
	s.framer, s.next, s.latest = framer{}, offset, packet.Mark{}
}

func (t *Tracker) deliver(c *Conn, side int, seg segment) {
	s := &c.streams[side]
	end := seg.offset + int64(len(seg.data)+seg.missing)
	if end <= s.next {
		return
	}
	seg.data = seg.data[min(int(s.next-seg.offset), len(seg.data)):]
	seg.offset, seg.missing = s.next, int(end-s.next)-len(seg.data)
	// Bytes are usable only once all before them have come.
	if s.latest.Frame > seg.at.Frame {
		seg.at.Time = s.latest.Time
	} else {
		s.latest = seg.at
	}
	s.next = end
	t.feed(c, side, seg)
	if seg.missing > 0 {
		t.gap(c, side, int64(seg.missing))
	}
}

func (t *Tracker) drain(c *Conn, side int) {
	s := &c.streams[side]
	for len(s.held) > 0 && (s.held[0].offset <= s.next || s.mode == ignored) {
		seg := heap.Pop(&s.held).(segment)
		s.heldBytes -= seg.cost()
		if s.mode != ignored {
			t.deliver(c, side, seg)
		}
	}
}

// skipGap gives up the bytes before the first held segment.
func (t *Tracker) skipGap(c *Conn, side int) {
	s := &c.streams[side]
	size := s.held[0].offset - s.next
	s.next = s.held[0].offset
	t.gap(c, side, size)
	t.drain(c, side)
	t.account(c)
}

type segmentHeap []segment

func (h segmentHeap) Len() int           { return len(h) }
func (h segmentHeap) Less(i, j int) bool { return h[i].offset < h[j].offset }
func (h segmentHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *segmentHeap) Push(x any)        { *h = append(*h, x.(segment)) }

func (h *segmentHeap) Pop() any {
	last := len(*h) - 1
	seg := (*h)[last]
	(*h)[last], *h = segment{}, (*h)[:last]
	return seg
}
