package archive

import (
	"cmp"
	"slices"

	"github.com/seqtap/seqtap/analysis/result"
)

// locator is a result.Sink that names the point and file of each result. The analysis counts frames over all files,
// and the locator turns those numbers into each file's own.
type locator struct {
	next   result.Sink
	point  string
	groups []fileGroup
	trend  *trend
}

func (l *locator) groupOf(frame int64) *fileGroup {
	later, _ := slices.BinarySearchFunc(l.groups, frame, func(g fileGroup, frame int64) int { return cmp.Compare(g.framesBefore, frame) })
	return &l.groups[max(0, later-1)]
}

// Finding keeps the frames that are in the same file as the first.
func (l *locator) Finding(f *result.Finding) {
	f.Point = l.point
	if len(f.Frames) > 0 {
		group := l.groupOf(f.Frames[0])
		f.File = group.name
		f.Frames = slices.DeleteFunc(f.Frames, func(frame int64) bool { return l.groupOf(frame) != group })
		for i := range f.Frames {
			f.Frames[i] -= group.framesBefore
		}
	}
	l.next.Finding(f)
}

// locate names the file in which something began, and returns how many frames came before that file.
func (l *locator) locate(s *result.Span) (framesBefore int64) {
	group := l.groupOf(s.FirstFrame)
	s.Point, s.File = l.point, group.name
	s.FirstFrame -= group.framesBefore
	return group.framesBefore
}

// Stream also adds the stream to the trend.
func (l *locator) Stream(s *result.Stream) {
	l.locate(&s.Span)
	for i := range s.ReorderedPackets {
		p := &s.ReorderedPackets[i]
		group := l.groupOf(p.Frame)
		p.File = group.name
		p.Frame -= group.framesBefore
	}
	l.trend.add(s)
	l.next.Stream(s)
}

// Call counts all of a call's frames from the start of its first file, on into the next.
// A connection that it reuses may be older than that file, and then has no frame.
func (l *locator) Call(c *result.Call) {
	framesBefore := l.locate(&c.Span)
	for _, m := range c.Media {
		for i := range m.Negotiations {
			m.Negotiations[i].OfferFrame -= framesBefore
			m.Negotiations[i].AnswerFrame -= framesBefore
		}
		for i := range m.Connections {
			m.Connections[i].FirstFrame = max(0, m.Connections[i].FirstFrame-framesBefore)
		}
	}
	for i := range c.Events {
		c.Events[i].Frame = max(0, c.Events[i].Frame-framesBefore)
	}
	l.next.Call(c)
}

// Delivery is never called, since the analysis of an archive looks for none.
func (l *locator) Delivery(*result.Delivery) {}
