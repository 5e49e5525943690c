package archive

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

const (
	day = 24 * time.Hour
	// defaultPeriods is the most that the default length gives.
	defaultPeriods = 40
	maxPeriods     = 100_000
)

// ErrTooManyPeriods is wrapped by the error for a period that is too short for the archive.
var ErrTooManyPeriods = errors.New("choose a longer --every")

// Report is the analysis of folders whose digests are made.
type Report struct {
	// Point has the settings that all points share.
	Point   analysis.Point
	Options analysis.Options
	// Memos, if set, is the store in which each point's results are kept.
	Memos *Store

	points  []analysis.Point
	folders []*Folder
	skipped int // in folders that are no points
}

// Prepare makes a point of each folder with a capture, and returns how many packets they hold.
func (r *Report) Prepare(folders []*Folder) (packets int64, err error) {
	var first, last time.Time
	var failure error
	for _, folder := range folders {
		p := r.Point
		for _, f := range folder.Files {
			if f.foreign {
				folder.skipped++
				continue
			}
			if p.Files = append(p.Files, f.PointFile); f.Digest == nil {
				failure = cmp.Or(failure, fmt.Errorf("no capture could be read; %s: %w", f.Name, f.Err))
			} else if from, to := f.Digest.Span(); f.Digest.Packets() > 0 {
				if packets == 0 || from.Before(first) {
					first = from
				}
				if packets += f.Digest.Packets(); to.After(last) {
					last = to
				}
			}
		}
		if p.Name = folder.Name; len(p.Files) > 0 {
			r.points, r.folders = append(r.points, p), append(r.folders, folder)
		} else {
			r.skipped += folder.skipped
		}
	}
	switch span := last.Sub(first); {
	case len(r.points) == 0:
		return 0, fmt.Errorf("no capture was found (other files: %d); seqtap reads pcap, pcapng, ERF and snoop, also compressed", r.skipped)
	case packets == 0 && failure != nil:
		return 0, failure
	case r.Point.Every == 0:
		r.Point.Every = defaultEvery(span)
	case span/r.Point.Every > maxPeriods:
		return 0, fmt.Errorf("the archive spans %s, which makes over %d periods; %w", span.Round(time.Second), maxPeriods, ErrTooManyPeriods)
	}
	return packets, nil
}

func defaultEvery(span time.Duration) time.Duration {
	const s, m, h = time.Second, time.Minute, time.Hour
	for _, every := range [...]time.Duration{s, 5 * s, 15 * s, m, 5 * m, 15 * m, h, 6 * h, day, 7 * day, 28 * day} {
		if span/every < defaultPeriods {
			return every
		}
	}
	return 364 * day
}

// Run analyses the points side by side. The sink is called by one at a time.
func (r *Report) Run(ctx context.Context, sink result.Sink, done *atomic.Int64) (result.Capture, *result.Archive, error) {
	parts, sinks, shared := make([]*result.Archive, len(r.points)), make([]*pointSink, len(r.points)), new(sync.Mutex)
	err := each(ctx, len(r.points), func(i int) (err error) {
		p := r.points[i]
		p.Every, p.Progress, sinks[i] = r.Point.Every, done, &pointSink{next: sink, mutex: shared}
		if len(r.points) > 1 {
			sinks[i].number, sinks[i].sample = int64(i+1), &sample{most: max(minCompared, maxCompared/len(r.points))}
		}
		if r.Memos == nil {
			parts[i], err = analysis.RunPoint(p, r.Options, sinks[i])
		} else {
			parts[i], err = runRemembered(filepath.Join(r.Memos.folder(r.folders[i]), memoName), p, r.Options, sinks[i], r.Memos.Notice)
		}
		if err == nil {
			parts[i].Points[0].Skipped = r.folders[i].skipped
		}
		return err
	})
	if err != nil {
		return result.Capture{}, nil, err
	}
	c, a := join(parts)
	a.Skipped += r.skipped
	a.Comparisons = compare(sinks, sink)
	return c, a, nil
}

// pointSink keeps the numbers of one point's results apart from those of the others.
type pointSink struct {
	next   result.Sink
	mutex  *sync.Mutex
	number int64 // 0 if there is no other
	sample *sample
}

func (s *pointSink) rename(ref *string, number *int64) {
	if s.number > 0 {
		*ref, *number = strings.Replace(*ref, "-", "-"+strconv.FormatInt(s.number, 10)+".", 1), s.number<<40|*number
	}
}

func (s *pointSink) Finding(f *result.Finding) {
	s.rename(&f.About, new(int64))
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.next.Finding(f)
}

func (s *pointSink) Stream(v *result.Stream) {
	s.rename(&v.Ref, &v.Number)
	s.sample.add(v)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.next.Stream(v)
}

func (s *pointSink) Call(c *result.Call) {
	s.rename(&c.Ref, &c.Number)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.next.Call(c)
}

func (s *pointSink) Delivery(*result.Delivery) {}

func ratio(f result.Figures) float64 { return float64(f.Reordered) / float64(max(1, f.Received)) }

func join(parts []*result.Archive) (c result.Capture, a *result.Archive) {
	a = &result.Archive{Every: parts[0].Every}
	var merged [4]reorder.Histogram
	var periods []result.Period
	for _, part := range parts {
		a.Totals.Sum(part.Totals)
		a.Partial, a.Skipped = a.Partial || part.Partial, a.Skipped+part.Points[0].Skipped
		a.Points, a.Paths, periods = append(a.Points, part.Points...), append(a.Paths, part.Paths...), append(periods, part.Periods...)
		addCapture(&c, part.Points[0].Capture)
		d := part.Distributions
		for i, bins := range [...]result.Histogram{d.Extent, d.Gap, d.LateTime, d.NReordering} {
			for _, b := range bins {
				merged[i].Add(b.Value, b.Count)
			}
		}
	}
	a.Distributions = result.Distributions{Extent: merged[0].Bins(), Gap: merged[1].Bins(), LateTime: merged[2].Bins(), NReordering: merged[3].Bins()}
	slices.SortStableFunc(a.Paths, func(x, y result.Path) int {
		return cmp.Or(cmp.Compare(ratio(y.Figures), ratio(x.Figures)), cmp.Compare(y.Received, x.Received))
	})
	slices.SortStableFunc(periods, func(x, y result.Period) int { return x.Start.Compare(y.Start) })
	for _, p := range periods {
		if n := len(a.Periods) - 1; n >= 0 && a.Periods[n].Start.Equal(p.Start) {
			a.Periods[n].Sum(p.Figures)
		} else {
			a.Periods = append(a.Periods, p)
		}
	}
	return c, a
}

func addCapture(c *result.Capture, o result.Capture) {
	if c.Packets += o.Packets; o.First != nil && (c.First == nil || o.First.Before(*c.First)) {
		c.First = o.First
	}
	if o.Last != nil && (c.Last == nil || o.Last.After(*c.Last)) {
		c.Last = o.Last
	}
	if o.Dropped != nil {
		c.Dropped = new(*o.Dropped + *cmp.Or(c.Dropped, new(int64)))
	}
}
