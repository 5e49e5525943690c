package findings

import (
	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/result"
)

// Sink takes all that a tracker has to say. Nothing can be read back from it, so no tracker affects another through it.
type Sink interface {
	// Sink takes final results. The findings about a call, stream or delivery go before it.
	result.Sink
	// Defer has final results made in their turn, perhaps on another goroutine.
	// So the function must use nothing that the tracker will still change.
	Defer(report func(result.Sink))
	// Alert takes a finding as soon as it is certain. Only a live run passes it on.
	Alert(f *result.Finding)
	// CaptureDuplicates takes the packets of an ended flow or call that the capture itself showed twice.
	CaptureDuplicates(d duplicates.Total)
}

// Alerted remembers which findings about one subject were given as alerts. The zero value is ready to use.
type Alerted struct{ sent map[alertKey]bool }

// alertKey is what stays the same each time that a subject is judged, while the figures in a message grow.
type alertKey struct {
	code       string
	firstFrame int64
}

// Alert gives the sink an alert, unless it has had this one.
func (a *Alerted) Alert(sink Sink, f *result.Finding) {
	key := alertKey{code: f.Code}
	if len(f.Frames) > 0 {
		key.firstFrame = f.Frames[0]
	}
	if a.sent[key] {
		return
	}
	if a.sent == nil {
		a.sent = map[alertKey]bool{}
	}
	a.sent[key] = true
	sink.Alert(f)
}

// Raise gives the sink a final finding, and also an alert if it has not had this one.
func (a *Alerted) Raise(sink Sink, f *result.Finding) {
	a.Alert(sink, f)
	sink.Finding(f)
}

// Raise gives the sink a final finding that cannot have been an alert before.
func Raise(sink Sink, f *result.Finding) {
	sink.Alert(f)
	sink.Finding(f)
}
