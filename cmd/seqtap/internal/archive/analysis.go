package archive

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
)

const (
	day  = 24 * time.Hour
	week = 7 * day
	// maxDefaultPeriods keeps the trend, which has a line for each period, to about one screen.
	maxDefaultPeriods = 40
	// maxPeriods bounds the memory that --every can ask for, since each path has figures for each period.
	maxPeriods = 100_000
)

// ErrTooManyPeriods is wrapped by the error for a period that is too short for the archive.
var ErrTooManyPeriods = errors.New("choose a longer --every")

// Analysis is the analysis of folders whose digests are made. Set its fields, call Prepare, and then Run.
type Analysis struct {
	// Every is the length of a period. If it is 0, Prepare chooses one.
	Every time.Duration
	// IPv4Prefix and IPv6Prefix group the addresses of paths by so many bits, unless they are 0.
	IPv4Prefix, IPv6Prefix int
	Options                analysis.Options
	// Memos, if set, is the store in which each point's results are kept for the next run.
	Memos *Store

	points           []point
	skippedElsewhere int // the files in folders that have no capture, and so are no points
}

// point is a folder that has captures.
type point struct {
	folder   *Folder
	captures []analysis.PointFile // also those that cannot be read
	skipped  int                  // the files that are no captures
}

func newPoint(folder *Folder) point {
	p := point{folder: folder, skipped: folder.specialFiles}
	for _, f := range folder.Files {
		if f.notCapture {
			p.skipped++
		} else {
			p.captures = append(p.captures, f.PointFile)
		}
	}
	return p
}

// Prepare makes a point of each folder with a capture, and returns how many packets they hold.
func (a *Analysis) Prepare(folders []*Folder) (packets int64, err error) {
	var all contents
	for _, folder := range folders {
		p := newPoint(folder)
		if len(p.captures) == 0 {
			a.skippedElsewhere += p.skipped
			continue
		}
		a.points = append(a.points, p)
		for _, f := range p.captures {
			all.add(f)
		}
	}
	if len(a.points) == 0 {
		const formats = "seqtap reads pcap, pcapng, ERF and snoop, also compressed"
		return 0, fmt.Errorf("no capture was found (other files: %d); %s", a.skippedElsewhere, formats)
	}
	if all.packets == 0 && all.firstFailure != nil {
		return 0, fmt.Errorf("no capture could be read; %w", all.firstFailure)
	}
	if err := a.choosePeriod(all.last.Sub(all.first)); err != nil {
		return 0, err
	}
	return all.packets, nil
}

// contents sums up what the digests say of their captures.
type contents struct {
	packets      int64
	first, last  time.Time
	firstFailure error
}

func (c *contents) add(f analysis.PointFile) {
	if f.Digest == nil {
		if c.firstFailure == nil {
			c.firstFailure = fmt.Errorf("%s: %w", f.Name, f.Err)
		}
		return
	}
	if f.Digest.Packets() == 0 {
		return
	}
	first, last := f.Digest.Span()
	if c.packets == 0 || first.Before(c.first) {
		c.first = first
	}
	if last.After(c.last) {
		c.last = last
	}
	c.packets += f.Digest.Packets()
}

// choosePeriod sets Every if the user has not, and otherwise checks it.
func (a *Analysis) choosePeriod(span time.Duration) error {
	if a.Every == 0 {
		a.Every = defaultPeriod(span)
		return nil
	}
	if span/a.Every > maxPeriods {
		return fmt.Errorf("the archive spans %s, which makes over %d periods; %w",
			span.Round(time.Second), maxPeriods, ErrTooManyPeriods)
	}
	return nil
}

// defaultPeriod returns the shortest round length that gives few enough periods.
func defaultPeriod(span time.Duration) time.Duration {
	roundLengths := [...]time.Duration{
		time.Second, 5 * time.Second, 15 * time.Second,
		time.Minute, 5 * time.Minute, 15 * time.Minute,
		time.Hour, 6 * time.Hour,
		day, week, 4 * week,
	}
	for _, length := range roundLengths {
		if span/length < maxDefaultPeriods {
			return length
		}
	}
	return 52 * week
}

// Run analyses the points in parallel, and counts the packets read in progress. The sink is called by one at a time.
func (a *Analysis) Run(ctx context.Context, sink result.Sink, progress *atomic.Int64) (result.Capture, *result.Archive, error) {
	sinks := newPointSinks(sink, len(a.points))
	parts := make([]*result.Archive, len(a.points))
	err := inParallel(ctx, len(a.points), func(i int) (err error) {
		parts[i], err = a.runPoint(a.points[i], sinks[i], progress)
		return err
	})
	if err != nil {
		return result.Capture{}, nil, err
	}
	total, joined := join(parts)
	joined.Skipped += a.skippedElsewhere
	if len(sinks) > 1 {
		joined.Comparisons = comparePoints(samplesOf(sinks), sink)
	}
	return total, joined, nil
}

// runPoint returns an archive of that one point.
func (a *Analysis) runPoint(p point, sink result.Sink, progress *atomic.Int64) (part *result.Archive, err error) {
	input := analysis.Point{
		Name:       p.folder.Name,
		Files:      p.captures,
		Every:      a.Every,
		IPv4Prefix: a.IPv4Prefix,
		IPv6Prefix: a.IPv6Prefix,
		Progress:   progress,
	}
	if a.Memos == nil {
		part, err = analysis.RunPoint(input, a.Options, sink)
	} else {
		part, err = runWithMemo(a.Memos.memoPath(p.folder), input, a.Options, sink, a.Memos.Notice)
	}
	if err != nil {
		return nil, err
	}
	part.Points[0].Skipped = p.skipped
	return part, nil
}
