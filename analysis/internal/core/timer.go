package core

import (
	"container/heap"
	"math"
)

// Timer calls Fire when capture time reaches it. Embed it in its owner.
type Timer struct {
	Fire func()
	slot int // in the heap, from 1; 0 when stopped
}

// deadline holds its own keys, so that the heap is ordered without a look at each timer.
type deadline struct {
	at    int64
	order uint64 // breaks ties, so that the same input gives the same output
	timer *Timer
}

// Timers is the timers of one analysis.
type Timers struct {
	heap timerHeap
	set  uint64
}

// Set starts or moves a timer.
func (ts *Timers) Set(t *Timer, at int64) {
	ts.set++
	if t.slot == 0 {
		ts.heap = append(ts.heap, deadline{})
		t.slot = len(ts.heap)
	}
	ts.heap[t.slot-1] = deadline{at, ts.set, t}
	heap.Fix(&ts.heap, t.slot-1)
}

// SetBy makes sure that a timer fires no later than at.
func (ts *Timers) SetBy(t *Timer, at int64) {
	if t.slot == 0 || at < ts.heap[t.slot-1].at {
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

// Next returns when Run will have work.
func (ts *Timers) Next() int64 {
	if len(ts.heap) == 0 {
		return math.MaxInt64
	}
	return ts.heap[0].at
}

// Run fires the timers that are due. One that is set again must be set later than now.
func (ts *Timers) Run(now int64) {
	for ts.Due(now) {
		t := ts.heap[0].timer
		ts.Stop(t)
		t.Fire()
	}
}

type timerHeap []deadline

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	return h[i].at < h[j].at || h[i].at == h[j].at && h[i].order < h[j].order
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].timer.slot, h[j].timer.slot = i+1, j+1
}

// Push is only for heap.Interface: Set appends, which spares an allocation.
func (h *timerHeap) Push(x any) { *h = append(*h, x.(deadline)) }

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	(*h)[last].timer.slot = 0
	(*h)[last], *h = deadline{}, (*h)[:last]
	return nil
}
