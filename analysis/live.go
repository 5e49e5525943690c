package analysis

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
)

// shownOpen is how many streams, calls and deliveries a Snapshot lists.
const shownOpen = 20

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

func (l *Live) alert(f *result.Finding) {
	if l.Alert != nil {
		l.Alert(f)
	}
}

func (a *analyser) look() {
	now := a.env.Now
	if a.options.Live.Look == nil || now < a.nextLook && now >= a.nextLook-2*core.Second { // the clock may be set back
		return
	}
	a.nextLook = now - now%core.Second + core.Second
	s := &Snapshot{Time: *core.Time(now), Capture: a.capture(capture.Info{CountsDrops: true})}
	var calls, deliveries int
	s.Streams, s.Open = a.streams.Open(shownOpen)
	s.Calls, calls = a.calls.Open(shownOpen)
	s.Deliveries, deliveries = a.deliveries.Open(shownOpen)
	s.Open.Calls, s.Open.Deliveries = int64(calls), int64(deliveries)
	a.options.Live.Look(s)
}
