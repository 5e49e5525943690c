package pipeline

import (
	"time"

	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/capture"
)

const (
	// snapshotRows is how many streams, calls and deliveries a Snapshot lists, which is about a screen of each.
	snapshotRows     = 20
	snapshotInterval = timers.Second
)

// Live takes what cannot wait for the end. Any field may be nil. It mirrors analysis.Live.
type Live struct {
	Alert    func(*result.Finding)
	Object   func(*result.Delivery, *result.Object)
	Snapshot func(*Snapshot)
}

// Snapshot is what a live run has not yet reported. It mirrors analysis.Snapshot.
type Snapshot struct {
	Time       time.Time
	Capture    result.Capture
	Open       result.Totals
	Streams    []*result.Stream
	Calls      []*result.Call
	Deliveries []*result.Delivery
}

// snapshotIfDue gives a live run a Snapshot for each second of capture time.
func (a *Analyser) snapshotIfDue() {
	live, now := a.config.Live, a.now.Time
	if live == nil || live.Snapshot == nil {
		return
	}
	clockWasSetBack := now < a.nextSnapshot-2*snapshotInterval
	if now < a.nextSnapshot && !clockWasSetBack {
		return
	}
	a.nextSnapshot = now - now%snapshotInterval + snapshotInterval
	s := &Snapshot{Time: *show.Time(now), Capture: a.Capture(capture.Info{CountsDrops: true})}
	var openCalls, openDeliveries int
	s.Streams, s.Open = a.streams.Open(snapshotRows)
	s.Calls, openCalls = a.calls.Open(snapshotRows)
	s.Deliveries, openDeliveries = a.deliveries.Open(snapshotRows)
	s.Open.Calls = int64(openCalls)
	s.Open.Deliveries = int64(openDeliveries)
	live.Snapshot(s)
}
