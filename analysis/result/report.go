// Package result holds the plain values that an analysis gives. Their JSON form is seqtap's JSON output.
// A nil pointer is a figure that is undefined or unknown. Text from packets is held as it came,
// apart from masked keys, so escape it before showing it.
package result

import (
	"cmp"
	"slices"
	"strings"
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
type Sink interface {
	Finding(*Finding)
	Stream(*Stream)
	Call(*Call)
	Delivery(*Delivery)
}

// NewReport returns a report whose lists are empty and not nil.
func NewReport() *Report {
	return &Report{Schema: Schema, Findings: []*Finding{}, Streams: []*Stream{}, Calls: []*Call{}, Deliveries: []*Delivery{}}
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
	// Folded is set by a live run that kept only totals of some ended calls and streams.
	Folded *Totals `json:"folded,omitempty"`
	// OtherTraffic and CallMedia say whether anything but SIP, and any media of any call, was seen.
	OtherTraffic bool `json:"-"`
	CallMedia    bool `json:"-"`
}

// Totals sums up results.
type Totals struct {
	Calls      int64 `json:"calls"`
	Streams    int64 `json:"streams"`
	Deliveries int64 `json:"deliveries"`
	Errors     int64 `json:"errors"`
	Warnings   int64 `json:"warnings"`
	Notes      int64 `json:"info"`
	Counts
}

// Finding implements Sink.
func (t *Totals) Finding(f *Finding) {
	*[...]*int64{&t.Notes, &t.Warnings, &t.Errors}[f.Severity.Rank()]++
}

// Stream implements Sink.
func (t *Totals) Stream(s *Stream) {
	t.Streams++
	t.Add(s.Counts())
}

// Call implements Sink.
func (t *Totals) Call(*Call) { t.Calls++ }

// Delivery implements Sink.
func (t *Totals) Delivery(*Delivery) { t.Deliveries++ }

// Severity is how bad a finding is.
type Severity string

// The severities.
const (
	Error   Severity = "error"   // the media or file did not get through
	Warning Severity = "warning" // a rule was broken or quality suffered
	Info    Severity = "info"
)

// Rank is 2 for Error, 1 for Warning and otherwise 0.
func (s Severity) Rank() int { return max(0, slices.Index([]Severity{Info, Warning, Error}, s)) }

// Finding is one thing worth telling.
type Finding struct {
	Code     string   `json:"code"`
	Severity Severity `json:"severity"`
	Subject  string   `json:"subject"`
	Frames   []int64  `json:"frames"` // the first is where it shows
	Message  string   `json:"message"`
	Spec     string   `json:"spec"`
	// About is the Ref of the call, stream, delivery or object, or "capture".
	About string `json:"about"`
	// Point and File say which capture Frames count in, in an archive.
	Point string `json:"point,omitempty"`
	File  string `json:"file,omitempty"`
	// Weight ranks findings of one code, the worst highest.
	Weight float64 `json:"-"`
}

// Order sorts findings worst first, and then by frame.
func (f *Finding) Order() int64 {
	order := int64(2-f.Severity.Rank()) << 56
	if len(f.Frames) > 0 {
		order += f.Frames[0]
	}
	return order
}

// Section returns "call", "stream", "delivery" or "capture".
func (f *Finding) Section() string {
	section, _, _ := strings.Cut(f.About, "-")
	return section
}

// Owner is About, except that an object's finding belongs to its delivery.
func (f *Finding) Owner() string {
	if strings.Count(f.About, "-") > 1 {
		return f.About[:strings.LastIndexByte(f.About, '-')]
	}
	return f.About
}

// Limit describes one bound of an analysis.
type Limit struct {
	Name    string
	Default int64
	Bytes   bool // it counts bytes
	What    string
	Past    string // what happens past it
}

// Rule is the catalogue entry of a finding code.
type Rule struct {
	Code     string
	Severity Severity
	Spec     string
	Meaning  string
	Causes   string
	Advice   string
}
