package streams

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/capture"
)

const maxDropWindows = 256

// Dropped notes a time in which the capturing host lost packets.
func (t *Tracker) Dropped(d capture.Drop) {
	n := len(t.drops)
	known := n > 0 && t.drops[n-1].From <= d.From && d.From <= t.drops[n-1].To
	// A count that comes only afterwards puts in doubt all loss of the streams that ran at the time.
	if !known && d.From < t.env.Now-core.Second/10 {
		for _, s := range t.streams {
			if s.last.Time > d.From {
				s.lostInDrops = s.meter.Counts().Lost
			}
		}
	}
	switch {
	case known:
		t.drops[n-1].To = max(t.drops[n-1].To, d.To)
	case n == maxDropWindows:
		t.drops[1].From = min(t.drops[0].From, t.drops[1].From)
		t.drops = append(slices.Delete(t.drops, 0, 1), d)
	default:
		t.drops = append(t.drops, d)
	}
}

// dropping reports whether the host dropped packets at any time between two others.
func (t *Tracker) dropping(from, to int64) bool {
	return slices.ContainsFunc(t.drops, func(d capture.Drop) bool { return d.From <= to && from <= d.To })
}
