package core

import (
	"sync"

	"github.com/seqtap/seqtap/analysis/result"
)

// relayBatch is how many results are handed over at once, since waking a goroutine costs more than one of them.
const relayBatch = 64

// Relay runs a sink on a goroutine of its own, so that results take no time from the packets.
type Relay struct {
	pending []func(result.Sink)
	batches chan []func(result.Sink)
	running sync.WaitGroup
}

// NewRelay starts the goroutine. Close ends it.
func NewRelay(next result.Sink) *Relay {
	r := &Relay{batches: make(chan []func(result.Sink), 8)}
	r.running.Go(func() {
		for batch := range r.batches {
			for _, give := range batch {
				give(next)
			}
		}
	})
	return r
}

// Later has give make results for the sink, in their turn. Where the sink is a Relay,
// that is on its goroutine, so give must use nothing that the analysis still changes.
func (e *Env) Later(give func(result.Sink)) {
	if r, ok := e.Sink.(*Relay); ok {
		r.add(give)
	} else {
		give(e.Sink)
	}
}

func (r *Relay) add(give func(result.Sink)) {
	if r.pending = append(r.pending, give); len(r.pending) == relayBatch {
		r.batches <- r.pending
		r.pending = make([]func(result.Sink), 0, relayBatch)
	}
}

// Finding implements result.Sink.
func (r *Relay) Finding(f *result.Finding) { r.add(func(next result.Sink) { next.Finding(f) }) }

// Stream implements result.Sink.
func (r *Relay) Stream(s *result.Stream) { r.add(func(next result.Sink) { next.Stream(s) }) }

// Call implements result.Sink.
func (r *Relay) Call(c *result.Call) { r.add(func(next result.Sink) { next.Call(c) }) }

// Delivery implements result.Sink.
func (r *Relay) Delivery(d *result.Delivery) { r.add(func(next result.Sink) { next.Delivery(d) }) }

// Close returns once the sink has had everything.
func (r *Relay) Close() {
	r.batches <- r.pending
	close(r.batches)
	r.running.Wait()
}
