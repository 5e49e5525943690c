// Package timers calls functions when the capture's own time reaches them. It reads no clock.
// Each tracker owns a [Queue], and the pipeline runs them all.
package timers

import (
	"container/heap"
	"math"
	"time"
)

// Lengths of capture time, which counts in nanoseconds.
const (
	Millisecond = int64(time.Millisecond)
	Second      = int64(time.Second)
	Minute      = int64(time.Minute)
	Hour        = int64(time.Hour)
)

// Never is the time of the next timer in an empty queue.
const Never = math.MaxInt64

// Timer is embedded in what it wakes.
type Timer struct {
	// Fire is told the present, which may be long after the time that was set. To fire again, it sets a later time than that.
	Fire func(now int64)
	// position is in the queue's heap, from 1. It is 0 while the timer is stopped.
	position int
}

// Queue is the timers of one tracker. The zero value is ready to use.
type Queue struct {
	heap  deadlines
	sets  uint64
	group *Group // that runs it, or nil
}

// Set starts or moves a timer.
func (q *Queue) Set(t *Timer, at int64) {
	if t.position == 0 {
		q.heap = append(q.heap, deadline{})
		t.position = len(q.heap)
	}
	q.heap[t.position-1] = deadline{at: at, order: q.nextOrder(), timer: t}
	heap.Fix(&q.heap, t.position-1)
	if q.group != nil {
		q.group.noneBefore = min(q.group.noneBefore, at)
	}
}

// nextOrder counts the calls of Set, over the whole group if there is one.
func (q *Queue) nextOrder() uint64 {
	sets := &q.sets
	if q.group != nil {
		sets = &q.group.sets
	}
	*sets++
	return *sets
}

// SetNoLaterThan is Set, unless the timer is already to fire by then.
func (q *Queue) SetNoLaterThan(t *Timer, at int64) {
	if t.position == 0 || at < q.heap[t.position-1].at {
		q.Set(t, at)
	}
}

// Stop stops a timer, if it runs.
func (q *Queue) Stop(t *Timer) {
	if t.position != 0 {
		heap.Remove(&q.heap, t.position-1)
	}
}

// Next returns the time of the earliest timer, or Never.
func (q *Queue) Next() int64 {
	if len(q.heap) == 0 {
		return Never
	}
	return q.heap[0].at
}

// Group is the queues that one clock runs.
type Group struct {
	queues []*Queue
	sets   uint64
	// noneBefore is a time before which no timer is due, so that a packet costs one comparison.
	noneBefore int64
}

// Join makes a group of the queues, which must be in no other.
func (g *Group) Join(queues ...*Queue) {
	g.queues = queues
	g.noneBefore = math.MinInt64
	for _, q := range queues {
		q.group = g
	}
}

// Advance fires the timers that are due, as [Run] does.
func (g *Group) Advance(now int64) {
	if now >= g.noneBefore {
		g.run(now)
	}
}

func (g *Group) run(now int64) {
	Run(now, g.queues...)
	g.noneBefore = Never
	for _, q := range g.queues {
		g.noneBefore = min(g.noneBefore, q.Next())
	}
}

// Run fires the timers of the queues that are due, the earliest first.
// Of timers with one time in one queue, or in one Group, those that were set first go first.
func Run(now int64, queues ...*Queue) {
	for {
		var earliest *Queue
		for _, q := range queues {
			if len(q.heap) > 0 && (earliest == nil || q.heap[0].isBefore(&earliest.heap[0])) {
				earliest = q
			}
		}
		if earliest == nil || earliest.Next() > now {
			return
		}
		t := earliest.heap[0].timer
		earliest.Stop(t)
		t.Fire(now)
	}
}

// deadline holds its own keys, so that the heap is ordered without a look at each timer.
type deadline struct {
	at    int64
	order uint64
	timer *Timer
}

func (d *deadline) isBefore(other *deadline) bool {
	if d.at != other.at {
		return d.at < other.at
	}
	return d.order < other.order
}

// deadlines implements heap.Interface.
type deadlines []deadline

func (h deadlines) Len() int { return len(h) }

func (h deadlines) Less(i, j int) bool { return h[i].isBefore(&h[j]) }

func (h deadlines) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].timer.position = i + 1
	h[j].timer.position = j + 1
}

// Push is only for the interface: Set appends, which spares an allocation.
func (h *deadlines) Push(x any) { *h = append(*h, x.(deadline)) }

// Pop returns nothing, since Stop knows the timer already.
func (h *deadlines) Pop() any {
	last := len(*h) - 1
	(*h)[last].timer.position = 0
	(*h)[last] = deadline{}
	*h = (*h)[:last]
	return nil
}
