package analysis

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/pipeline"
	"github.com/seqtap/seqtap/analysis/result"
)

// Live takes what cannot wait for the end. Any field may be nil.
// The functions run on the analyser's goroutine, so they must not block.
type Live struct {
	// Alert takes each finding once it is certain. The sink gets it again, with final figures, when its subject ends.
	Alert func(*result.Finding)
	// Object takes each object once its state is final, with its session as it then stands.
	Object func(*result.Delivery, *result.Object)
	// Look takes a Snapshot for each second of capture time.
	Look func(*Snapshot)
}

// Snapshot is what a live run has not yet reported.
type Snapshot struct {
	Time    time.Time // by the capture's clock
	Capture result.Capture
	Open    result.Totals
	// The worst streams, and the oldest calls and deliveries.
	Streams    []*result.Stream
	Calls      []*result.Call
	Deliveries []*result.Delivery
}

// callbacks returns nil if the run is not live.
func (l *Live) callbacks() *pipeline.Live {
	if l == nil {
		return nil
	}
	live := &pipeline.Live{Alert: l.Alert, Object: l.Object}
	if l.Look != nil {
		live.Snapshot = func(s *pipeline.Snapshot) { l.Look((*Snapshot)(s)) }
	}
	return live
}
