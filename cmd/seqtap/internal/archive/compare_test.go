package archive

import (
	"fmt"
	"testing"
	"time"

	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/testdata/craft"
)

// sampled is a stream of 100 packets that lasts a minute, and has its name as its ref.
func sampled(point, name string, start time.Duration, reordered int64) sampledStream {
	first := craft.Start.Add(start)
	figures := result.Figures{Streams: 1, Counts: result.Counts{Received: 100, Reordered: reordered}}
	sighting := result.Sighting{Point: point, Ref: name, Figures: figures}
	return sampledStream{name: name, first: first, last: first.Add(time.Minute), sighting: sighting}
}

func TestStreamsAreMatchedByNameAndTime(t *testing.T) {
	const latestStart = time.Minute + maxClockOffset
	a := &streamSample{streams: []sampledStream{
		sampled("a", "only-at-a", 0, 0),
		sampled("a", "just-in-time", 0, 0),
		sampled("a", "too-late", 0, 0),
		sampled("a", "in-two-parts", 0, 10),
		sampled("a", "in-two-parts", latestStart, 20),
	}}
	b := &streamSample{streams: []sampledStream{
		sampled("b", "just-in-time", latestStart, 5),
		sampled("b", "too-late", latestStart+time.Second, 5),
		sampled("b", "in-two-parts", 2*latestStart, 1),
	}}
	var sink collector
	checkEqual(t, "comparisons, the steepest rise first", describe(comparePoints([]*streamSample{a, b}, &sink)), []string{
		"b in-two-parts 1/100, a in-two-parts 30/200",
		"a just-in-time 0/100, b just-in-time 5/100",
	})
	checkEqual(t, "findings", sink.findings, nil)
}

func TestFullSamplesKeepTheSameStreams(t *testing.T) {
	const streams, limit = 200, 10
	add := func(s *streamSample, point string, n int) {
		src := fmt.Sprint("192.0.2.1:", n)
		stream := &result.Stream{Src: &src, Dst: new("192.0.2.2:6000")}
		stream.Span = result.Span{First: &craft.Start, Last: &craft.Start}
		stream.Point = point
		s.add(stream)
	}
	a := &streamSample{limit: limit}
	b := &streamSample{limit: limit}
	for n := range streams {
		add(a, "a", n)
		add(b, "b", streams-1-n)
	}
	var sink collector
	comparisons := comparePoints([]*streamSample{a, b}, &sink)
	if len(comparisons) < limit/2 || len(a.streams) > limit {
		t.Errorf("%d streams are compared, and %d held", len(comparisons), len(a.streams))
	}
	checkEqual(t, "findings", sink.findings, []*result.Finding{{
		Code: "limit-reached", Severity: result.Warning, Subject: "capture", About: "capture",
		Frames: []int64{}, Spec: "docs/limits.md",
		Message: "A capture point has over 10 streams, so only a sample is compared between points. " +
			"The paths cover all; --since, --until or --host narrow the rest.",
	}})
}

// A stream ends before it begins if the capturing host's clock is set back.
func TestStreamThatEndsBeforeItBeginsIsPassedOver(t *testing.T) {
	backwards := sampled("a", "backwards", time.Hour, 0)
	backwards.last = craft.Start
	a := &streamSample{streams: []sampledStream{backwards, sampled("a", "sound", 0, 0)}}
	b := &streamSample{streams: []sampledStream{sampled("b", "sound", 0, 5)}}
	comparisons := comparePoints([]*streamSample{a, b}, &collector{})
	checkEqual(t, "comparisons", describe(comparisons), []string{"a sound 0/100, b sound 5/100"})
}
