package reorder

import (
	"cmp"
	"slices"
	"time"
)

// Bin is how often one value occurred.
type Bin struct{ Value, Count int64 }

// Histogram counts values. The zero value is empty.
type Histogram struct {
	bins   []Bin
	sorted int // bins beyond this wait to be merged, so that Add is never linear
}

// maxShifted is how many bins Add moves to insert one in its place. Beyond that it is cheaper to sort later.
const maxShifted = 64

func byValue(a, b Bin) int { return cmp.Compare(a.Value, b.Value) }

// Add counts a value count more times.
func (h *Histogram) Add(value, count int64) {
	if count == 0 {
		return
	}
	at, found := h.sorted, false
	if at > 0 && value <= h.bins[at-1].Value {
		at, found = slices.BinarySearchFunc(h.bins[:at], Bin{Value: value}, byValue)
	}
	switch {
	case found:
		h.bins[at].Count += count
	case len(h.bins) == h.sorted && h.sorted-at < maxShifted:
		if h.bins == nil {
			h.bins = make([]Bin, 0, 4)
		}
		h.bins = slices.Insert(h.bins, at, Bin{value, count})
		h.sorted++
	default:
		h.bins = append(h.bins, Bin{value, count})
		if len(h.bins) > 2*h.sorted {
			h.mergeBins()
		}
	}
}

func (h *Histogram) mergeBins() {
	h.bins = h.Bins()
	h.sorted = len(h.bins)
}

// Bins returns the values that occurred, in ascending order. The caller must not change them.
func (h Histogram) Bins() []Bin {
	if h.sorted == len(h.bins) {
		return h.bins
	}
	all := slices.Clone(h.bins)
	slices.SortFunc(all, byValue)
	merged := all[:1]
	for _, b := range all[1:] {
		if last := &merged[len(merged)-1]; last.Value == b.Value {
			last.Count += b.Count
		} else {
			merged = append(merged, b)
		}
	}
	return merged
}

// Total returns the sum of the counts.
func (h Histogram) Total() (total int64) {
	for _, b := range h.bins {
		total += b.Count
	}
	return total
}

// AtLeast returns how many values were at least the one given.
func (h Histogram) AtLeast(value int64) (total int64) {
	for _, b := range h.bins {
		if b.Value >= value {
			total += b.Count
		}
	}
	return total
}

// Percentile returns the least value that covers the percentage of all counts; 100 gives the maximum.
// It reports false if the histogram is empty.
func (h Histogram) Percentile(percent int64) (int64, bool) {
	need := (h.Total()*percent + 99) / 100
	for _, b := range h.Bins() {
		need -= b.Count
		if need <= 0 {
			return b.Value, true
		}
	}
	return 0, false
}

// RoundUp rounds to three significant digits, upwards, which bounds the bins of a histogram of times.
func RoundUp(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	if d%unit != 0 && d < 1<<62 {
		d += unit - d%unit
	}
	return max(d, 0)
}
