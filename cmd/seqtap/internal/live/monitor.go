// Package live holds what a run without an end needs beside the analyser: the console, events, metrics,
// the ring of files, and a memory that forgets. Nothing here makes the analyser wait for the outside.
package live

import (
	"maps"
	"sync/atomic"
	"time"

	"github.com/seqtap/seqtap/analysis"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/report"
)

// Defaults of a Monitor.
const (
	DefaultRetain      = time.Hour
	DefaultRetainCount = 20_000
)

// ended is a result that is kept for the final report.
type ended struct {
	at     time.Time
	weight int // what it counts for against RetainCount
	give   func(result.Sink)
}

type findingKind struct {
	code     string
	severity result.Severity
}

// state is what other goroutines may know. It does not change once it is published.
type state struct {
	*analysis.Snapshot
	seen     time.Time // by the wall clock
	ended    result.Totals
	findings map[findingKind]int64
	objects  map[string]int64
}

// Monitor is the sink of a live run.
type Monitor struct {
	Console *Console
	Events  *Events // may be nil
	// Wants chooses the findings that are announced.
	Wants       func(*result.Finding) bool
	Retain      time.Duration
	RetainCount int

	kept      []ended
	weight    int
	folded    result.Totals
	now       state
	published atomic.Pointer[state]
}

// Live returns the hooks for the analysis.
func (m *Monitor) Live() *analysis.Live {
	m.now = state{Snapshot: &analysis.Snapshot{}, findings: map[findingKind]int64{}, objects: map[string]int64{}}
	m.publish()
	return &analysis.Live{Alert: m.alert, Object: m.object, Look: m.look}
}

func (m *Monitor) alert(f *result.Finding) {
	if m.Wants(f) {
		m.now.findings[findingKind{f.Code, f.Severity}]++
		m.Console.finding(f)
		m.Events.add(event{Event: "finding", Finding: f})
	}
}

func (m *Monitor) object(d *result.Delivery, o *result.Object) {
	m.now.objects[o.State]++
	m.Events.add(event{Event: "object", Object: o, Delivery: d})
}

func (m *Monitor) look(s *analysis.Snapshot) {
	top := report.Top{Capture: s.Capture, Open: s.Open, Ended: m.now.ended, Streams: s.Streams, Calls: s.Calls, Deliveries: s.Deliveries}
	if passed := s.Time.Sub(m.now.Time).Seconds(); passed > 0 {
		top.Rate = float64(s.Capture.Packets-m.now.Capture.Packets) / passed
	}
	m.Console.draw(top)
	m.now.Snapshot = s
	m.publish()
	// Findings weigh nothing, and go with the subject that follows them.
	for len(m.kept) > 0 && (m.weight > m.RetainCount || s.Time.Sub(m.kept[0].at) > m.Retain) {
		m.kept[0].give(&m.folded)
		m.weight -= m.kept[0].weight
		m.kept[0], m.kept = ended{}, m.kept[1:]
	}
}

func (m *Monitor) publish() {
	s := m.now
	s.seen, s.findings, s.objects = time.Now(), maps.Clone(s.findings), maps.Clone(s.objects)
	m.published.Store(&s)
}

func (m *Monitor) keep(weight int, give func(result.Sink)) {
	give(&m.now.ended)
	m.kept, m.weight = append(m.kept, ended{m.now.Time, weight, give}), m.weight+weight
}

// Finding implements result.Sink.
func (m *Monitor) Finding(f *result.Finding) { m.keep(0, func(s result.Sink) { s.Finding(f) }) }

// Stream implements result.Sink.
func (m *Monitor) Stream(v *result.Stream) {
	m.Events.add(event{Event: "stream", Stream: v})
	m.keep(1+len(v.ReorderedPackets)/32, func(s result.Sink) { s.Stream(v) })
}

// Call implements result.Sink.
func (m *Monitor) Call(c *result.Call) {
	m.Events.add(event{Event: "call", Call: c})
	m.keep(1+len(c.Events)/32, func(s result.Sink) { s.Call(c) })
}

// Delivery implements result.Sink.
func (m *Monitor) Delivery(d *result.Delivery) {
	m.Events.add(event{Event: "delivery", Delivery: d})
	m.keep(1+len(d.Objects), func(s result.Sink) { s.Delivery(d) })
}

// Replay gives a sink what was retained, and returns the totals of the rest, or nil.
func (m *Monitor) Replay(sink result.Sink) *result.Totals {
	for _, e := range m.kept {
		e.give(sink)
	}
	if m.folded == (result.Totals{}) {
		return nil
	}
	return &m.folded
}
