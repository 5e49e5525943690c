package archive

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

// trend sums up the finished streams of one capture point, by period and by path.
type trend struct {
	limits                 *limits.Set
	ipv4Prefix, ipv6Prefix int // 0 keeps whole addresses

	totals      result.Figures
	periods     periodSums
	paths       map[pathEnds]*pathSums
	pathPeriods int // over all paths

	extent, gap, lateMicros, nReordering reorder.Histogram
}

// pathEnds is the addresses or prefixes of a path.
type pathEnds struct{ src, dst string }

// otherPath takes the streams that find no room.
var otherPath = pathEnds{"other", "other"}

func (p pathEnds) compare(other pathEnds) int {
	return cmp.Or(cmp.Compare(p.src, other.src), cmp.Compare(p.dst, other.dst))
}

type pathSums struct {
	result.Figures
	periods periodSums
}

// periodSums holds each period under its start.
type periodSums map[int64]*result.Period

func (sums periodSums) add(p *result.StreamPeriod) {
	start := p.Start.UnixNano()
	if sums[start] == nil {
		sums[start] = &result.Period{Start: p.Start}
	}
	sums[start].Sum(result.Figures{Streams: 1, Counts: p.Counts})
}

func (sums periodSums) sorted() []result.Period {
	periods := make([]result.Period, 0, len(sums))
	for _, start := range slices.Sorted(maps.Keys(sums)) {
		periods = append(periods, *sums[start])
	}
	return periods
}

func newTrend(l *limits.Set, ipv4Prefix, ipv6Prefix int) *trend {
	return &trend{limits: l, ipv4Prefix: ipv4Prefix, ipv6Prefix: ipv6Prefix, periods: periodSums{}, paths: map[pathEnds]*pathSums{}}
}

func (t *trend) add(s *result.Stream) {
	path := t.pathOf(s)
	figures := result.Figures{Streams: 1, Counts: s.Counts()}
	t.totals.Sum(figures)
	path.Sum(figures)
	periodsBefore := len(path.periods)
	for i := range s.Periods {
		t.periods.add(&s.Periods[i])
		path.periods.add(&s.Periods[i])
	}
	t.pathPeriods += len(path.periods) - periodsBefore
	addBins(&t.extent, s.Extent.Histogram)
	addBins(&t.gap, s.Gap.Histogram)
	addBins(&t.nReordering, s.NReordering.Histogram)
	for _, bin := range s.LateTimes {
		const micro = int64(time.Microsecond)
		t.lateMicros.Add((bin.Value+micro-1)/micro, bin.Count)
	}
}

func addBins(sum *reorder.Histogram, bins result.Histogram) {
	for _, bin := range bins {
		sum.Add(bin.Value, bin.Count)
	}
}

func (t *trend) pathOf(s *result.Stream) *pathSums {
	ends := otherPath
	if t.limits.Admit(limits.PathPeriods, t.pathPeriods) {
		ends = pathEnds{t.prefixOf(*s.Src), t.prefixOf(*s.Dst)}
	}
	if t.paths[ends] == nil {
		t.paths[ends] = &pathSums{periods: periodSums{}}
	}
	return t.paths[ends]
}

// prefixOf returns the prefix of an endpoint's address, or the address if those are not grouped.
func (t *trend) prefixOf(endpoint string) string {
	parsed, _ := netip.ParseAddrPort(endpoint) // the analysis wrote it
	address := parsed.Addr()
	bits := t.ipv6Prefix
	if address.Is4() {
		bits = t.ipv4Prefix
	}
	if prefix, err := address.Prefix(bits); err == nil && bits > 0 && !prefix.IsSingleIP() {
		return prefix.String()
	}
	return address.String()
}

// archive returns the report of the one point, whose periods have the length given.
func (t *trend) archive(point result.Point, period int64) *result.Archive {
	point.Figures = t.totals
	a := &result.Archive{
		Every: time.Duration(period).Seconds(), Totals: t.totals, Points: []result.Point{point}, Periods: t.periods.sorted(),
		Distributions: result.Distributions{
			Extent: t.extent.Bins(), Gap: t.gap.Bins(), LateTime: t.lateMicros.Bins(), NReordering: t.nReordering.Bins(),
		},
	}
	for _, ends := range slices.SortedFunc(maps.Keys(t.paths), pathEnds.compare) {
		sums := t.paths[ends]
		path := result.Path{Point: point.Name, Src: ends.src, Dst: ends.dst, Figures: sums.Figures, Periods: sums.periods.sorted()}
		if i := slices.IndexFunc(path.Periods, func(p result.Period) bool { return p.Reordered > 0 }); i >= 0 {
			path.Since = &path.Periods[i].Start
		}
		a.Paths = append(a.Paths, path)
	}
	return a
}
