package deliveries

import (
	"encoding/binary"

	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// stream counts the bytes of a NORM stream object, which has no end and is not rebuilt.
type stream struct {
	meter     *reorder.Meter // finds repeated segments
	bytes     int64
	low, high int64 // offsets, from the first seen
	base      uint32
	started   bool
}

func (s *session) receiveStream(o *object, m *rmt.NORM) {
	if o.stream == nil {
		o.stream = &stream{meter: reorder.New(reorder.Config{Untimed: true, MaxHoles: 256, Threshold: 1})}
	}
	o.packets++
	oti := o.oti
	if !o.known {
		s.proven = s.proven || o.packets >= proof
		return // parity cannot be told from data yet
	}
	number, esi, length := oti.Split(m.PayloadID)
	if length == 0 {
		length = oti.MaxBlockLength
	}
	if esi >= length || len(m.Payload) < 8 {
		s.repairSeen++
		return
	}
	s.sourceSeen++
	offset := binary.BigEndian.Uint32(m.Payload[4:])
	s.countStream(o.stream, o.stream.meter.Add(reorder.Packet{Seq: uint64(number*oti.MaxBlockLength + esi), Size: m.StreamBytes(), Tag: int64(offset)}))
}

func (s *session) countStream(st *stream, arrivals []reorder.Arrival) {
	for _, a := range arrivals {
		if a.Verdict == reorder.Duplicate || a.Verdict == reorder.TooLate {
			continue
		}
		if !st.started {
			st.base, st.started = uint32(a.Tag), true
		}
		offset := st.high + int64(int32(uint32(a.Tag)-st.base-uint32(st.high)))
		st.bytes, st.low, st.high = st.bytes+int64(a.Size), min(st.low, offset), max(st.high, offset+int64(a.Size))
		s.sourceDistinct++
	}
}
