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

// maxQuoted is how many bytes of a faulty item an error repeats, since one item may be the whole object.
const maxQuoted = 40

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
	text = strings.Trim(text, "\x00 \t\r\n")
	if text == "" {
		return l, nil
	}
	for item := range strings.SplitSeq(text, ",") {
		if ok := l.addItem(strings.TrimSpace(item)); !ok {
			return List{}, fmt.Errorf("%q is not a TOI, a rising interval or an equivalence", item[:min(len(item), maxQuoted)])
		}
	}
	l.Ranges = merge(l.Ranges)
	return l, nil
}

func (l *List) addItem(item string) (ok bool) {
	if !strings.HasPrefix(item, "(") {
		r, ok := parseRange(item)
		l.Ranges = append(l.Ranges, r)
		return ok
	}
	toi, original, ok := parseEquivalence(item)
	l.Ranges = append(l.Ranges, Range{toi, toi})
	l.Equivalent[toi] = original
	return ok
}

// parseRange reads "TOI" or "firstTOI-lastTOI".
func parseRange(item string) (Range, bool) {
	firstText, lastText, isInterval := strings.Cut(item, "-")
	first, firstOK := rmt.ParseTOI(firstText)
	if !isInterval {
		return Range{first, first}, firstOK
	}
	last, lastOK := rmt.ParseTOI(lastText)
	return Range{first, last}, firstOK && lastOK && first.Compare(last) < 0
}

// parseEquivalence reads "(newTOI=originalTOI/originalInstance)".
func parseEquivalence(item string) (toi, original rmt.TOI, ok bool) {
	inner, isClosed := strings.CutSuffix(strings.TrimPrefix(item, "("), ")")
	toiText, rest, _ := strings.Cut(inner, "=")
	originalText, instanceText, _ := strings.Cut(rest, "/")
	toi, toiOK := rmt.ParseTOI(toiText)
	original, originalOK := rmt.ParseTOI(originalText)
	_, err := strconv.ParseUint(instanceText, 10, 64)
	return toi, original, isClosed && toiOK && originalOK && err == nil
}

// merge sorts one or more ranges in place, and joins those that overlap or touch.
func merge(ranges []Range) []Range {
	slices.SortFunc(ranges, func(a, b Range) int { return a.First.Compare(b.First) })
	merged := ranges[:1]
	for _, r := range ranges[1:] {
		previous := &merged[len(merged)-1]
		if r.First.Compare(previous.Last.Next()) > 0 {
			merged = append(merged, r)
		} else if r.Last.Compare(previous.Last) > 0 {
			previous.Last = r.Last
		}
	}
	return merged
}

// Count returns the number of TOIs listed, or the largest int64 if there are more.
func (l *List) Count() int64 {
	total := big.NewInt(int64(len(l.Ranges)))
	for _, r := range l.Ranges {
		if r.First != r.Last {
			total.Add(total, r.Last.Big())
			total.Sub(total, r.First.Big())
		}
	}
	if !total.IsInt64() {
		return math.MaxInt64
	}
	return total.Int64()
}
