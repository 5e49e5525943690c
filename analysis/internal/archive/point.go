// Package archive analyses the digests of one capture point as one capture. It owns the order of the files, the gaps between
// them, and the sums by period and path. Packets take the same pipeline as those of any capture.
package archive

import (
	"cmp"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/seqtap/seqtap/analysis/internal/digest"
	"github.com/seqtap/seqtap/analysis/internal/pipeline"
	"github.com/seqtap/seqtap/analysis/internal/summary"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
)

// Point is a capture point.
type Point struct {
	Name  string
	Files []File // in any order
	// IPv4Prefix and IPv6Prefix group the addresses of paths by so many bits, unless they are 0.
	IPv4Prefix, IPv6Prefix int
	// Progress, if set, counts the packets read.
	Progress *atomic.Int64
}

// File is a capture's name, and either its digest or why it has none.
type File struct {
	Name       string
	DigestPath string
	Info       *digest.Info // nil if there is no digest
	Err        error
}

// Run analyses a point. The config must have a Period, and no Deliveries, since digests hold no media.
func Run(p Point, config pipeline.Config, sink result.Sink) (*result.Archive, error) {
	async := pipeline.StartAsyncSink(sink)
	defer async.Close()
	point := result.Point{Name: p.Name}
	files := usableFiles(p, &point, async)
	groups := groupFiles(files)

	located := &locator{next: async, point: p.Name, groups: groups}
	analyser := pipeline.New(config, located)
	located.trend = newTrend(analyser.Limits(), p.IPv4Prefix, p.IPv6Prefix)
	info := capture.Info{CountsDrops: slices.ContainsFunc(files, func(f File) bool { return f.Info.CountsDrops })}
	readErr, err := analyser.Consume(&digestMerger{waiting: groups, progress: p.Progress})
	if readErr == nil && err == nil {
		// Gaps are judged at the end, since the first packet of any stream after a pause may prove it one.
		for _, f := range checkGaps(groups, analyser.Gaps()) {
			located.Finding(f)
		}
		err = analyser.Finish(info)
	}
	point.Capture = analyser.Capture(info)
	archive := located.trend.archive(point, config.Period)
	archive.Partial = slices.ContainsFunc(p.Files, func(f File) bool { return f.Info == nil })
	return archive, errors.Join(readErr, err, analyser.Close())
}

// usableFiles returns the files that add packets, in the order of time. It counts them all, and reports what is wrong with any.
func usableFiles(p Point, counts *result.Point, sink result.Sink) (usable []File) {
	report := func(f File, finding *result.Finding) {
		finding.Point, finding.File = p.Name, f.Name
		sink.Finding(finding)
	}
	byName := func(a, b File) int { return capture.CompareNames(a.Name, b.Name) }
	var copies copyFinder
	for _, f := range slices.SortedFunc(slices.Values(p.Files), byName) {
		if f.Info == nil {
			counts.Damaged++
			report(f, unreadableFinding(f))
			continue
		}
		if original, isCopy := copies.add(f); isCopy {
			counts.DuplicateFiles++
			report(f, duplicateFinding(f, original))
			continue
		}
		counts.Files++
		if f.Info.Damage != "" {
			counts.Damaged++
			report(f, summary.Truncated(capture.Damage{Name: f.Name, Frames: f.Info.Frames, Cause: f.Info.Damage}, f.Info.Frames))
		}
		if f.Info.Packets > 0 {
			usable = append(usable, f)
		}
	}
	slices.SortStableFunc(usable, func(a, b File) int {
		return cmp.Or(cmp.Compare(a.Info.First, b.Info.First), cmp.Compare(a.Info.Last, b.Info.Last))
	})
	return usable
}
