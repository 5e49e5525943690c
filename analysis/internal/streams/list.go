package streams

import (
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

// List measures arrivals that come from no capture. Times count from the first, and a Tag is the number as it was written.
type List struct {
	meter   *reorder.Meter
	listing bool
	listed  []reorder.Arrival
	at      frames
	plot    plot
}

// NewList returns an empty list. listing keeps each reordered packet.
func NewList(c reorder.Config, listing bool) *List {
	return &List{meter: reorder.New(c), listing: listing}
}

// Add takes the next arrival.
func (l *List) Add(p reorder.Packet) { l.judged(l.meter.Add(p)) }

func (l *List) judged(arrivals []reorder.Arrival) {
	for _, a := range arrivals {
		l.at.note(&a, l.meter)
		l.plot.add(&a, 0)
		if a.Seq = uint64(a.Tag); l.listing && a.Verdict == reorder.Reordered {
			l.listed = append(l.listed, a)
		}
	}
}

// Close returns the results. counted is false where the numbers cannot show loss.
func (l *List) Close(ref string, timed, sized, counted bool) (*result.Stream, []*result.Finding) {
	l.judged(l.meter.Flush())
	m := l.meter.Close()
	s := &result.Stream{Ref: ref, Number: 1, Kind: "list", Span: result.Span{FirstFrame: 1}, Metrics: metrics(&m, timed, sized)}
	if !counted {
		s.Lost, s.LossBursts = nil, result.Distribution{}
	}
	if timed {
		s.Timeline = l.plot.moments
	}
	if l.listing {
		s.ReorderedPackets = listed(l.listed, timed, sized)
	}
	return s, judge(s, l.at)
}
