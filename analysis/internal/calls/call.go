package calls

import (
	"github.com/seqtap/seqtap/analysis/internal/duplicates"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

// Grace is how far media may be out of step with the signalling that justifies it. The two take different routes, and a
// device needs time to act on a message. A longer time would hide faults near a BYE or a re-INVITE.
const Grace = 2 * timers.Second

// Rough sizes in bytes, for the limit on memory.
const (
	callCost    = 1100
	legCost     = 400
	messageCost = 350
	sectionCost = 900
	pathCost    = 500
)

// Party is one end of a call.
type Party uint8

// The parties.
const (
	Caller Party = iota
	Callee
)

// Parties is both, in order.
var Parties = [...]Party{Caller, Callee}

// Other returns the opposite party.
func (p Party) Other() Party { return 1 - p }

func (p Party) String() string { return [...]string{Caller: "the caller", Callee: "the callee"}[p] }

// Call is the facts about one Call-ID.
type Call struct {
	// Progress is as the caller saw it.
	Progress
	ID    string
	Legs  []*Leg // in the order of their first messages
	Links []Link
	// Messages is those of all legs, in the capture's order.
	Messages    []*Message
	First, Last packet.Mark // of the signalling
	// Partial says that a message was cut, left out, or may have fallen between two files.
	Partial bool

	tracker *Tracker
	entry   *lru.Entry[string, Call]
	timer   timers.Timer
	memory  int64

	number     int64
	from, to   string
	callerTags []string          // one for each leg of a back-to-back agent that keeps the Call-ID
	hosts      [2][]dissect.Addr // each party's signalling addresses, proxies among them
	linkKeys   []linkKey         // under which the tracker may have the call

	chosen  bool // the user asked for the call
	retired bool
	// carriedBothWays keeps the result of CarriesBothWays once the call is retired.
	carriedBothWays bool

	evidence   []result.Packets // the signalling
	duplicates duplicates.Counter
}

// Ref names the call in the report.
func (c *Call) Ref() string { return show.Ref("call", c.number) }

// Chosen reports whether the user asked for the call.
func (c *Call) Chosen() bool { return c.chosen }

// Over reports whether the call has been reported. Only its ID and its methods can then be used.
func (c *Call) Over() bool { return c.retired }

// Memory returns roughly how many bytes the call takes.
func (c *Call) Memory() int64 { return c.memory }

// BeganAfter reports whether the call's first INVITE came after a frame.
func (c *Call) BeganAfter(frame int64) bool { return !c.MissedStart && c.First.Frame > frame }

// takesMedia reports whether a new flow or connection can still be the call's.
func (c *Call) takesMedia(now int64) bool { return !c.Ended.IsSet() || now-c.Ended.Time <= Grace }

// EndTime is the time of the BYE or the failure, or else the present.
func (c *Call) EndTime(now int64) int64 {
	if c.Ended.IsSet() {
		return c.Ended.Time
	}
	return max(now, c.Last.Time)
}

// Lines yields the media lines of all legs.
func (c *Call) Lines(yield func(*Line) bool) {
	for _, leg := range c.Legs {
		for _, l := range leg.Lines {
			if !yield(l) {
				return
			}
		}
	}
}

// CarriesBothWays reports whether any line has had media in both directions.
func (c *Call) CarriesBothWays() bool {
	for l := range c.Lines {
		if l.HasMediaTo(Caller) && l.HasMediaTo(Callee) {
			return true
		}
	}
	return c.carriedBothWays
}

// noteCaptureGap marks the call as partial if a gap between two files falls in its life so far.
func (c *Call) noteCaptureGap(now int64) {
	if c.tracker.config.Coverage.CertainGapBetween(c.First.Time, c.EndTime(now)) {
		c.Partial = true
	}
}

// charge counts bytes that the call keeps towards the limit on memory.
func (c *Call) charge(bytes int) {
	c.memory += int64(bytes)
	c.tracker.memory += int64(bytes)
}
