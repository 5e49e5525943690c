package streams

import (
	"cmp"
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

// maxMoments bounds a stream's plot. It is about as many as a plot on a page can show apart.
const maxMoments = 256

// plot keeps when a stream's packets were late or lost, as one moment for each slice of time that has any. When it is full,
// neighbouring slices are joined. Each keeps its worst lateness, so no outlier is thinned away.
type plot struct {
	slice   time.Duration
	moments []result.Moment
}

func (p *plot) add(a *reorder.Arrival, start time.Duration) {
	if a.Missing != 0 {
		p.put(result.Moment{At: a.Time - a.LateTime - start, Lost: a.Missing})
	}
	if a.Verdict == reorder.Reordered {
		p.put(result.Moment{At: a.Time - start, Late: a.LateTime, Reordered: 1})
	}
	for len(p.moments) > maxMoments {
		p.doubleSlices()
	}
}

func (p *plot) doubleSlices() {
	moments := p.moments
	p.moments = nil
	p.slice *= 2
	for _, m := range moments {
		p.put(m)
	}
}

func (p *plot) put(m result.Moment) {
	p.slice = max(p.slice, time.Microsecond)
	m.At = max(m.At, 0)
	bySlice := func(a, b result.Moment) int { return cmp.Compare(a.At/p.slice, b.At/p.slice) }
	i, found := slices.BinarySearchFunc(p.moments, m, bySlice)
	if !found {
		p.moments = slices.Insert(p.moments, i, m)
		return
	}
	joined := &p.moments[i]
	if m.Late > joined.Late {
		joined.At, joined.Late = m.At, m.Late
	}
	joined.Reordered += m.Reordered
	joined.Lost += m.Lost
	if joined.Reordered == 0 && joined.Lost == 0 { // its holes were all filled
		p.moments = slices.Delete(p.moments, i, i+1)
	}
}
