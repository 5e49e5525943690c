// Package result holds the plain values that an analysis gives. Their JSON form is seqtap's JSON output.
// A nil pointer is a figure that is undefined or unknown. Text from packets is held as it came,
// apart from masked keys, so escape it before showing it.
//
// The package owns the shape and the order of results, and the sums over them. It does no analysis, no input and no output.
package result

import (
	"cmp"
	"slices"
	"time"
)

// Schema is the version of the JSON document.
const Schema = 1

// Report is a whole analysis. It is a Sink that keeps everything.
type Report struct {
	Schema     int         `json:"schema"`
	Capture    Capture     `json:"capture"`
	Findings   []*Finding  `json:"findings"`
	Streams    []*Stream   `json:"streams"`
	Calls      []*Call     `json:"calls"`
	Deliveries []*Delivery `json:"deliveries"`
}

// Sink takes each result once, when it is final, and may keep it.
//
// A call, stream, delivery or object has a Ref, such as "call-7", by which findings name it.
// The Ref of an object is that of its delivery, a hyphen and one more part.
type Sink interface {
	Finding(*Finding)
	Stream(*Stream)
	Call(*Call)
	Delivery(*Delivery)
}

// NewReport returns a report whose lists are empty and not nil.
func NewReport() *Report {
	return &Report{
		Schema:     Schema,
		Findings:   []*Finding{},
		Streams:    []*Stream{},
		Calls:      []*Call{},
		Deliveries: []*Delivery{},
	}
}

// Finding implements Sink.
func (r *Report) Finding(f *Finding) { r.Findings = append(r.Findings, f) }

// Stream implements Sink.
func (r *Report) Stream(s *Stream) { r.Streams = append(r.Streams, s) }

// Call implements Sink.
func (r *Report) Call(c *Call) { r.Calls = append(r.Calls, c) }

// Delivery implements Sink.
func (r *Report) Delivery(d *Delivery) { r.Deliveries = append(r.Deliveries, d) }

// Replay gives a sink everything in the report, the findings first.
func (r *Report) Replay(sink Sink) {
	for _, f := range r.Findings {
		sink.Finding(f)
	}
	for _, s := range r.Streams {
		sink.Stream(s)
	}
	for _, c := range r.Calls {
		sink.Call(c)
	}
	for _, d := range r.Deliveries {
		sink.Delivery(d)
	}
}

// Sort puts findings worst first, and the rest in the order in which they were recognised.
func (r *Report) Sort() {
	slices.SortStableFunc(r.Findings, func(a, b *Finding) int { return cmp.Compare(a.Order(), b.Order()) })
	slices.SortStableFunc(r.Streams, func(a, b *Stream) int { return cmp.Compare(a.Number, b.Number) })
	slices.SortStableFunc(r.Calls, func(a, b *Call) int { return cmp.Compare(a.Number, b.Number) })
	slices.SortStableFunc(r.Deliveries, func(a, b *Delivery) int { return cmp.Compare(a.Number, b.Number) })
}

// Capture describes the input.
type Capture struct {
	Packets int64      `json:"packets"`
	First   *time.Time `json:"first"`
	Last    *time.Time `json:"last"`
	Dropped *int64     `json:"dropped"` // by the capturing host
	// Unread counts the packets that could not be decoded, as undecoded-traffic does.
	Unread int64 `json:"unread"`
	// NothingChosen says that the user's filter matched no packet, or no call.
	NothingChosen bool `json:"nothing_chosen,omitempty"`
	// Folded is set by a live run that kept only totals of some ended calls and streams.
	Folded *Totals `json:"folded,omitempty"`
	// OtherTraffic says whether anything but SIP was seen.
	OtherTraffic bool `json:"-"`
	// CallMedia says whether any media of any call was seen.
	CallMedia bool `json:"-"`
}
