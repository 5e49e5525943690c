package calls

import (
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// How long a call is kept. A longer time holds its memory and delays its report. A shorter one may split it in two.
const (
	// lingerAfterBye lets the BYE's answer and the last media arrive.
	lingerAfterBye = 5 * timers.Second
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
	// usualMessages is room for INVITE, 180, 200, ACK, BYE and its 200.
	usualMessages = 6
)

// open begins to follow the call of a message. The call keeps the id.
func (t *Tracker) open(id string, p *dissect.Packet, m *sip.Message) *Call {
	t.started++
	entry := t.calls.Add(id)
	c := &entry.Value
	c.tracker = t
	c.entry = entry
	c.id = id
	c.number = t.started
	c.first = packet.At(p)
	c.from = show.Clip(m.From.URI)
	c.to = show.Clip(m.To.URI)
	c.callerTags = []string{show.Clip(m.From.Tag)}
	c.messages = make([]message, 0, usualMessages)
	c.missedStart = m.Status != 0 || m.To.Tag != ""
	c.chosen = t.config.Call == "" || strings.Contains(strings.ToLower(c.id+"\n"+c.from+"\n"+c.to), t.config.Call)
	c.timer.Fire = c.wake
	c.charge(callCost + len(c.id) + len(c.from) + len(c.to))
	return c
}

// deadline is when the call is reported if nothing more happens.
func (c *Call) deadline() int64 {
	switch {
	case c.isEstablished():
		return c.lastActivity() + lingerEstablished
	case !c.ended.IsSet():
		return c.lastActivity() + lingerUnanswered
	case !c.answered.IsSet():
		return c.last.Time + lingerAfterFailure
	case c.hasOpenConn():
		return c.ended.Time + lingerWithOpenConn
	}
	return c.ended.Time + lingerAfterBye
}

// lastActivity is the time of the call's latest packet, of signalling or of media.
func (c *Call) lastActivity() int64 {
	last := c.last.Time
	for _, l := range c.lines {
		for _, path := range l.paths {
			last = max(last, path.last.Time)
		}
		for _, conn := range l.conns {
			last = max(last, conn.Last.Time)
		}
	}
	return last
}

func (c *Call) hasOpenConn() bool {
	for _, l := range c.lines {
		for _, conn := range l.conns {
			if conn.Open() && conn.Established.IsSet() {
				return true
			}
		}
	}
	return false
}

// schedule only ever brings the timer forward. Media moves the deadline without it, and wake then sets the timer again.
func (t *Tracker) schedule(now int64, c *Call) {
	at := c.deadline()
	if t.config.Live && len(c.lines) > 0 {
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
		t.alert(now, c)
	}
	t.schedule(now, c)
}

// retire reports a call and stops following it.
func (t *Tracker) retire(now int64, c *Call) {
	if c.chosen {
		t.report(now, c)
	}
	t.config.Sink.CaptureDuplicates(c.duplicates.Total())
	t.memory -= c.memory
	for _, l := range c.lines {
		t.registry.remove(l)
		l.detach()
	}
	t.timers.Stop(&c.timer)
	t.calls.Remove(c.entry)
	// Streams may still point to the call, so it keeps what they ask for and frees the rest.
	*c = Call{id: c.id, number: c.number, first: c.first, missedStart: c.missedStart, chosen: c.chosen, retired: true}
}
