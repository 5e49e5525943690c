package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/result"
)

// examplesPerGroup is how many findings of every code are shown before any code gets more.
// It trades examples of one fault against room for other faults.
const examplesPerGroup = 3

// rankedFinding is a finding that may be shown.
type rankedFinding struct {
	*result.Finding
	// owner is the *result.Call, *result.Stream or *result.Delivery that the finding is about. See topResults.keepOwners.
	owner any
}

// isMeasurement tells a finding that states a figure, such as a stream's loss, from one that states a broken rule.
func (f *rankedFinding) isMeasurement() bool { return f.Weight != 0 }

// weight puts broken rules ahead of measurements of the same severity.
func (f *rankedFinding) weight() float64 {
	if f.isMeasurement() {
		return f.Weight
	}
	return math.Inf(1)
}

// findingGroup names the findings of one code and severity.
type findingGroup struct {
	severity result.Severity
	code     string
}

func (f *rankedFinding) group() findingGroup { return findingGroup{f.Severity, f.Code} }

func compareGroups(a, b findingGroup) int {
	return cmp.Or(compareSeverities(a.severity, b.severity), cmp.Compare(a.code, b.code))
}

// topFindings ranks each group apart, so that a flood of one code hides no other.
type topFindings struct {
	limit    int
	showAll  bool
	rankings map[findingGroup]*ranking[*rankedFinding]
	counts   map[findingGroup]int64 // with those that the rankings have dropped
}

func newTopFindings(limit int, showAll bool) topFindings {
	return topFindings{
		limit:    limit,
		showAll:  showAll,
		rankings: map[findingGroup]*ranking[*rankedFinding]{},
		counts:   map[findingGroup]int64{},
	}
}

func (t *topFindings) add(f *rankedFinding) {
	group := f.group()
	t.counts[group]++
	r := t.rankings[group]
	if r == nil {
		r = &ranking[*rankedFinding]{limit: t.limit, compare: compareFindings}
		t.rankings[group] = r
	}
	r.add(f)
}

// has reports whether there was a finding of severity Info with a code.
func (t *topFindings) has(code string) bool { return t.counts[findingGroup{result.Info, code}] > 0 }

// shown returns the findings to show, the worst first. Places go first to the examples of each group and then to the rest,
// except that a finding of severity Info never takes the place of an error or a warning.
func (t *topFindings) shown() []*rankedFinding {
	var examples, rest []*rankedFinding
	for group := range t.rankings {
		candidates := t.candidates(group)
		n := min(examplesPerGroup, len(candidates))
		examples = append(examples, candidates[:n]...)
		rest = append(rest, candidates[n:]...)
	}
	slices.SortStableFunc(examples, compareFindings)
	slices.SortStableFunc(rest, compareFindings)

	var problems, infos []*rankedFinding
	for _, f := range slices.Concat(examples, rest) {
		if f.Severity.Rank() > result.Info.Rank() {
			problems = append(problems, f)
		} else {
			infos = append(infos, f)
		}
	}
	shown := firstN(slices.Concat(problems, infos), t.limit)
	slices.SortStableFunc(shown, compareFindings)
	return shown
}

// candidates returns the findings of a group that are worth a place, the worst first.
// Measurements get only their examples, because the table of streams has the same figures in one line each.
func (t *topFindings) candidates(group findingGroup) []*rankedFinding {
	worst := t.rankings[group].worst()
	if t.showAll || !worst[0].isMeasurement() {
		return worst
	}
	_, hasWarnings := t.rankings[findingGroup{result.Warning, group.code}]
	if group.severity == result.Info && hasWarnings {
		return nil
	}
	return firstN(worst, examplesPerGroup)
}

// omittedNote counts the findings of each group that are not shown. It is empty if all are.
func (t *topFindings) omittedNote(shown []*rankedFinding) string {
	omitted := maps.Clone(t.counts)
	for _, f := range shown {
		omitted[f.group()]--
	}
	var parts []string
	for _, group := range slices.SortedFunc(maps.Keys(omitted), compareGroups) {
		if n := omitted[group]; n > 0 {
			parts = append(parts, fmt.Sprintf("%s %s (%s)", formatInt(n), group.code, group.severity))
		}
	}
	if len(parts) == 0 {
		return ""
	}
	return "Not shown: " + strings.Join(parts, ", ") + ". --all shows them."
}
