package report

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// eachCode is how many findings of every code are shown before any code has more.
const eachCode = 3

// ranking keeps the worst values of any number, in memory for twice as many.
type ranking[T any] struct {
	values []T
	most   int
	worse  func(a, b T) int // negative if a is worse
}

func (r *ranking[T]) add(v T) {
	if r.values = append(r.values, v); len(r.values)/2 > r.most {
		r.sorted()
	}
}

func (r *ranking[T]) sorted() []T {
	slices.SortStableFunc(r.values, r.worse)
	r.values = slices.Delete(r.values, min(r.most, len(r.values)), len(r.values))
	return r.values
}

// kept is a finding, and its subject once that has come.
type kept struct {
	*result.Finding
	subject any
}

type findingGroup struct {
	severity result.Severity
	code     string
}

// keeper holds the worst of each section, for the formats that people read.
type keeper struct {
	Options
	totals       result.Totals
	mostFindings int
	findings     map[findingGroup]*ranking[*kept]
	counts       map[findingGroup]int64
	waiting      map[string][]*kept // by their subject's Ref
	streams      ranking[*result.Stream]
	calls        ranking[*result.Call]
	deliveries   ranking[*result.Delivery]
}

func newKeeper(o Options, rows, findings int) *keeper {
	if o.All {
		rows, findings = math.MaxInt, math.MaxInt
	}
	return &keeper{
		Options: o, mostFindings: findings,
		findings: map[findingGroup]*ranking[*kept]{}, counts: map[findingGroup]int64{}, waiting: map[string][]*kept{},
		streams: ranking[*result.Stream]{most: rows, worse: worseStream},
		calls: ranking[*result.Call]{most: rows, worse: func(a, b *result.Call) int {
			return cmp.Or(b.Worst.Rank()-a.Worst.Rank(), cmp.Compare(a.Number, b.Number))
		}},
		deliveries: ranking[*result.Delivery]{most: rows, worse: func(a, b *result.Delivery) int {
			return cmp.Or(cmp.Compare(faults(b), faults(a)), cmp.Compare(a.Number, b.Number))
		}},
	}
}

func worseStream(a, b *result.Stream) int {
	badness := func(s *result.Stream) float64 { return value(s.ReorderedRatio) + s.Counts().LossRatio() }
	return cmp.Or(cmp.Compare(badness(b), badness(a)), cmp.Compare(a.Number, b.Number))
}

func worseFinding(a, b *kept) int {
	return cmp.Or(b.Severity.Rank()-a.Severity.Rank(), cmp.Compare(weight(b), weight(a)), cmp.Compare(a.Order(), b.Order()),
		cmp.Compare(a.Point, b.Point), cmp.Compare(a.About, b.About), cmp.Compare(a.Code, b.Code))
}

// weight puts broken rules ahead of mere figures of the same severity.
func weight(f *kept) float64 { return cmp.Or(f.Weight, math.Inf(1)) }

// faults counts the objects of a delivery that did not get through.
func faults(d *result.Delivery) (n int64) {
	for _, o := range d.Objects {
		if o.State != result.Complete {
			n++
		}
	}
	for _, c := range d.Carousels {
		n += min(c.MissingCount, math.MaxInt32)
	}
	return n
}

func (k *keeper) Finding(f *result.Finding) {
	k.totals.Finding(f)
	group, entry := findingGroup{f.Severity, f.Code}, &kept{Finding: f}
	if k.counts[group]++; k.findings[group] == nil {
		k.findings[group] = &ranking[*kept]{most: k.mostFindings, worse: worseFinding}
	}
	k.findings[group].add(entry)
	if ref := f.Owner(); f.Section() != "capture" && k.Format == HTML {
		k.waiting[ref] = append(k.waiting[ref], entry)
	}
}

func (k *keeper) arrived(ref string, subject any) {
	for _, f := range k.waiting[ref] {
		f.subject = subject
	}
	delete(k.waiting, ref)
}

func (k *keeper) Stream(s *result.Stream) {
	k.totals.Stream(s)
	k.streams.add(s)
	k.arrived(s.Ref, s)
}

func (k *keeper) Call(c *result.Call) {
	k.totals.Call(c)
	k.calls.add(c)
	k.arrived(c.Ref, c)
}

func (k *keeper) Delivery(d *result.Delivery) {
	k.totals.Delivery(d)
	k.deliveries.add(d)
	k.arrived(d.Ref, d)
}

func (k *keeper) Close() error { return nil }

// shownFindings returns the worst, such that a flood of one code hides no other, and says what is left out.
func (k *keeper) shownFindings() (shown []*kept, omitted string) {
	var firsts, others []*kept
	for group, r := range k.findings {
		all := r.sorted()
		n := min(eachCode, len(all))
		if all[0].Weight != 0 && !k.All { // the table of streams has these figures, in a line each
			if group.severity == result.Info && k.findings[findingGroup{result.Warning, group.code}] != nil {
				continue
			}
			all = all[:n]
		}
		firsts, others = append(firsts, all[:n]...), append(others, all[n:]...)
	}
	slices.SortStableFunc(firsts, worseFinding)
	slices.SortStableFunc(others, worseFinding)
	// Notes never take the place of an error or a warning.
	all := append(firsts, others...)
	slices.SortStableFunc(all, func(a, b *kept) int { return min(1, b.Severity.Rank()) - min(1, a.Severity.Rank()) })
	shown = all[:min(len(all), k.mostFindings)]
	slices.SortStableFunc(shown, worseFinding)
	left := maps.Clone(k.counts)
	for _, f := range shown {
		left[findingGroup{f.Severity, f.Code}]--
	}
	var parts []string
	for _, g := range slices.SortedFunc(maps.Keys(left), func(a, b findingGroup) int {
		return cmp.Or(b.severity.Rank()-a.severity.Rank(), cmp.Compare(a.code, b.code))
	}) {
		if left[g] > 0 {
			parts = append(parts, number(left[g])+" "+g.code+" ("+string(g.severity)+")")
		}
	}
	if len(parts) > 0 {
		omitted = "Not shown: " + strings.Join(parts, ", ") + ". --all shows them."
	}
	return shown, omitted
}
