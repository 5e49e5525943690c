// Package trend sums up the streams of one capture point by period and by path.
package trend

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/reorder"
	"github.com/seqtap/seqtap/analysis/result"
)

// other names the path of the streams that found no room.
const other = "other"

type periods map[int64]*result.Period

func (all periods) add(p *result.StreamPeriod) {
	at := p.Start.UnixNano()
	if all[at] == nil {
		all[at] = &result.Period{Start: p.Start}
	}
	all[at].Sum(result.Figures{Streams: 1, Counts: p.Counts})
}

func (all periods) sorted() []result.Period {
	list := make([]result.Period, 0, len(all))
	for _, at := range slices.Sorted(maps.Keys(all)) {
		list = append(list, *all[at])
	}
	return list
}

type path struct {
	result.Figures
	periods periods
}

// Trend takes finished streams.
type Trend struct {
	env *core.Env
	// bits is the length of the prefixes that group IPv4 and IPv6 addresses.
	bits                       [2]int
	totals                     result.Figures
	periods                    periods
	paths                      map[[2]string]*path
	cells                      int
	extent, gap, late, reorder reorder.Histogram
}

// New takes 0 for a prefix length to keep whole addresses.
func New(env *core.Env, ipv4Bits, ipv6Bits int) *Trend {
	return &Trend{env: env, bits: [2]int{ipv4Bits, ipv6Bits}, periods: periods{}, paths: map[[2]string]*path{}}
}

func (t *Trend) group(endpoint string) string {
	e, _ := netip.ParseAddrPort(endpoint) // the analysis wrote it
	a, bits := e.Addr(), t.bits[1]
	if a.Is4() {
		bits = t.bits[0]
	}
	if p, err := a.Prefix(bits); err == nil && bits > 0 && !p.IsSingleIP() {
		return p.String()
	}
	return a.String()
}

// Add counts a stream.
func (t *Trend) Add(s *result.Stream) {
	key, figures := [2]string{t.group(*s.Src), t.group(*s.Dst)}, result.Figures{Streams: 1, Counts: s.Counts()}
	if t.env.Full(core.MaxPathPeriods, t.cells) {
		key = [2]string{other, other}
	}
	p := t.paths[key]
	if p == nil {
		p = &path{periods: periods{}}
		t.paths[key] = p
	}
	t.totals.Sum(figures)
	p.Sum(figures)
	t.cells -= len(p.periods)
	for i := range s.Periods {
		t.periods.add(&s.Periods[i])
		p.periods.add(&s.Periods[i])
	}
	t.cells += len(p.periods)
	for all, bins := range map[*reorder.Histogram]result.Histogram{&t.extent: s.Extent.Histogram, &t.gap: s.Gap.Histogram, &t.reorder: s.NReordering.Histogram} {
		for _, b := range bins {
			all.Add(b.Value, b.Count)
		}
	}
	for _, b := range s.LateTimes {
		t.late.Add((b.Value+999)/1000, b.Count)
	}
}

// Archive returns the report of the one point.
func (t *Trend) Archive(point result.Point) *result.Archive {
	point.Figures = t.totals
	a := &result.Archive{
		Every: time.Duration(t.env.Period).Seconds(), Totals: t.totals, Points: []result.Point{point}, Periods: t.periods.sorted(),
		Distributions: result.Distributions{Extent: t.extent.Bins(), Gap: t.gap.Bins(), LateTime: t.late.Bins(), NReordering: t.reorder.Bins()},
	}
	for _, key := range slices.SortedFunc(maps.Keys(t.paths), func(x, y [2]string) int { return cmp.Or(cmp.Compare(x[0], y[0]), cmp.Compare(x[1], y[1])) }) {
		p := result.Path{Point: point.Name, Src: key[0], Dst: key[1], Figures: t.paths[key].Figures, Periods: t.paths[key].periods.sorted()}
		if i := slices.IndexFunc(p.Periods, func(p result.Period) bool { return p.Reordered > 0 }); i >= 0 {
			p.Since = &p.Periods[i].Start
		}
		a.Paths = append(a.Paths, p)
	}
	return a
}
