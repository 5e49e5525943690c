// Package calls records what SIP agreed and what the media then did. It judges nothing: an [Observer] is shown each call.
//
// It owns each [Call] and the [Path] of each of its flows. It reads the TCP connections that it is shown, and changes
// two things in them: their Use, and which end is the client if the handshake was missed.
//
// The facts are held in this shape. Each is bounded, and marked with its frame and time.
//
//	Call               one Call-ID, with a Link to each related call
//	  Leg              one signalling hop between two peers
//	    Transaction    a request and its responses: each a Message, with every time that it was sent
//	    Dialog         a To tag and its state
//	    Exchange       one SDP offer and its answer, as this leg showed them
//	    Line           one m= position, over the whole call
//	      Negotiation  that position's part of one exchange: two Sections, and who must connect
//	      Transport    the TCP connections and the Paths that serve it, and the lines that are bundled with it
//	        Path       one direction: its RTP, ICE checks, DTLS, TURN allocation and ICMP errors
package calls

import (
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
	"github.com/seqtap/seqtap/dissect/stun"
)

// maxCallID is how much of a Call-ID tells calls apart. It bounds what a hostile one can cost.
const maxCallID = 1024

// Observer is shown the facts. It must change none of them, and keep none beyond the call of its method.
type Observer interface {
	// CallGoesOn is called every second for each chosen call of a live run.
	CallGoesOn(now int64, c *Call, capture *Capture)
	// CallIsOver is called once for each chosen call, just before it is forgotten.
	CallIsOver(now int64, c *Call, capture *Capture)
	// FirstTLS is called at the first encrypted connection on a SIP port.
	FirstTLS(capture *Capture)
	// CaptureIsOver is called last.
	CaptureIsOver(capture *Capture)
}

// Capture is the facts that concern no single call.
type Capture struct {
	Calls    int64 // so far
	SawMedia bool  // of any call
	TLS      EncryptedConns
	// Others is complete only when the capture is over. It is empty if the user chose calls.
	Others OtherTransactions
}

// EncryptedConns is the TLS connections on SIP ports.
type EncryptedConns struct {
	Count      int64
	FirstFlow  dissect.Flow
	FirstFrame int64
}

// Config is what a Tracker is given.
type Config struct {
	Limits   *limits.Set
	Observer Observer
	// Sink takes only the counts of duplicates.
	Sink     findings.Sink
	Coverage coverage.View
	// Call narrows the report to the calls with this text in their Call-ID, From or To. It is in lower case.
	Call string
	// Live has calls shown to the Observer while they go on.
	Live bool
	// Ladders keeps each call's events, Messages the text of its SIP too, and Evidence which packets are its own.
	Ladders, Messages, Evidence bool
}

// Tracker follows all calls.
type Tracker struct {
	// Unreadable counts messages without a Call-ID, such as those cut by the snap length.
	Unreadable int64
	// Chosen counts the calls that the user asked for.
	Chosen int64

	config  Config
	capture Capture
	timers  timers.Queue
	calls   lru.Table[string, Call]
	memory  int64 // of the calls being followed

	// These are reused for each message.
	parsed sip.Message
	stun   stun.Parser

	registry registry
	turn     turnTables
	retired  retiredIDs
	others   lru.Table[uint64, otherTransaction]
	// linkable holds the latest call under each key by which a later one may prove to be related.
	linkable map[linkKey]*Call
	// requesters holds the latest call to send an INVITE or a BYE on each flow, for the ICMP errors and resets that it draws.
	requesters map[dissect.Flow]*Call
}

// New returns an empty tracker.
func New(c Config) *Tracker {
	return &Tracker{config: c, registry: newRegistry(), linkable: map[linkKey]*Call{}, requesters: map[dissect.Flow]*Call{}}
}

// Timers returns the queue that the pipeline must run.
func (t *Tracker) Timers() *timers.Queue { return &t.timers }

// SawMedia reports whether any media of any call was seen.
func (t *Tracker) SawMedia() bool { return t.capture.SawMedia }

// AssumeMedia is for an extract of a capture that had media.
func (t *Tracker) AssumeMedia() { t.capture.SawMedia = true }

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
	t.calls.Pin(c.entry, c.IsEstablished())
	t.schedule(now, c)
}

// callOf returns a message's call, which it opens if the message begins one. It returns nil if there is none.
func (t *Tracker) callOf(now int64, p *dissect.Packet, m *sip.Message) *Call {
	id := clipCallID(m.CallID)
	if entry := t.calls.Get(id); entry != nil {
		return &entry.Value
	}
	if isStraggler := !isInitialInvite(m) && t.retired.has(id); isStraggler {
		return nil
	}
	if beginsCall := m.Method == "INVITE" && !Status(m.Status).IsFailure(); !beginsCall {
		t.addOtherMessage(p, m)
		return nil
	}
	if !t.makeRoom(now) {
		return nil
	}
	return t.open(strings.Clone(id), p, m)
}

func clipCallID(id string) string { return id[:min(len(id), maxCallID)] }

func isInitialInvite(m *sip.Message) bool {
	return m.Method == "INVITE" && m.Status == 0 && m.To.Tag == ""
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
		if !oldest.Value.Ended.IsSet() {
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

// TLS counts an encrypted connection on a SIP port.
func (t *Tracker) TLS(c *connections.Conn) {
	if t.capture.TLS.Count > 0 {
		t.capture.TLS.Count++
		return
	}
	t.capture.TLS = EncryptedConns{Count: 1, FirstFlow: c.Flow, FirstFrame: c.Last.Frame}
	t.config.Observer.FirstTLS(&t.capture)
}

// Open returns the oldest calls that have not ended, without their findings, and how many there are in all.
func (t *Tracker) Open(most int) (calls []*result.Call, total int) {
	for _, entry := range t.calls.All() {
		c := &entry.Value
		if c.Ended.IsSet() {
			continue
		}
		total++
		if total <= most {
			calls = append(calls, c.Result())
		}
	}
	return calls, total
}

// Finish shows the Observer all calls, and then the capture as a whole.
func (t *Tracker) Finish(now int64) {
	for _, entry := range t.calls.All() {
		t.retire(now, &entry.Value)
	}
	for _, entry := range t.others.All() {
		t.countOther(entry)
	}
	t.config.Observer.CaptureIsOver(&t.capture)
}
