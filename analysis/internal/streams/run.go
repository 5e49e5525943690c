package streams

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

// run is the latest packets that each followed the one before, with nothing else to note.
// They are entered together, when anything else happens or the counts are read.
type run struct {
	next         uint64
	count, bytes int64
	id, vantage  uint32 // of the last one
	payloadType  uint8  // that the clock was set for
	open         bool   // a packet may join
}

func (s *stream) beginRun() {
	s.run.next, s.run.open = s.meter.Next()
	s.run.open = s.run.open && (s.timing.tick == 0 || s.timing.tick == s.timing.previousTick)
}

// takes leaves the packet after a wrap to add, so that it needs no mask.
func (r *run) takes(seq uint64, payloadType uint8) bool {
	return seq == r.next && payloadType == r.payloadType && r.open
}

func (r *run) join(size int64, id, vantage uint32) {
	r.next++
	r.count++
	r.bytes += size
	r.id, r.vantage = id, vantage
}

// addNext is add for a packet that can join the run. It reports false for any other.
func (s *stream) addNext(p *dissect.Packet, sample *probe.Sample) bool {
	if p.Fragments != 0 || sample.Reflected || !s.run.takes(sample.Seq, sample.PayloadType) {
		return false
	}
	s.run.join(int64(sample.Size), p.ID, p.Vantage)
	if s.last = core.At(p); s.timing.tick != 0 {
		s.timing.add(p.Time, sample.Stamp)
	}
	if s.tracker.env.Period != 0 {
		s.tallyInOrder(p.Time)
	}
	return true
}

func (s *stream) enterRun() {
	r := &s.run
	if r.count == 0 {
		return
	}
	s.meter.AddRun(r.count, r.bytes, time.Duration(s.last.Time))
	s.echo.Set(r.next-1, s.last.Time, r.id, r.vantage)
	s.echoes.AddNew(r.count)
	s.highest, r.count, r.bytes = s.last.Time, 0, 0
}
