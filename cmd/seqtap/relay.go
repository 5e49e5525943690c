package main

import (
	"sync"

	"github.com/seqtap/seqtap/analysis/result"
)

// relayBatch is how many results are handed over at once, since waking a goroutine costs more than one of them.
const relayBatch = 64

// relay runs a sink on a goroutine of its own, so that rendering takes no time from the analysis.
type relay struct {
	next    result.Sink
	pending []func()
	batches chan []func()
	running sync.WaitGroup
}

func newRelay(next result.Sink) *relay {
	r := &relay{next: next, batches: make(chan []func(), 4)}
	r.running.Go(func() {
		for batch := range r.batches {
			for _, give := range batch {
				give()
			}
		}
	})
	return r
}

func (r *relay) add(give func()) {
	if r.pending = append(r.pending, give); len(r.pending) == relayBatch {
		r.batches <- r.pending
		r.pending = make([]func(), 0, relayBatch)
	}
}

func (r *relay) Finding(f *result.Finding)   { r.add(func() { r.next.Finding(f) }) }
func (r *relay) Stream(s *result.Stream)     { r.add(func() { r.next.Stream(s) }) }
func (r *relay) Call(c *result.Call)         { r.add(func() { r.next.Call(c) }) }
func (r *relay) Delivery(d *result.Delivery) { r.add(func() { r.next.Delivery(d) }) }

// close returns once the sink has had everything.
func (r *relay) close() {
	r.batches <- r.pending
	close(r.batches)
	r.running.Wait()
}
