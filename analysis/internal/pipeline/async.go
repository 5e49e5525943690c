package pipeline

import (
	"sync"

	"github.com/seqtap/seqtap/analysis/result"
)

const (
	// resultsPerHandover is how many results go to the goroutine at once, since waking it costs more than one of them does.
	resultsPerHandover = 64
	// handoversInFlight lets the analysis go on through a slow write, and bounds the results that wait.
	handoversInFlight = 8
)

// AsyncSink runs a sink on a goroutine of its own, so that results take no time from the packets. They keep their order.
type AsyncSink struct {
	pending   []func(result.Sink)
	handovers chan []func(result.Sink)
	running   sync.WaitGroup
}

// StartAsyncSink starts the goroutine. Close ends it.
func StartAsyncSink(next result.Sink) *AsyncSink {
	s := &AsyncSink{handovers: make(chan []func(result.Sink), handoversInFlight)}
	s.running.Go(func() {
		for reports := range s.handovers {
			for _, report := range reports {
				report(next)
			}
		}
	})
	return s
}

func (s *AsyncSink) enqueue(report func(result.Sink)) {
	s.pending = append(s.pending, report)
	if len(s.pending) == resultsPerHandover {
		s.handovers <- s.pending
		s.pending = make([]func(result.Sink), 0, resultsPerHandover)
	}
}

func (s *AsyncSink) isBehind() bool { return len(s.handovers) >= handoversInFlight/2 }

// Finding implements result.Sink.
func (s *AsyncSink) Finding(f *result.Finding) { s.enqueue(func(next result.Sink) { next.Finding(f) }) }

// Stream implements result.Sink.
func (s *AsyncSink) Stream(r *result.Stream) { s.enqueue(func(next result.Sink) { next.Stream(r) }) }

// Call implements result.Sink.
func (s *AsyncSink) Call(c *result.Call) { s.enqueue(func(next result.Sink) { next.Call(c) }) }

// Delivery implements result.Sink.
func (s *AsyncSink) Delivery(d *result.Delivery) {
	s.enqueue(func(next result.Sink) { next.Delivery(d) })
}

// Close returns once the sink has had everything.
func (s *AsyncSink) Close() {
	s.handovers <- s.pending
	close(s.handovers)
	s.running.Wait()
}
