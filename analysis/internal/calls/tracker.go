// Package calls records what SIP agreed and what the media did, and then judges the two against each other.
// The rules_ files hold the verdicts; all others hold facts.
package calls

import (
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/coverage"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// How long a call is kept after its last sign of life.
const (
	lingerAfterBye     = 5 * timers.Second
	lingerWithOpenConn = 120 * timers.Second // so that a reused connection's close is seen
	lingerAfterFailure = 64 * timers.Second  // a challenge or a redirection is answered under the same Call-ID
	lingerUnanswered   = 300 * timers.Second // beyond Timer C of RFC 3261
	lingerEstablished  = 4 * 3600 * timers.Second
)

// Config is what a Tracker is given.
type Config struct {
	Limits   *limits.Set
	Sink     findings.Sink
	Coverage coverage.View
	// OtherTraffic reports whether the capture so far has held anything but SIP.
	OtherTraffic func() bool
	// Call narrows the report to the calls with this text in their Call-ID, From or To. It is in lower case.
	Call string
	// Live has calls judged while they go on, for alerts.
	Live bool
	// Ladders keeps each call's events, and Evidence which packets are its own.
	Ladders, Evidence bool
}

// Tracker follows all calls.
type Tracker struct {
	config         Config
	timers         timers.Queue
	now            int64
	calls          lru.Table[string, Call]
	registry       registry
	started        int64
	memory         int64
	message        sip.Message
	media          bool // any was seen
	withheld       []withheld
	withheldMemory int64
	tls            struct {
		count int64
		first dissect.Flow
		frame int64
	}
	// Unreadable counts messages without a Call-ID, such as those cut by the snap length.
	Unreadable int64
}

// New returns an empty tracker.
func New(c Config) *Tracker { return &Tracker{config: c, registry: newRegistry()} }

// Timers returns the queue that the pipeline must run.
func (t *Tracker) Timers() *timers.Queue { return &t.timers }

// SawMedia reports whether any media of any call was seen.
func (t *Tracker) SawMedia() bool { return t.media }

// AssumeMedia is for an extract of a capture that had media.
func (t *Tracker) AssumeMedia() { t.media = true }

// SIP takes a message that began in the frame given.
func (t *Tracker) SIP(now int64, p *dissect.Packet, firstFrame int64) {
	t.now = now
	m := &t.message
	if !sip.Parse(p.Payload, m) {
		t.Unreadable++
		return
	}
	e := t.calls.Get(m.CallID[:min(len(m.CallID), maxCallID)])
	if e == nil {
		if m.Method != "INVITE" || m.Status >= 300 {
			return
		}
		if e = t.open(p, m); e == nil {
			return
		}
	}
	c := &e.Value
	before := c.memory
	c.receive(p, m, firstFrame)
	t.memory += c.memory - before
	t.calls.Pin(e, c.answered.IsSet() && !c.ended.IsSet())
	t.schedule(c)
}

func (t *Tracker) open(p *dissect.Packet, m *sip.Message) *lru.Entry[string, Call] {
	for {
		limit := limits.Calls
		if t.memory >= t.config.Limits.Max(limits.CallMemory) {
			limit = limits.CallMemory
		} else if int64(t.calls.Len()) < t.config.Limits.Max(limit) {
			break
		}
		oldest := t.calls.Oldest()
		if oldest == nil || !oldest.Value.ended.IsSet() {
			t.config.Limits.Hit(limit)
		}
		if oldest == nil {
			return nil
		}
		t.retire(&oldest.Value)
	}
	t.started++
	e := t.calls.Add(show.Clip(m.CallID[:min(len(m.CallID), maxCallID)]))
	c := &e.Value
	*c = Call{
		tracker: t, entry: e, id: e.Key, number: t.started, first: packet.At(p),
		from: show.Clip(m.From.URI), to: show.Clip(m.To.URI), midCall: m.Status != 0 || m.To.Tag != "",
	}
	c.chosen = t.config.Call == "" || strings.Contains(strings.ToLower(c.id+"\n"+c.from+"\n"+c.to), t.config.Call)
	c.callerTags = append(c.callerTags, show.Clip(m.From.Tag))
	c.messages = make([]message, 0, 6)
	c.timer.Fire = func(now int64) {
		t.now = now
		t.wake(c)
	}
	c.memory = int64(callCost + len(c.id) + len(c.from) + len(c.to))
	t.memory += c.memory
	return e
}

// deadline is when the call is reported if nothing more happens.
func (c *Call) deadline() int64 {
	last, open := c.last.Time, false
	for _, l := range c.lines {
		for _, u := range l.paths {
			last = max(last, u.last.Time)
		}
		for _, u := range l.conns {
			last, open = max(last, u.Last.Time), open || u.Open() && u.Established.IsSet()
		}
	}
	switch {
	case !c.ended.IsSet() && c.answered.IsSet():
		return last + lingerEstablished
	case !c.ended.IsSet():
		return last + lingerUnanswered
	case !c.answered.IsSet():
		return c.last.Time + lingerAfterFailure
	case open:
		return c.ended.Time + lingerWithOpenConn
	}
	return c.ended.Time + lingerAfterBye
}

func (t *Tracker) schedule(c *Call) {
	at := c.deadline()
	if t.config.Live && len(c.lines) > 0 {
		at = min(at, t.now+timers.Second)
	}
	t.timers.SetNoLaterThan(&c.timer, at)
}

func (t *Tracker) wake(c *Call) {
	if t.now >= c.deadline() {
		t.retire(c)
		return
	}
	if t.config.Live && c.chosen {
		j := c.judge(false)
		for _, f := range j.findings {
			c.alerted.Alert(t.config.Sink, f)
		}
		for _, f := range j.absent {
			if t.settleAbsent(f) {
				c.alerted.Alert(t.config.Sink, f)
			}
		}
	}
	t.schedule(c)
}

// withheld is a call whose findings depend on what the rest of the capture holds.
type withheld struct {
	call     *result.Call
	findings []*result.Finding
	alerted  findings.Alerted
	memory   int64
}

func (t *Tracker) retire(c *Call) {
	if c.chosen {
		t.report(c)
	}
	t.config.Sink.CaptureDuplicates(c.echoes.Total())
	t.memory -= c.memory
	for _, l := range c.lines {
		t.registry.remove(l)
	}
	t.timers.Stop(&c.timer)
	t.calls.Remove(c.entry)
	*c = Call{id: c.id, number: c.number, first: c.first, midCall: c.midCall, chosen: c.chosen, over: true} // streams may still point here
}

func (t *Tracker) report(c *Call) {
	j := c.judge(true)
	r := c.result()
	for _, f := range j.findings {
		t.raise(r, f, &c.alerted)
	}
	w := withheld{r, j.absent, c.alerted, c.memory}
	if len(j.absent) > 0 && !t.media && !t.config.Live {
		t.withheld = append(t.withheld, w)
		t.withheldMemory += w.memory
	} else {
		t.release(w)
	}
	for len(t.withheld) > 0 && (t.media || t.withheldMemory > t.config.Limits.Max(limits.CallMemory)/2) {
		t.withheldMemory -= t.withheld[0].memory
		t.release(t.withheld[0])
		t.withheld[0], t.withheld = withheld{}, t.withheld[1:]
	}
}

func (t *Tracker) release(w withheld) {
	for _, f := range w.findings {
		if t.settleAbsent(f) {
			t.raise(w.call, f, &w.alerted)
		}
	}
	t.config.Sink.Call(w.call)
}

func (t *Tracker) raise(c *result.Call, f *result.Finding, done *findings.Alerted) {
	mark(c, f)
	done.Raise(t.config.Sink, f)
}

// Open returns the calls that have not been reported, without judging them.
func (t *Tracker) Open(most int) (calls []*result.Call, total int) {
	for _, e := range t.calls.All() {
		if c := &e.Value; !c.ended.IsSet() {
			if total++; total <= most {
				calls = append(calls, c.result())
			}
		}
	}
	return calls, total
}

// Finish reports all calls.
func (t *Tracker) Finish(now int64) {
	t.now = now
	for _, e := range t.calls.All() {
		t.retire(&e.Value)
	}
	for _, w := range t.withheld {
		t.release(w)
	}
	t.judgeCapture()
}
