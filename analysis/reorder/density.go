package reorder

import (
	"math"
	"slices"
)

// density computes reorder density and buffer-occupancy density (RFC 5236 §7) from distinct arrivals.
type density struct {
	index     int64   // RI
	expected  int64   // E
	steady    int64   // arrivals that count as 0 in both, not yet added
	window    []int64 // arrivals that wait for index to arrive or to be given up
	early     []int64
	buffer    []int64 // sorted
	threshold int64
	occupancy []int64 // counts by the number of packets buffered
}

// Numbering need not start at 1, so the first index is the lowest of the first full window.
func newDensity(threshold int) density {
	return density{index: math.MinInt64, threshold: int64(threshold), window: make([]int64, 0, threshold+1)}
}

// addRun takes count consecutive numbers. Once nothing is held back, the rest change nothing but the totals.
func (d *density) addRun(r *Result, s, count int64) {
	for count > 0 && (s != d.index || s != d.expected || len(d.window)|len(d.early)|len(d.buffer) != 0) {
		n := min(count, d.threshold-int64(max(len(d.window), len(d.buffer))))
		if n < 2 || len(d.window) == 0 || len(d.buffer) == 0 || s <= max(d.index, d.buffer[len(d.buffer)-1]) {
			n = 1
			d.add(r, s)
		} else { // both wait for a number below these, and have room
			for next := s; next < s+n; next++ {
				d.window, d.buffer = append(d.window, next), append(d.buffer, next)
				d.occupancy[len(d.buffer)]++
			}
		}
		s, count = s+n, count-n
	}
	d.index, d.expected, d.steady = d.index+count, d.expected+count, d.steady+count
}

func (d *density) add(r *Result, s int64) {
	d.occupy(s)
	if s < d.index {
		return
	}
	blocked := len(d.window) > 0
	if d.window = append(d.window, s); !blocked || s == d.index || int64(len(d.window)) > d.threshold {
		d.displace(r, false)
	}
}

// displace follows §7.1. It waits for a full window only to declare an index lost.
func (d *density) displace(r *Result, ended bool) {
	w := d.window
	for len(w) > 0 {
		s := w[0]
		if s != d.index && !slices.Contains(w, d.index) && !slices.Contains(d.early, d.index) {
			if int64(len(w)) <= d.threshold && !ended {
				break
			}
			if next := d.nextHeld(w); next != math.MaxInt64 {
				d.index = next
			} else {
				w = w[1:]
			}
			continue
		}
		w = w[1:]
		shift := d.index - s
		if abs(shift) > d.threshold {
			continue
		}
		if shift == 0 {
			r.inPlace++
		} else {
			r.Displacement.Add(shift, 1)
			d.early = slices.DeleteFunc(d.early, func(e int64) bool { return e == d.index })
			if shift < 0 {
				d.early = append(d.early, s)
			}
		}
		d.index++
	}
	d.window = d.window[:copy(d.window, w)]
}

// nextHeld returns the lowest number held above the lost index.
func (d *density) nextHeld(window []int64) int64 {
	next := int64(math.MaxInt64)
	for _, held := range [2][]int64{window, d.early} {
		for _, s := range held {
			if s > d.index {
				next = min(next, s)
			}
		}
	}
	return next
}

// occupy follows §7.2, and stores a packet that is still early after a loss, which the RFC's step 4 omits.
func (d *density) occupy(s int64) {
	if s < d.expected {
		return
	}
	if s == d.expected {
		d.expected++
	} else {
		at := len(d.buffer)
		if at > 0 && d.buffer[at-1] > s {
			at, _ = slices.BinarySearch(d.buffer, s)
		}
		if d.buffer = slices.Insert(d.buffer, at, s); int64(len(d.buffer)) > d.threshold {
			d.expected = d.buffer[0]
		}
	}
	released := 0
	for released < len(d.buffer) && d.buffer[released] == d.expected {
		released++
		d.expected++
	}
	if released > 0 {
		d.buffer = d.buffer[:copy(d.buffer, d.buffer[released:])]
	}
	if d.occupancy == nil {
		d.occupancy, d.buffer = make([]int64, d.threshold+1), slices.Grow(d.buffer, int(d.threshold)+1)
	}
	d.occupancy[len(d.buffer)]++
}

func (d *density) close(r *Result) {
	d.displace(r, true)
	r.inPlace += d.steady
	r.Occupancy.bins = slices.Grow(r.Occupancy.bins, len(d.occupancy))
	r.Occupancy.Add(0, d.steady)
	for held, count := range d.occupancy {
		r.Occupancy.Add(int64(held), count)
	}
	d.steady, d.occupancy = 0, nil
}

func (d *density) clone() density {
	c := *d
	c.window, c.early, c.buffer, c.occupancy = slices.Clone(d.window), slices.Clone(d.early), slices.Clone(d.buffer), slices.Clone(d.occupancy)
	return c
}
