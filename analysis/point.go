package analysis

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/internal/trend"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
)

var archiveGap = core.Define(core.Rule{
	Code: "archive-gap", Severity: result.Warning, Spec: "docs/archives.md",
	Meaning: "No file of a capture point covers a stretch of time. What was sent in it does not count as lost.",
	Causes:  "A file was deleted or not copied, or the capture was stopped for a while.",
	Advice:  "Look for the missing file. Calls that span the gap are not judged on what they lack.",
})

var duplicateFile = core.Define(core.Rule{
	Code: "duplicate-file", Severity: result.Info, Spec: "docs/archives.md",
	Meaning: "Two files of a capture point hold the same packets, which are counted once.",
	Causes:  "A copy, or a file beside its compressed form or its digest.",
	Advice:  "Harmless. Delete one to save space.",
})

var unreadableFile = core.Define(core.Rule{
	Code: "unreadable-file", Severity: result.Warning, Spec: "docs/archives.md",
	Meaning: "A capture of an archive could not be read at all, so the report is partial.",
	Causes:  "A damaged header, missing permission, a format that seqtap does not read, or a cluster task that failed twice.",
	Advice:  "Run seqtap on that file alone to see why.",
})

// Point is a capture point of an archive. Its files are one capture.
type Point struct {
	Name  string
	Files []PointFile
	// Every is the length of a period. The default is an hour.
	Every time.Duration
	// IPv4Prefix and IPv6Prefix group the addresses of paths by so many bits, unless they are 0.
	IPv4Prefix, IPv6Prefix int
	// Progress, if set, counts the packets read.
	Progress *atomic.Int64
}

// PointFile is a capture's name, and either its digest or why it has none.
type PointFile struct {
	Name   string
	Digest *Digest
	Err    error
}

// RunPoint is [Run] for the digests of one capture point, in any order. It finds no deliveries, since those need media.
// Frames count in the file that each result names.
func RunPoint(p Point, o Options, sink result.Sink) (*result.Archive, error) {
	relay := core.NewRelay(sink)
	defer relay.Close()
	where := &locator{next: relay, point: p.Name}
	a, err := newAnalyser(&o, where)
	if err != nil {
		return nil, err
	}
	a.env.Period, where.trend = int64(cmp.Or(p.Every, time.Hour)), trend.New(a.env, p.IPv4Prefix, p.IPv6Prefix)
	a.noDeliveries = true
	point, info := result.Point{Name: p.Name}, capture.Info{}
	files := where.sift(p.Files, &point)
	for _, f := range files {
		info.CountsDrops = info.CountsDrops || f.Digest.info.CountsDrops
	}
	where.groups = groupFiles(files)
	readErr, err := a.consume((&playlist{groups: where.groups, progress: p.Progress}).produce)
	if readErr == nil && err == nil {
		where.judgeHoles(a.env.Holes)
		err = a.finish(info)
	}
	point.Capture = a.capture(info)
	archive := where.trend.Archive(point)
	archive.Partial = slices.ContainsFunc(p.Files, func(f PointFile) bool { return f.Digest == nil })
	return archive, errors.Join(readErr, err, a.deliveries.Close())
}

// locator turns the frames of a point into those of its files.
type locator struct {
	next   result.Sink
	point  string
	groups []fileGroup
	trend  *trend.Trend
}

// sift returns the files that add packets, in the order of time, and reports on the others.
func (l *locator) sift(all []PointFile, point *result.Point) (files []PointFile) {
	tell := func(name string, f *result.Finding) {
		f.Point, f.File = l.point, name
		l.next.Finding(f)
	}
	seen := map[string]string{}
	for _, f := range slices.SortedFunc(slices.Values(all), func(a, b PointFile) int { return capture.CompareNames(a.Name, b.Name) }) {
		if f.Digest == nil {
			point.Damaged++
			tell(f.Name, unreadableFile.On(core.Capture, nil, "%s was left out: %v. The report is partial.", f.Name, f.Err))
			continue
		}
		info := &f.Digest.info
		if twin, ok := seen[info.Content]; ok && info.Packets > 0 {
			point.DuplicateFiles++
			tell(f.Name, duplicateFile.On(core.Capture, nil, "%s holds the same packets as %s. They are counted once.", f.Name, twin))
			continue
		}
		if point.Files++; info.Damage != "" {
			point.Damaged++
			tell(f.Name, truncated(capture.Damage{Name: f.Name, Frames: info.Frames, Cause: info.Damage}, info.Frames))
		}
		if seen[info.Content] = f.Name; info.Packets > 0 {
			files = append(files, f)
		}
	}
	slices.SortStableFunc(files, func(a, b PointFile) int {
		return cmp.Or(cmp.Compare(a.Digest.info.First, b.Digest.info.First), cmp.Compare(a.Digest.info.Last, b.Digest.info.Last))
	})
	return files
}

// judgeHoles comes at the end, since the first packet of any stream after a pause may prove it a hole.
func (l *locator) judgeHoles(holes []core.Hole) {
	for i, g := range l.groups {
		if g.hole == nil {
			continue
		}
		if h := holes[0]; h.Certain {
			l.Finding(archiveGap.On(core.Capture, []int64{g.base + 1}, "No file covers the %s from %s UTC, between %s and %s. What was sent then does not count as lost.",
				core.Span(h.To-h.From), core.Time(h.From).Format(time.DateTime), l.groups[i-1].name, g.name))
		}
		holes = holes[1:]
	}
}

func (l *locator) groupOf(frame int64) *fileGroup {
	i, _ := slices.BinarySearchFunc(l.groups, frame, func(g fileGroup, frame int64) int { return cmp.Compare(g.base, frame) })
	return &l.groups[max(0, i-1)]
}

// Finding keeps the frames that are in the same file as the first.
func (l *locator) Finding(f *result.Finding) {
	if f.Point = l.point; len(f.Frames) > 0 {
		g := l.groupOf(f.Frames[0])
		f.File, f.Frames = g.name, slices.DeleteFunc(f.Frames, func(frame int64) bool { return l.groupOf(frame) != g })
		for i := range f.Frames {
			f.Frames[i] -= g.base
		}
	}
	l.next.Finding(f)
}

func (l *locator) span(s *result.Span) (base int64) {
	g := l.groupOf(s.FirstFrame)
	s.Point, s.File, s.FirstFrame = l.point, g.name, s.FirstFrame-g.base
	return g.base
}

func (l *locator) Stream(s *result.Stream) {
	l.span(&s.Span)
	for i, p := range s.ReorderedPackets {
		g := l.groupOf(p.Frame)
		s.ReorderedPackets[i].File, s.ReorderedPackets[i].Frame = g.name, p.Frame-g.base
	}
	l.trend.Add(s)
	l.next.Stream(s)
}

// Call counts all of a call's frames from the start of its first file, on into the next.
func (l *locator) Call(c *result.Call) {
	base := l.span(&c.Span)
	for _, m := range c.Media {
		for i := range m.Negotiations {
			m.Negotiations[i].OfferFrame -= base
			m.Negotiations[i].AnswerFrame -= base
		}
		for i := range m.Connections {
			m.Connections[i].FirstFrame = max(0, m.Connections[i].FirstFrame-base)
		}
	}
	for i := range c.Events {
		c.Events[i].Frame = max(0, c.Events[i].Frame-base)
	}
	l.next.Call(c)
}

// Delivery is never called, since the analyser looks for none.
func (l *locator) Delivery(*result.Delivery) {}
