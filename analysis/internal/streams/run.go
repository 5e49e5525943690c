package streams

import (
	"math"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/packet"
)

// run is the latest packets of a stream that each had the next number. Such a packet is in order and no duplicate,
// so the meter is told of them all at once. Nearly every packet of every kind of stream joins a run.
type run struct {
	next    uint64
	bytes   int64
	packets uint32
	// open is false before the first packet, and while the meter waits to see whether the numbering has restarted.
	open bool
	// Of the latest packet, to recognise a copy of it.
	ipID, vantage uint32
}

// extend adds a packet if it has the next number. The number after a wrap has not, so the meter sees that one.
func (r *run) extend(p *packet.Record) bool {
	if p.Sample.Seq != r.next || !r.open || r.packets == math.MaxUint32 {
		return false
	}
	r.next++
	r.packets++
	r.bytes += int64(p.Sample.Size)
	r.ipID, r.vantage = p.ID, p.Vantage
	return true
}

// measureRun gives the meter the packets of the run. Call it before reading the meter's counts.
func (s *stream) measureRun() {
	r := &s.run
	if r.packets == 0 {
		return
	}
	s.meter.AddRun(int64(r.packets), r.bytes, time.Duration(s.last.Time))
	s.highestTime = s.last.Time
	s.detector.Remember(r.next-1, s.last.Time, r.ipID, r.vantage)
	s.duplicates.AddNew(int64(r.packets))
	r.packets, r.bytes = 0, 0
}
