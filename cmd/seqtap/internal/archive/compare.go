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
	// maxSampledStreams is shared among the points. It trades memory against how many streams are compared.
	maxSampledStreams = 400_000
	// minSampledPerPoint leaves something to compare where there are very many points.
	minSampledPerPoint = 100
	// maxClockOffset is how far the clocks of two points may differ.
	// A larger one would sooner mistake a later stream of the same name for the same stream.
	maxClockOffset = time.Minute
)

// sampledStream is a stream as one point saw it.
type sampledStream struct {
	name, kind  string
	nameHash    uint32
	first, last time.Time
	sighting    result.Sighting
}

// byHashThenTime brings the sightings of one stream together, the earliest first.
func byHashThenTime(a, b sampledStream) int {
	return cmp.Or(
		cmp.Compare(a.nameHash, b.nameHash),
		cmp.Compare(a.name, b.name),
		cmp.Compare(a.kind, b.kind),
		a.first.Compare(b.first),
	)
}

// streamSample holds one point's streams. Over its limit it keeps those whose names have the lowest hashes,
// so that all points keep the same ones.
type streamSample struct {
	limit    int
	streams  []sampledStream
	overflow bool // some streams were dropped
}

func newStreamSample(points int) *streamSample {
	return &streamSample{limit: max(minSampledPerPoint, maxSampledStreams/points)}
}

func (s *streamSample) add(stream *result.Stream) {
	name := stream.Name()
	sighting := result.Sighting{Point: stream.Point, Ref: stream.Ref}
	sighting.Sum(result.Figures{Streams: 1, Counts: stream.Counts()}) // Sum also works out the ratio.
	s.streams = append(s.streams, sampledStream{
		name:     name,
		kind:     stream.Kind,
		nameHash: crc32.ChecksumIEEE([]byte(name)),
		first:    *stream.First,
		last:     *stream.Last,
		sighting: sighting,
	})
	if len(s.streams) <= s.limit {
		return
	}
	// Dropping half at once keeps the sorting rare.
	slices.SortStableFunc(s.streams, byHashThenTime)
	s.streams = slices.Delete(s.streams, s.limit/2, len(s.streams))
	s.overflow = true
}

// comparePoints finds the streams that several points saw at one time, those with the steepest rise in reordering first.
// If the samples are not complete, it gives the sink a finding that says so.
func comparePoints(samples []*streamSample, sink result.Sink) (comparisons []result.Comparison) {
	if i := slices.IndexFunc(samples, func(s *streamSample) bool { return s.overflow }); i >= 0 {
		sink.Finding(sampleLimitFinding(samples[i].limit))
	}
	var streams []sampledStream
	for _, sample := range samples {
		streams = append(streams, sample.streams...)
	}
	slices.SortStableFunc(streams, byHashThenTime)
	for len(streams) > 0 {
		count := countSameStream(streams)
		comparison := newComparison(streams[:count])
		if len(comparison.Seen) > 1 {
			comparisons = append(comparisons, comparison)
		}
		streams = streams[count:]
	}
	slices.SortStableFunc(comparisons, func(a, b result.Comparison) int {
		return cmp.Or(cmp.Compare(reorderingRise(b), reorderingRise(a)), cmp.Compare(a.Stream, b.Stream))
	})
	return comparisons
}

// countSameStream returns how many at the start of a sorted list are one stream:
// they have the same name and kind, and each begins before those ahead of it have ended.
func countSameStream(streams []sampledStream) int {
	earliest := streams[0]
	end := earliest.last
	count := 1
	for _, s := range streams[1:] {
		sameName := s.name == earliest.name && s.kind == earliest.kind
		if !sameName || s.first.Sub(end) > maxClockOffset {
			break
		}
		if s.last.After(end) {
			end = s.last
		}
		count++
	}
	return count
}

// newComparison has one sighting for each point, the least reordered first. It adds up the parts that one point saw.
func newComparison(sameStream []sampledStream) result.Comparison {
	var seen []result.Sighting
	for _, s := range sameStream {
		i := slices.IndexFunc(seen, func(other result.Sighting) bool { return other.Point == s.sighting.Point })
		if i >= 0 {
			seen[i].Sum(s.sighting.Figures)
		} else {
			seen = append(seen, s.sighting)
		}
	}
	slices.SortFunc(seen, func(a, b result.Sighting) int {
		return cmp.Or(cmp.Compare(reorderedRatio(a.Figures), reorderedRatio(b.Figures)), cmp.Compare(a.Point, b.Point))
	})
	return result.Comparison{Stream: sameStream[0].name, Seen: seen}
}

// reorderingRise is how much more reordered a stream is at its worst point than at its best.
func reorderingRise(c result.Comparison) float64 {
	best := c.Seen[0]
	worst := c.Seen[len(c.Seen)-1]
	return reorderedRatio(worst.Figures) - reorderedRatio(best.Figures)
}

func sampleLimitFinding(limit int) *result.Finding {
	return &result.Finding{
		Code:     "limit-reached",
		Severity: result.Warning,
		Subject:  "capture",
		About:    "capture",
		Frames:   []int64{},
		Spec:     "docs/limits.md",
		Message: fmt.Sprintf("A capture point has over %d streams, so only a sample is compared between points. "+
			"The paths cover all; --since, --until or --host narrow the rest.", limit),
	}
}
