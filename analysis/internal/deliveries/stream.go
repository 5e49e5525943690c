package deliveries

import (
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// maxStreamHoles bounds a stream's memory. A segment that fills an older hole is not counted.
const maxStreamHoles = 256

// normStream counts the bytes of a NORM stream object, which has no end and is not rebuilt.
type normStream struct {
	meter *reorder.Meter // finds repeated segments; each packet's Tag is its payload_offset
	bytes int64
	// The bytes seen lie from low to high, counted from firstOffset.
	low, high   int64
	firstOffset uint32
	started     bool
}

func (s *session) addStreamSegment(o *object, m *rmt.NORM) {
	if o.stream == nil {
		o.stream = &normStream{meter: reorder.New(reorder.Config{Untimed: true, MaxHoles: maxStreamHoles, Threshold: 1})}
	}
	o.packets++
	if !o.hasOTI { // repair symbols cannot be told from data yet
		s.proven = s.proven || o.packets >= packetsToProve
		return
	}
	sbn, esi, blockLength := o.oti.Split(m.PayloadID)
	if blockLength == 0 {
		blockLength = o.oti.MaxBlockLength
	}
	offset, isSegment := m.StreamOffset()
	if esi >= blockLength || !isSegment {
		s.repairSymbols++
		return
	}
	s.sourceSymbols++
	segment := reorder.Packet{Seq: uint64(sbn*o.oti.MaxBlockLength + esi), Size: m.StreamBytes(), Tag: int64(offset)}
	s.countSegments(o.stream, o.stream.meter.Add(segment))
}

func (s *session) countSegments(stream *normStream, arrivals []reorder.Arrival) {
	for _, a := range arrivals {
		if a.Verdict != reorder.Duplicate && a.Verdict != reorder.TooLate {
			stream.add(uint32(a.Tag), int64(a.Size))
			s.distinctSourceSymbols++
		}
	}
}

func (n *normStream) add(offset uint32, size int64) {
	if !n.started {
		n.firstOffset = offset
		n.started = true
	}
	// The offset wraps at 4 GiB, so it is taken for the one nearest to the highest.
	ahead := int32(offset - n.firstOffset - uint32(n.high))
	start := n.high + int64(ahead)
	n.bytes += size
	n.low = min(n.low, start)
	n.high = max(n.high, start+size)
}

// recordStream calls a stream complete if no bytes are missing between the first and the last that were seen.
func (s *session) recordStream(o *object) {
	stream := o.stream
	s.countSegments(stream, stream.meter.Flush())
	s.recordDescription(o, description{metadata: s.outOfBandMetadata(o)})
	o.result.Kind = kindStream
	o.result.Size = new(stream.bytes)
	if stream.bytes >= stream.high-stream.low {
		o.result.State = result.Complete
	}
}
