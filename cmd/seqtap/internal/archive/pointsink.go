package archive

import (
	"strconv"
	"strings"
	"sync"

	"github.com/seqtap/seqtap/analysis/result"
)

// pointNumberShift puts a point's number above any number that the point gives a result, so that results sort by point.
const pointNumberShift = 40

// pointSink passes one point's results to the sink that all points share.
// Each point numbers its results from 1, so where there are several it makes the numbers distinct.
type pointSink struct {
	next  result.Sink
	mutex *sync.Mutex // guards next

	// These are zero if there is no other point.
	pointNumber int64 // from 1
	sample      *streamSample
}

func newPointSinks(next result.Sink, points int) []*pointSink {
	var mutex sync.Mutex
	sinks := make([]*pointSink, points)
	for i := range sinks {
		sinks[i] = &pointSink{next: next, mutex: &mutex}
		if points > 1 {
			sinks[i].pointNumber = int64(i + 1)
			sinks[i].sample = newStreamSample(points)
		}
	}
	return sinks
}

func samplesOf(sinks []*pointSink) []*streamSample {
	samples := make([]*streamSample, len(sinks))
	for i, sink := range sinks {
		samples[i] = sink.sample
	}
	return samples
}

// distinctRef turns stream-7 of the second point into stream-2.7.
func (s *pointSink) distinctRef(ref string) string {
	if s.pointNumber == 0 {
		return ref
	}
	return strings.Replace(ref, "-", "-"+strconv.FormatInt(s.pointNumber, 10)+".", 1)
}

func (s *pointSink) distinctNumber(number int64) int64 {
	return s.pointNumber<<pointNumberShift | number
}

func (s *pointSink) Finding(f *result.Finding) {
	f.About = s.distinctRef(f.About)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.next.Finding(f)
}

func (s *pointSink) Stream(stream *result.Stream) {
	stream.Ref = s.distinctRef(stream.Ref)
	stream.Number = s.distinctNumber(stream.Number)
	if s.sample != nil {
		s.sample.add(stream)
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.next.Stream(stream)
}

func (s *pointSink) Call(c *result.Call) {
	c.Ref = s.distinctRef(c.Ref)
	c.Number = s.distinctNumber(c.Number)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.next.Call(c)
}

// Delivery has nothing to pass on, since deliveries need the media that digests leave out.
func (s *pointSink) Delivery(*result.Delivery) {}
