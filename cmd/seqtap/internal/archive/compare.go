package archive

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
)

const (
	// maxCompared is shared among the points.
	maxCompared, minCompared = 400_000, 100
	// clockSlack is how far the clocks of two points may differ.
	clockSlack = time.Minute
)

type sighting struct {
	hash        uint32
	name, kind  string
	first, last time.Time
	result.Sighting
}

// sample keeps the streams whose names have the lowest hashes, so that all points keep the same ones.
type sample struct {
	most    int
	streams []sighting
	thinned bool
}

func byHash(a, b sighting) int {
	return cmp.Or(cmp.Compare(a.hash, b.hash), cmp.Compare(a.name, b.name), cmp.Compare(a.kind, b.kind), a.first.Compare(b.first))
}

func (s *sample) add(v *result.Stream) {
	if s == nil {
		return
	}
	seen := sighting{name: v.Name(), kind: v.Kind, first: *v.First, last: *v.Last, Sighting: result.Sighting{Point: v.Point, Ref: v.Ref}}
	seen.hash = crc32.ChecksumIEEE([]byte(seen.name))
	seen.Sum(result.Figures{Streams: 1, Counts: v.Counts()})
	if s.streams = append(s.streams, seen); len(s.streams) > s.most {
		slices.SortStableFunc(s.streams, byHash)
		s.streams, s.thinned = slices.Delete(s.streams, s.most/2, len(s.streams)), true
	}
}

// compare finds the streams that several points saw at one time, those with the steepest rise in reordering first.
func compare(points []*pointSink, sink result.Sink) (comparisons []result.Comparison) {
	var all []sighting
	thinned := 0
	for _, p := range points {
		if p.sample == nil {
			return nil
		}
		if all = append(all, p.sample.streams...); p.sample.thinned {
			thinned = p.sample.most
		}
	}
	if thinned > 0 {
		sink.Finding(&result.Finding{
			Code: "limit-reached", Severity: result.Warning, Subject: "capture", About: "capture", Frames: []int64{}, Spec: "docs/limits.md",
			Message: fmt.Sprintf("A capture point has over %d streams, so only a sample is compared between points. The paths cover all; --since, --until or --host narrow the rest.", thinned),
		})
	}
	slices.SortStableFunc(all, byHash)
	for len(all) > 0 {
		c, lead, end := result.Comparison{Stream: all[0].name}, all[0], all[0].last
		for ; len(all) > 0 && all[0].name == lead.name && all[0].kind == lead.kind && all[0].first.Sub(end) <= clockSlack; all = all[1:] {
			if all[0].last.After(end) {
				end = all[0].last
			}
			if i := slices.IndexFunc(c.Seen, func(s result.Sighting) bool { return s.Point == all[0].Point }); i >= 0 {
				c.Seen[i].Sum(all[0].Figures)
			} else {
				c.Seen = append(c.Seen, all[0].Sighting)
			}
		}
		slices.SortFunc(c.Seen, func(a, b result.Sighting) int {
			return cmp.Or(cmp.Compare(ratio(a.Figures), ratio(b.Figures)), cmp.Compare(a.Point, b.Point))
		})
		if len(c.Seen) > 1 {
			comparisons = append(comparisons, c)
		}
	}
	rise := func(c result.Comparison) float64 {
		return ratio(c.Seen[len(c.Seen)-1].Figures) - ratio(c.Seen[0].Figures)
	}
	slices.SortStableFunc(comparisons, func(a, b result.Comparison) int {
		return cmp.Or(cmp.Compare(rise(b), rise(a)), cmp.Compare(a.Stream, b.Stream))
	})
	return comparisons
}
