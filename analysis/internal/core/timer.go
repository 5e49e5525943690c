package core

import "container/heap"

// Timer calls Fire when capture time reaches it. Embed it in its owner.
type Timer struct {
	Fire  func()
	at    int64
	order uint64 // breaks ties, so that the same input gives the same output
	slot  int    // in the heap, from 1; 0 when stopped
}

// Timers is the timers of one analysis.
type Timers struct {
	heap timerHeap
	set  uint64
}

// Set starts or moves a timer.
func (ts *Timers) Set(t *Timer, at int64) {
	ts.set++
	if t.at, t.order = at, ts.set; t.slot == 0 {
		heap.Push(&ts.heap, t)
	} else {
		heap.Fix(&ts.heap, t.slot-1)
	}
}

// SetBy makes sure that a timer fires no later than at.
func (ts *Timers) SetBy(t *Timer, at int64) {
	if t.slot == 0 || at < t.at {
		ts.Set(t, at)
	}
}

// Stop stops a timer, if it runs.
func (ts *Timers) Stop(t *Timer) {
	if t.slot != 0 {
		heap.Remove(&ts.heap, t.slot-1)
	}
}

// Due reports whether Run has work.
func (ts *Timers) Due(now int64) bool { return len(ts.heap) > 0 && ts.heap[0].at <= now }

// Run fires the timers that are due. One that is set again must be set later than now.
func (ts *Timers) Run(now int64) {
	for ts.Due(now) {
		t := ts.heap[0]
		ts.Stop(t)
		t.Fire()
	}
}

type timerHeap []*Timer

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].slot, h[j].slot = i+1, j+1
}

func (h *timerHeap) Push(x any) {
	t := x.(*Timer)
	*h = append(*h, t)
	t.slot = len(*h)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	(*h)[last], *h, t.slot = nil, (*h)[:last], 0
	return t
}
