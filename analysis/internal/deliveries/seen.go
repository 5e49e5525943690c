package deliveries

import (
	"maps"
	"slices"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/fcast"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// seenTOIs is the TOIs of which a packet was seen, under themselves or an equivalent.
// A CID may list 10^18 objects, so a range is counted by searching for its two ends.
type seenTOIs struct {
	carousel *carousel
	// complete has each original TOI that was seen, and says whether any object under it is complete.
	complete map[rmt.TOI]bool
	sorted   []rmt.TOI
	// completeBefore[i] is how many of sorted[:i] are complete.
	completeBefore []int64
}

func newSeenTOIs(objects []*object, c *carousel) *seenTOIs {
	s := &seenTOIs{carousel: c, complete: map[rmt.TOI]bool{}}
	for _, o := range objects {
		toi := c.original(o.toi)
		s.complete[toi] = s.complete[toi] || o.result.State == result.Complete
	}

	s.sorted = slices.Collect(maps.Keys(s.complete))
	for toi := range c.equivalents {
		if _, isSeen := s.complete[c.original(toi)]; isSeen {
			s.sorted = append(s.sorted, toi)
		}
	}
	slices.SortFunc(s.sorted, rmt.TOI.Compare)
	s.sorted = slices.Compact(s.sorted)

	s.completeBefore = make([]int64, len(s.sorted)+1)
	for i, toi := range s.sorted {
		s.completeBefore[i+1] = s.completeBefore[i]
		if s.isComplete(toi) {
			s.completeBefore[i+1]++
		}
	}
	return s
}

// isComplete reports whether an object is complete under a TOI or an equivalent one.
func (s *seenTOIs) isComplete(toi rmt.TOI) bool { return s.complete[s.carousel.original(toi)] }

// countBelow returns how many of the TOIs are below one.
func (s *seenTOIs) countBelow(toi rmt.TOI) int {
	i, _ := slices.BinarySearchFunc(s.sorted, toi, rmt.TOI.Compare)
	return i
}

// compare counts the listed objects that are complete and those that are missing, and names up to so many of the missing.
func (s *seenTOIs) compare(list *fcast.List, mostNamed int64) result.Carousel {
	listed := list.Count()
	c := result.Carousel{Listed: listed, MissingCount: listed, Missing: []string{}}
	for _, r := range list.Ranges {
		from, to := s.countBelow(r.First), s.countBelow(r.Last.Next())
		c.MissingCount -= int64(to - from)
		c.Received += s.completeBefore[to] - s.completeBefore[from]

		seenInRange := s.sorted[from:to]
		for toi := r.First; toi.Compare(r.Last) <= 0 && int64(len(c.Missing)) < mostNamed; toi = toi.Next() {
			if len(seenInRange) > 0 && seenInRange[0] == toi {
				seenInRange = seenInRange[1:]
			} else {
				c.Missing = append(c.Missing, toi.String())
			}
		}
	}
	return c
}
