package fcast

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/seqtap/seqtap/dissect/rmt"
)

// Range is a run of TOIs, both ends included.
type Range struct{ First, Last rmt.TOI }

// List is the object list of a carousel instance descriptor (§2.2). Ranges are never expanded.
type List struct {
	Ranges []Range // sorted and disjoint; the new TOIs of equivalences are among them
	// Equivalent maps a TOI to the one under which its object was first sent.
	Equivalent map[rmt.TOI]rmt.TOI
}

// ParseList reads a list in any order. An item given twice is tolerated.
func ParseList(text string) (List, error) {
	l := List{Equivalent: map[rmt.TOI]rmt.TOI{}}
	if text = strings.Trim(text, "\x00 \t\r\n"); text == "" {
		return l, nil
	}
	for item := range strings.SplitSeq(text, ",") {
		r, ok := l.item(strings.TrimSpace(item))
		if !ok {
			return List{}, fmt.Errorf("%q is not a TOI, a rising interval or an equivalence", item[:min(len(item), 40)])
		}
		l.Ranges = append(l.Ranges, r)
	}
	slices.SortFunc(l.Ranges, func(a, b Range) int { return a.First.Compare(b.First) })
	merged := l.Ranges[:1]
	for _, r := range l.Ranges[1:] {
		if last := &merged[len(merged)-1]; r.First.Compare(last.Last.Next()) > 0 {
			merged = append(merged, r)
		} else if r.Last.Compare(last.Last) > 0 {
			last.Last = r.Last
		}
	}
	l.Ranges = merged
	return l, nil
}

func (l *List) item(s string) (Range, bool) {
	if inner, ok := strings.CutPrefix(s, "("); ok {
		inner, closed := strings.CutSuffix(inner, ")")
		newText, rest, _ := strings.Cut(inner, "=")
		firstText, instance, _ := strings.Cut(rest, "/")
		toi, newOK := rmt.ParseTOI(newText)
		first, firstOK := rmt.ParseTOI(firstText)
		_, err := strconv.ParseUint(instance, 10, 64)
		l.Equivalent[toi] = first
		return Range{toi, toi}, closed && newOK && firstOK && err == nil
	}
	firstText, lastText, interval := strings.Cut(s, "-")
	first, ok := rmt.ParseTOI(firstText)
	if !interval {
		return Range{first, first}, ok
	}
	last, lastOK := rmt.ParseTOI(lastText)
	return Range{first, last}, ok && lastOK && first.Compare(last) < 0
}

// Count returns the number of TOIs listed, or the largest int64 if there are more.
func (l *List) Count() int64 {
	total := big.NewInt(int64(len(l.Ranges)))
	for _, r := range l.Ranges {
		if r.First != r.Last {
			total.Sub(total.Add(total, r.Last.Big()), r.First.Big())
		}
	}
	if !total.IsInt64() {
		return math.MaxInt64
	}
	return total.Int64()
}
