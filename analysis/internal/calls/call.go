package calls

import (
	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

// grace is how far media may be out of step with the signalling that justifies it. The two take different routes, and a
// device needs time to act on a message. A longer time would hide faults near a BYE or a re-INVITE.
const grace = 2 * timers.Second

// Rough sizes in bytes, for the limit on memory.
const (
	callCost    = 900
	messageCost = 200
	sectionCost = 700
)

// party is one end of a call.
type party uint8

const (
	caller party = iota
	callee
)

var parties = [...]party{caller, callee}

func (p party) other() party { return 1 - p }

func (p party) String() string { return [...]string{caller: "the caller", callee: "the callee"}[p] }

// Call is the facts about one Call-ID.
type Call struct {
	tracker *Tracker
	entry   *lru.Entry[string, Call]
	timer   timers.Timer
	memory  int64

	id         string
	number     int64
	from, to   string
	callerTags []string          // one for each leg of a back-to-back agent that keeps the Call-ID
	hosts      [2][]dissect.Addr // each party's signalling addresses, proxies among them
	messages   []message
	exchanges  []*exchange
	lines      []*mediaLine

	first, last     packet.Mark // of the signalling
	answered, ended packet.Mark
	finalStatus     status   // of the INVITE, or 0
	inviteCSeq      uint32   // of the latest initial INVITE
	confirmed       []string // the dialogs that were answered and not ended
	keptDialog      string   // of several forks, the one that was answered and kept
	cancelled       bool

	missedStart bool // the first INVITE was not captured
	partial     bool // a message was cut, left out, or may have fallen between two files
	chosen      bool // the user asked for the call
	retired     bool

	evidence   []result.Packets // the signalling
	duplicates duplicates.Counter
	alerted    findings.Alerted
}

// ID returns the Call-ID.
func (c *Call) ID() string { return c.id }

// Chosen reports whether the user asked for the call.
func (c *Call) Chosen() bool { return c.chosen }

// Over reports whether the call has been reported.
func (c *Call) Over() bool { return c.retired }

// BeganAfter reports whether the call's first INVITE came after a frame.
func (c *Call) BeganAfter(frame int64) bool { return !c.missedStart && c.first.Frame > frame }

func (c *Call) isEstablished() bool { return c.answered.IsSet() && !c.ended.IsSet() }

// takesMedia reports whether a new flow or connection can still be the call's.
func (c *Call) takesMedia(now int64) bool { return !c.ended.IsSet() || now-c.ended.Time <= grace }

// endTime is the time of the BYE or the failure, or else the present.
func (c *Call) endTime(now int64) int64 {
	if c.ended.IsSet() {
		return c.ended.Time
	}
	return max(now, c.last.Time)
}

// noteCaptureGap marks the call as partial if a gap between two files falls in its life so far.
func (c *Call) noteCaptureGap(now int64) {
	if c.tracker.config.Coverage.CertainGapBetween(c.first.Time, c.endTime(now)) {
		c.partial = true
	}
}

// charge counts bytes that the call keeps towards the limit on memory.
func (c *Call) charge(bytes int) {
	c.memory += int64(bytes)
	c.tracker.memory += int64(bytes)
}
