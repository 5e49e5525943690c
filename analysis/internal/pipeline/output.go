package pipeline

import (
	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/summary"
	"github.com/seqtap/seqtap/analysis/result"
)

// output is the findings.Sink that every tracker is given.
type output struct {
	result.Sink
	live    *Live // may be nil
	summary *summary.Summary
}

// Defer leaves the work to the sink's goroutine, unless that is behind, as it is when a capture ends.
func (o *output) Defer(report func(result.Sink)) {
	if async, ok := o.Sink.(*AsyncSink); ok && !async.isBehind() {
		async.enqueue(report)
		return
	}
	report(o.Sink)
}

func (o *output) Alert(f *result.Finding) {
	if o.live != nil && o.live.Alert != nil {
		o.live.Alert(f)
	}
}

func (o *output) CaptureDuplicates(d duplicates.Total) { o.summary.AddDuplicates(d) }
