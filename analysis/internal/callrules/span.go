package callrules

import (
	"cmp"
	"math"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
)

// span is a stretch of capture time. It is empty unless it ends after it begins.
type span struct{ from, to int64 }

// always is all time. Its length cannot be taken.
var always = span{math.MinInt64, math.MaxInt64}

func spanOf(t *calls.Traffic) span { return span{t.First.Time, t.Last.Time} }

func spanOfPause(p calls.Pause) span { return span{p.After.Time, p.Until} }

func (s span) length() int64 {
	if s.to <= s.from {
		return 0
	}
	return s.to - s.from
}

func (s span) within(o span) span { return span{max(s.from, o.from), min(s.to, o.to)} }

func (s span) contains(o span) bool { return s.from <= o.from && o.to <= s.to }

// overlap returns how much of a span some others cover, which must not overlap each other.
func (s span) overlap(others []span) (total int64) {
	for _, o := range others {
		total += s.within(o).length()
	}
	return total
}

// gaps yields the parts of a span that none of some others covers, in order. It sorts those.
func (s span) gaps(covered []span) func(yield func(span) bool) {
	slices.SortFunc(covered, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	return func(yield func(span) bool) {
		from := s.from
		for _, c := range covered {
			if gap := (span{from, min(c.from, s.to)}); gap.to > gap.from && !yield(gap) {
				return
			}
			from = max(from, c.to)
		}
		if s.to > from {
			yield(span{from, s.to})
		}
	}
}

// appendJoined appends a span to some in order. It lengthens the last instead if only an exchange lies between the two.
func appendJoined(spans []span, s span) []span {
	if n := len(spans); n > 0 && s.from-spans[n-1].to <= calls.Grace {
		spans[n-1].to = s.to
		return spans
	}
	return append(spans, s)
}
