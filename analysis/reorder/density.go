package reorder

import (
	"math"
	"slices"
)

// density computes reorder density and buffer-occupancy density (RFC 5236 §7) from distinct arrivals.
type density struct {
	index     int64   // RI
	expected  int64   // E
	steady    int64   // arrivals that found the buffer empty and left it so
	window    []int64 // arrivals that wait for index to arrive or to be given up
	early     []int64
	buffer    []int64 // sorted
	threshold int64
	occupancy []int64 // counts by the number of packets buffered
}

// Numbering need not start at 1, so the first index is the lowest of the first full window.
func newDensity(threshold int) density {
	return density{index: math.MinInt64, threshold: int64(threshold)}
}

// addRun takes count consecutive numbers.
func (d *density) addRun(r *Result, s, count int64) {
	d.displaceRun(r, s, count)
	d.occupyRun(s, count)
}

// runExceedsThreshold reports whether the numbers held lead straight on to a run, and together pass the threshold.
// What they wait for is then lost.
func (d *density) runExceedsThreshold(held []int64, s, count int64) bool {
	n := int64(len(held))
	if n == 0 || n+count <= d.threshold {
		return false
	}
	for i, h := range held {
		if h != s-n+int64(i) {
			return false
		}
	}
	return true
}

// displaceRun goes number by number only while any is held back.
func (d *density) displaceRun(r *Result, s, count int64) {
	for ; count > 0 && (s != d.index || len(d.window)+len(d.early) > 0); s, count = s+1, count-1 {
		if len(d.early) == 0 && d.runExceedsThreshold(d.window, s, count) && d.index < d.window[0] {
			r.inPlace += int64(len(d.window))
			d.index = s
			d.window = d.window[:0]
			break
		}
		if s < d.index {
			continue
		}
		blocked := len(d.window) > 0
		d.window = append(d.withRoom(d.window), s)
		if !blocked || s == d.index || int64(len(d.window)) > d.threshold {
			d.displace(r, false)
		}
	}
	d.index += count
	r.inPlace += count
}

// withRoom makes room for one more. Most streams never hold more than a few, and the rest soon hold the most.
func (d *density) withRoom(held []int64) []int64 {
	switch {
	case held == nil:
		return make([]int64, 0, 4)
	case len(held) == cap(held):
		return slices.Grow(held, max(1, int(d.threshold)+1-len(held)))
	}
	return held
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

// occupyRun goes number by number only while any is buffered.
func (d *density) occupyRun(s, count int64) {
	for ; count > 0 && (s != d.expected || len(d.buffer) > 0); s, count = s+1, count-1 {
		switch held := int64(len(d.buffer)); {
		case d.runExceedsThreshold(d.buffer, s, count):
			for n := held + 1; n <= d.threshold; n++ {
				d.occupancy[n]++
			}
			d.buffer = d.buffer[:0]
			d.expected = s + count
			d.steady += count - (d.threshold - held)
			return
		case held > 0 && held < d.threshold && s > d.buffer[held-1]:
			d.buffer = append(d.withRoom(d.buffer), s)
			d.occupancy[held+1]++
		default:
			d.occupy(s)
		}
	}
	d.expected += count
	d.steady += count
}

// occupy follows §7.2, and stores a packet that is still early after a loss, which the RFC's step 4 omits.
func (d *density) occupy(s int64) {
	if s < d.expected {
		return
	}
	if s == d.expected {
		d.expected++
	} else {
		at, _ := slices.BinarySearch(d.buffer, s)
		d.buffer = slices.Insert(d.withRoom(d.buffer), at, s)
		if int64(len(d.buffer)) > d.threshold {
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
		d.occupancy = make([]int64, d.threshold+1)
	}
	d.occupancy[len(d.buffer)]++
}

func (d *density) close(r *Result) {
	d.displace(r, true)
	r.Occupancy.bins = slices.Grow(r.Occupancy.bins, len(d.occupancy))
	r.Occupancy.Add(0, d.steady)
	for held, count := range d.occupancy {
		r.Occupancy.Add(int64(held), count)
	}
	d.steady, d.occupancy = 0, nil
}

func (d *density) clone() density {
	c := *d
	c.window = slices.Clone(d.window)
	c.early = slices.Clone(d.early)
	c.buffer = slices.Clone(d.buffer)
	c.occupancy = slices.Clone(d.occupancy)
	return c
}
