package calls

import (
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// How long a call is kept. A longer time holds its memory and delays its report. A shorter one may split it in two.
const (
	// lingerAfterBye lets the last media arrive. It is longer than the T2 between two repeats of a message (RFC 3261 §17.1.2.2).
	lingerAfterBye = 5 * timers.Second
	// lingerWithOpenTransaction is 64*T1, in which a missing response or ACK may still come.
	lingerWithOpenTransaction = 32 * timers.Second
	// lingerWithOpenConn shows the close of a connection that outlives the call, as one that a later call reuses does.
	lingerWithOpenConn = 120 * timers.Second
	// lingerAfterFailure waits for the INVITE that follows a challenge or a redirection under the same Call-ID.
	lingerAfterFailure = 64 * timers.Second
	// lingerUnanswered is beyond the three minutes of Timer C (RFC 3261 §16.6), after which a proxy gives up.
	lingerUnanswered = 300 * timers.Second
	// lingerEstablished is long because a call whose media takes another route may show nothing until its BYE.
	lingerEstablished = 4 * 3600 * timers.Second
)

const (
	// liveCheckInterval trades the delay of an alert against the cost of running the rules on every call.
	liveCheckInterval = timers.Second
	// usualMessages is room for INVITE, 100, 180, 200, ACK, BYE and its 200.
	usualMessages = 7
)

// open begins to follow the call of a message. The call keeps the id.
func (t *Tracker) open(id string, p *dissect.Packet, m *sip.Message) *Call {
	t.capture.Calls++
	entry := t.calls.Add(id)
	c := &entry.Value
	c.tracker = t
	c.entry = entry
	c.ID = id
	c.number = t.capture.Calls
	c.First = packet.At(p)
	c.from = show.Clip(m.From.URI)
	c.to = show.Clip(m.To.URI)
	c.callerTags = []string{show.Clip(clipTag(m.From.Tag))}
	c.Messages = make([]*Message, 0, usualMessages)
	c.MissedStart = !isInitialInvite(m)
	c.chosen = t.config.Call == "" || strings.Contains(strings.ToLower(c.ID+"\n"+c.from+"\n"+c.to), t.config.Call)
	if c.chosen {
		t.Chosen++
	}
	c.timer.Fire = c.wake
	c.charge(callCost + len(c.ID) + len(c.from) + len(c.to))
	return c
}

// deadline is when the call is reported if nothing more happens.
func (c *Call) deadline() int64 {
	switch {
	case c.IsEstablished():
		return c.lastActivity() + lingerEstablished
	case !c.Ended.IsSet():
		return c.lastActivity() + lingerUnanswered
	case !c.Answered.IsSet():
		return c.Last.Time + lingerAfterFailure
	case c.hasOpenConn():
		return c.Ended.Time + lingerWithOpenConn
	}
	// A peer that never stops sending must not keep the call for ever.
	last := min(c.Last.Time, c.Ended.Time+lingerUnanswered)
	if c.hasOpenTransaction() {
		return last + lingerWithOpenTransaction
	}
	return last + lingerAfterBye
}

// lastActivity is the time of the call's latest packet, of signalling or of media.
func (c *Call) lastActivity() int64 {
	last := c.Last.Time
	for l := range c.Lines {
		for _, path := range l.Paths {
			last = max(last, path.Last().Time)
		}
		for _, conn := range l.Conns {
			last = max(last, conn.Last.Time)
		}
	}
	return last
}

func (c *Call) hasOpenConn() bool {
	for l := range c.Lines {
		for _, conn := range l.Conns {
			if conn.Open() && conn.Established.IsSet() {
				return true
			}
		}
	}
	return false
}

func (c *Call) hasOpenTransaction() bool {
	for t := range c.Transactions {
		if t.isOpen() {
			return true
		}
	}
	return false
}

// schedule only ever brings the timer forward. Media moves the deadline without it, and wake then sets the timer again.
func (t *Tracker) schedule(now int64, c *Call) {
	at := c.deadline()
	if t.config.Live {
		at = min(at, now+liveCheckInterval)
	}
	t.timers.SetNoLaterThan(&c.timer, at)
}

func (c *Call) wake(now int64) {
	t := c.tracker
	if now >= c.deadline() {
		t.retire(now, c)
		return
	}
	if t.config.Live && c.chosen {
		c.noteCaptureGap(now)
		t.config.Observer.CallGoesOn(now, c, &t.capture)
	}
	t.schedule(now, c)
}

// retire reports a call and stops following it.
func (t *Tracker) retire(now int64, c *Call) {
	if c.chosen {
		c.noteCaptureGap(now)
		t.config.Observer.CallIsOver(now, c, &t.capture)
	}
	t.config.Sink.CaptureDuplicates(c.duplicates.Total())
	t.memory -= c.memory
	if c.Answered.IsSet() && c.Ended.IsSet() {
		t.retired.add(now, c.ID, t.config.Limits.Max(limits.Calls))
	}
	carriedBothWays := len(c.Links) > 0 && c.CarriesBothWays()
	for l := range c.Lines {
		t.registry.remove(l)
		l.detach()
	}
	c.withdrawLinks()
	c.stopAwaitingErrors()
	t.timers.Stop(&c.timer)
	t.calls.Remove(c.entry)
	// Streams and other calls may still point to the call, so it keeps what they ask for and frees the rest.
	*c = Call{
		ID: c.ID, First: c.First, Progress: Progress{MissedStart: c.MissedStart},
		number: c.number, chosen: c.chosen, retired: true, carriedBothWays: carriedBothWays,
	}
}

// retiredIDs holds hashes of the Call-IDs that have lately completed, so that a straggling message opens no second call.
// It keeps two generations, which is cheaper than a time for each.
type retiredIDs struct {
	current, previous map[uint64]struct{}
	since             int64 // when the current generation began
}

func (r *retiredIDs) add(now int64, callID string, limit int64) {
	if r.current == nil || now-r.since > lingerUnanswered || int64(len(r.current)) >= limit {
		r.previous, r.current, r.since = r.current, map[uint64]struct{}{}, now
	}
	r.current[hashOf(callID)] = struct{}{}
}

func (r *retiredIDs) has(callID string) bool {
	hash := hashOf(callID)
	_, inCurrent := r.current[hash]
	_, inPrevious := r.previous[hash]
	return inCurrent || inPrevious
}
