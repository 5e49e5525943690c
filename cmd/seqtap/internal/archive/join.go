package archive

import (
	"cmp"
	"slices"

	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

// join adds up the archives of single points.
func join(parts []*result.Archive) (result.Capture, *result.Archive) {
	var total result.Capture
	var periods []result.Period
	var distributions distributionSums
	joined := &result.Archive{Every: parts[0].Every}
	for _, part := range parts {
		addCapture(&total, part.Points[0].Capture)
		periods = append(periods, part.Periods...)
		distributions.add(part.Distributions)
		joined.Totals.Sum(part.Totals)
		joined.Partial = joined.Partial || part.Partial
		joined.Skipped += part.Points[0].Skipped
		joined.Points = append(joined.Points, part.Points...)
		joined.Paths = append(joined.Paths, part.Paths...)
	}
	joined.Periods = mergePeriods(periods)
	joined.Distributions = distributions.result()
	slices.SortStableFunc(joined.Paths, worstPathFirst)
	return total, joined
}

func addCapture(total *result.Capture, part result.Capture) {
	if part.Packets > 0 {
		total.NothingChosen = part.NothingChosen && (total.NothingChosen || total.Packets == 0)
	}
	total.Packets += part.Packets
	total.Unread += part.Unread
	if part.First != nil && (total.First == nil || part.First.Before(*total.First)) {
		total.First = part.First
	}
	if part.Last != nil && (total.Last == nil || part.Last.After(*total.Last)) {
		total.Last = part.Last
	}
	// The drops stay unknown, which is not the same as none, unless some point has counted them.
	if part.Dropped == nil {
		return
	}
	if total.Dropped == nil {
		total.Dropped = new(int64)
	}
	*total.Dropped += *part.Dropped
}

// mergePeriods sorts periods by time, and adds up those that start together.
func mergePeriods(periods []result.Period) (merged []result.Period) {
	slices.SortStableFunc(periods, func(a, b result.Period) int { return a.Start.Compare(b.Start) })
	for _, period := range periods {
		last := len(merged) - 1
		if last >= 0 && merged[last].Start.Equal(period.Start) {
			merged[last].Sum(period.Figures)
		} else {
			merged = append(merged, period)
		}
	}
	return merged
}

func worstPathFirst(a, b result.Path) int {
	return cmp.Or(
		cmp.Compare(reorderedRatio(b.Figures), reorderedRatio(a.Figures)),
		cmp.Compare(b.Received, a.Received),
	)
}

// reorderedRatio is 0 if nothing was received.
func reorderedRatio(f result.Figures) float64 {
	return float64(f.Reordered) / float64(max(1, f.Received))
}

// distributionSums adds up result.Distributions.
type distributionSums struct {
	extent, gap, lateTime, nReordering reorder.Histogram
}

func (s *distributionSums) add(d result.Distributions) {
	addBins(&s.extent, d.Extent)
	addBins(&s.gap, d.Gap)
	addBins(&s.lateTime, d.LateTime)
	addBins(&s.nReordering, d.NReordering)
}

func addBins(sum *reorder.Histogram, bins result.Histogram) {
	for _, bin := range bins {
		sum.Add(bin.Value, bin.Count)
	}
}

func (s *distributionSums) result() result.Distributions {
	return result.Distributions{
		Extent:      s.extent.Bins(),
		Gap:         s.gap.Bins(),
		LateTime:    s.lateTime.Bins(),
		NReordering: s.nReordering.Bins(),
	}
}
