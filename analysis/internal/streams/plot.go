package streams

import (
	"cmp"
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

// maxMoments bounds a stream's plot.
const maxMoments = 256

// plot keeps when a stream's packets were late or lost. When it is full, neighbouring slices
// of time are joined; each keeps its worst lateness, so no outlier is thinned away.
type plot struct {
	width   time.Duration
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
		all := p.moments
		p.width, p.moments = 2*p.width, nil
		for _, m := range all {
			p.put(m)
		}
	}
}

func (p *plot) put(m result.Moment) {
	p.width, m.At = max(p.width, time.Microsecond), max(m.At, 0)
	i, found := slices.BinarySearchFunc(p.moments, m, func(a, b result.Moment) int { return cmp.Compare(a.At/p.width, b.At/p.width) })
	if !found {
		p.moments = slices.Insert(p.moments, i, m)
		return
	}
	old := &p.moments[i]
	if m.Late > old.Late {
		old.At, old.Late = m.At, m.Late
	}
	if old.Reordered, old.Lost = old.Reordered+m.Reordered, old.Lost+m.Lost; old.Reordered == 0 && old.Lost == 0 {
		p.moments = slices.Delete(p.moments, i, i+1)
	}
}
