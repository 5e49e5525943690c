// Package calls records what SIP agreed and what the media did, and then checks the one against the other.
//
// It owns each [Call] and the [Path] of each of its UDP flows. It reads the TCP connections that it is shown, and changes
// two things in them: their Use, and which end is the client if the handshake was missed. Results go only to its sink.
//
// The facts are held in this shape:
//
//	Call             one Call-ID
//	  message        one SIP message on one hop, with its retransmissions
//	  exchange       one SDP offer and its answer
//	  mediaLine      one m= position, over the whole call
//	    negotiation  that position's part of one exchange: two mediaSections, and who must connect
//	    lineConn     a TCP connection that serves it
//	    linePath     a UDP flow that serves it
//
// The verdicts are in the rules_ files, and rules.go lists them. A rule reads a lineView and changes nothing.
package calls

import (
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// maxCallID is how much of a Call-ID tells calls apart. It bounds what a hostile one can cost.
const maxCallID = 1024

// Config is what a Tracker is given.
type Config struct {
	Limits   *limits.Set
	Sink     findings.Sink
	Coverage coverage.View
	// OtherTraffic reports whether the capture so far has held anything but SIP.
	OtherTraffic func() bool
	// Call narrows the report to the calls with this text in their Call-ID, From or To. It is in lower case.
	Call string
	// Live has calls checked while they go on, for alerts.
	Live bool
	// Ladders keeps each call's events, and Evidence which packets are its own.
	Ladders, Evidence bool
}

// Tracker follows all calls.
type Tracker struct {
	// Unreadable counts messages without a Call-ID, such as those cut by the snap length.
	Unreadable int64

	config   Config
	timers   timers.Queue
	calls    lru.Table[string, Call]
	started  int64       // calls so far
	memory   int64       // of the calls being followed
	parsed   sip.Message // reused for each message
	sawMedia bool        // of any call
	tls      encryptedConns

	withheld       []endedCall // the oldest first
	withheldMemory int64

	registry registry
}

// New returns an empty tracker.
func New(c Config) *Tracker { return &Tracker{config: c, registry: newRegistry()} }

// Timers returns the queue that the pipeline must run.
func (t *Tracker) Timers() *timers.Queue { return &t.timers }

// SawMedia reports whether any media of any call was seen.
func (t *Tracker) SawMedia() bool { return t.sawMedia }

// AssumeMedia is for an extract of a capture that had media.
func (t *Tracker) AssumeMedia() { t.sawMedia = true }

// SIP takes a message that began in the frame given.
func (t *Tracker) SIP(now int64, p *dissect.Packet, firstFrame int64) {
	m := &t.parsed
	if !sip.Parse(p.Payload, m) {
		t.Unreadable++
		return
	}
	c := t.callOf(now, p, m)
	if c == nil {
		return
	}
	c.receive(p, m, firstFrame)
	t.calls.Pin(c.entry, c.isEstablished())
	t.schedule(now, c)
}

// callOf returns a message's call, which it opens if the message begins one. It returns nil if there is none.
func (t *Tracker) callOf(now int64, p *dissect.Packet, m *sip.Message) *Call {
	id := m.CallID[:min(len(m.CallID), maxCallID)]
	if entry := t.calls.Get(id); entry != nil {
		return &entry.Value
	}
	beginsCall := m.Method == "INVITE" && !status(m.Status).isFailure()
	if !beginsCall || !t.makeRoom(now) {
		return nil
	}
	return t.open(strings.Clone(id), p, m)
}

// makeRoom reports calls early until the limits allow another, and reports whether they do. Established calls stay.
func (t *Tracker) makeRoom(now int64) bool {
	for {
		limit, reached := t.reachedLimit()
		if !reached {
			return true
		}
		oldest := t.calls.Oldest()
		if oldest == nil {
			t.config.Limits.Hit(limit)
			return false
		}
		if !oldest.Value.ended.IsSet() {
			t.config.Limits.Hit(limit)
		}
		t.retire(now, &oldest.Value)
	}
}

func (t *Tracker) reachedLimit() (limit limits.Limit, reached bool) {
	if t.memory >= t.config.Limits.Max(limits.CallMemory) {
		return limits.CallMemory, true
	}
	return limits.Calls, int64(t.calls.Len()) >= t.config.Limits.Max(limits.Calls)
}

// Open returns the oldest calls that have not ended, without checking them, and how many there are in all.
func (t *Tracker) Open(most int) (calls []*result.Call, total int) {
	for _, entry := range t.calls.All() {
		c := &entry.Value
		if c.ended.IsSet() {
			continue
		}
		total++
		if total <= most {
			calls = append(calls, c.result())
		}
	}
	return calls, total
}

// Finish reports all calls, and then what concerns the capture as a whole.
func (t *Tracker) Finish(now int64) {
	for _, entry := range t.calls.All() {
		t.retire(now, &entry.Value)
	}
	for _, call := range t.withheld {
		t.release(call)
	}
	if f := checkEncryptedSignalling(t.tls); f != nil {
		t.config.Sink.Finding(f) // TLS gave the alert
	}
	if f := checkSignallingOnly(t); f != nil {
		findings.Raise(t.config.Sink, f)
	}
}
