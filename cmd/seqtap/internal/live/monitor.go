// Package live holds what a live run needs beside the analyser.
//
// It owns the outputs that are written while the run goes on: the console, the events file, the metrics, the ring of
// capture files and the extracted objects. Each output that writes has a bounded queue and a goroutine, so that a slow
// one loses its own data and does not cost packets. It also owns the ended results that are retained for the final
// report. It opens no interface or socket, and uses only the exported API of analysis, capture and report.
package live

import (
	"maps"
	"sync/atomic"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/report"
)

// Monitor is the sink of a live run. Only its [Monitor.Handler] may be used outside the analyser's goroutine.
type Monitor struct {
	Console *Console
	Events  *Events // may be nil
	// Wants chooses the findings that are announced.
	Wants func(*result.Finding) bool
	// Retention keeps the ended results for the final report.
	Retention Retention

	current   status
	published atomic.Pointer[status] // a copy of current, which never changes
}

// status is how the run stands.
type status struct {
	snapshot    *analysis.Snapshot
	publishedAt time.Time // by the wall clock
	ended       result.Totals
	findings    map[findingKind]int64
	objects     map[string]int64 // by their final state
}

type findingKind struct {
	code     string
	severity result.Severity
}

// Hooks readies the monitor, and returns what the analysis is to call while it runs.
func (m *Monitor) Hooks() *analysis.Live {
	m.current = status{snapshot: &analysis.Snapshot{}, findings: map[findingKind]int64{}, objects: map[string]int64{}}
	m.publish()
	return &analysis.Live{Alert: m.onAlert, Object: m.onObject, Look: m.onSnapshot}
}

func (m *Monitor) onAlert(f *result.Finding) {
	if !m.Wants(f) {
		return
	}
	m.current.findings[findingKind{f.Code, f.Severity}]++
	m.Console.showFinding(f)
	m.Events.add(event{Event: "finding", Finding: f})
}

func (m *Monitor) onObject(d *result.Delivery, o *result.Object) {
	m.current.objects[o.State]++
	m.Events.add(event{Event: "object", Object: o, Delivery: d})
}

// onSnapshot runs once for each second of capture time.
func (m *Monitor) onSnapshot(s *analysis.Snapshot) {
	m.Console.draw(report.Top{
		Capture:    s.Capture,
		Rate:       packetsPerSecond(m.current.snapshot, s),
		Open:       s.Open,
		Ended:      m.current.ended,
		Streams:    s.Streams,
		Calls:      s.Calls,
		Deliveries: s.Deliveries,
	})
	m.current.snapshot = s
	m.publish()
	m.Retention.expire(s.Time)
}

func packetsPerSecond(earlier, later *analysis.Snapshot) float64 {
	seconds := later.Time.Sub(earlier.Time).Seconds()
	if seconds <= 0 {
		return 0
	}
	return float64(later.Capture.Packets-earlier.Capture.Packets) / seconds
}

// publish makes the current status visible to the goroutines that serve the metrics.
func (m *Monitor) publish() {
	s := m.current
	s.publishedAt = time.Now()
	s.findings = maps.Clone(s.findings)
	s.objects = maps.Clone(s.objects)
	m.published.Store(&s)
}

// Finding implements [result.Sink]. The finding is only retained, since onAlert has announced it.
func (m *Monitor) Finding(f *result.Finding) {
	m.addEnded(findingWeight, func(sink result.Sink) { sink.Finding(f) })
}

// Stream implements [result.Sink].
func (m *Monitor) Stream(s *result.Stream) {
	m.Events.add(event{Event: "stream", Stream: s})
	m.addEnded(streamWeight(s), func(sink result.Sink) { sink.Stream(s) })
}

// Call implements [result.Sink].
func (m *Monitor) Call(c *result.Call) {
	m.Events.add(event{Event: "call", Call: c})
	m.addEnded(callWeight(c), func(sink result.Sink) { sink.Call(c) })
}

// Delivery implements [result.Sink].
func (m *Monitor) Delivery(d *result.Delivery) {
	m.Events.add(event{Event: "delivery", Delivery: d})
	m.addEnded(deliveryWeight(d), func(sink result.Sink) { sink.Delivery(d) })
}

// addEnded counts a result in the totals, and retains it.
func (m *Monitor) addEnded(weight int, sendTo func(result.Sink)) {
	sendTo(&m.current.ended)
	m.Retention.add(endedResult{at: m.current.snapshot.Time, weight: weight, sendTo: sendTo})
}
