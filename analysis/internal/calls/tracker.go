// Package calls records what SIP agreed and what the media did, and then judges the two against each other.
// The rules_ files hold the verdicts; all others hold facts.
package calls

import (
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/core"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// How long a call is kept after its last sign of life.
const (
	lingerAfterBye     = 5 * core.Second
	lingerWithOpenConn = 120 * core.Second // so that a reused connection's close is seen
	lingerAfterFailure = 64 * core.Second  // a challenge or a redirection is answered under the same Call-ID
	lingerUnanswered   = 300 * core.Second // beyond Timer C of RFC 3261
	lingerEstablished  = 4 * 3600 * core.Second
)

// Tracker follows all calls.
type Tracker struct {
	env            *core.Env
	calls          core.Table[string, Call]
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
	// OtherTraffic reports whether the capture so far has held anything but SIP.
	OtherTraffic func() bool
	// Unreadable counts messages without a Call-ID, such as those cut by the snap length.
	Unreadable int64
}

// New returns an empty tracker.
func New(env *core.Env) *Tracker { return &Tracker{env: env, registry: newRegistry()} }

// SawMedia reports whether any media of any call was seen.
func (t *Tracker) SawMedia() bool { return t.media }

// AssumeMedia is for an extract of a capture that had media.
func (t *Tracker) AssumeMedia() { t.media = true }

// SIP takes a message that began in the frame given.
func (t *Tracker) SIP(p *dissect.Packet, firstFrame int64) {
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
	t.calls.Pin(e, c.answered.Set() && !c.ended.Set())
	t.schedule(c)
}

func (t *Tracker) open(p *dissect.Packet, m *sip.Message) *core.Entry[string, Call] {
	for {
		limit := core.MaxCalls
		if t.memory >= t.env.Max(core.MaxCallMemory) {
			limit = core.MaxCallMemory
		} else if int64(t.calls.Len()) < t.env.Max(limit) {
			break
		}
		oldest := t.calls.Oldest()
		if oldest == nil || !oldest.Value.ended.Set() {
			t.env.Hit(limit)
		}
		if oldest == nil {
			return nil
		}
		t.retire(&oldest.Value)
	}
	t.started++
	e := t.calls.Add(core.Short(m.CallID[:min(len(m.CallID), maxCallID)]))
	c := &e.Value
	*c = Call{
		tracker: t, entry: e, id: e.Key, number: t.started, first: core.At(p),
		from: core.Short(m.From.URI), to: core.Short(m.To.URI), midCall: m.Status != 0 || m.To.Tag != "",
	}
	c.chosen = t.env.Call == "" || strings.Contains(strings.ToLower(c.id+"\n"+c.from+"\n"+c.to), t.env.Call)
	c.callerTags = append(c.callerTags, core.Short(m.From.Tag))
	c.messages = make([]message, 0, 6)
	c.timer.Fire = func() { t.wake(c) }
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
			last, open = max(last, u.Last.Time), open || u.Open() && u.Established.Set()
		}
	}
	switch {
	case !c.ended.Set() && c.answered.Set():
		return last + lingerEstablished
	case !c.ended.Set():
		return last + lingerUnanswered
	case !c.answered.Set():
		return c.last.Time + lingerAfterFailure
	case open:
		return c.ended.Time + lingerWithOpenConn
	}
	return c.ended.Time + lingerAfterBye
}

func (t *Tracker) schedule(c *Call) {
	at := c.deadline()
	if t.env.Live() && len(c.lines) > 0 {
		at = min(at, t.env.Now+core.Second)
	}
	t.env.Timers.SetBy(&c.timer, at)
}

func (t *Tracker) wake(c *Call) {
	if t.env.Now >= c.deadline() {
		t.retire(c)
		return
	}
	if t.env.Live() && c.chosen {
		j := c.judge(false)
		for _, f := range j.findings {
			t.env.Announce(f, &c.alerted)
		}
		for _, f := range j.absent {
			if t.settleAbsent(f) {
				t.env.Announce(f, &c.alerted)
			}
		}
	}
	t.schedule(c)
}

// withheld is a call whose findings depend on what the rest of the capture holds.
type withheld struct {
	call     *result.Call
	findings []*result.Finding
	alerted  core.Alerted
	memory   int64
}

func (t *Tracker) retire(c *Call) {
	if c.chosen {
		t.report(c)
	}
	c.echoes.Settle(t.env)
	t.memory -= c.memory
	for _, l := range c.lines {
		t.registry.remove(l)
	}
	t.env.Timers.Stop(&c.timer)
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
	if len(j.absent) > 0 && !t.media && !t.env.Live() {
		t.withheld = append(t.withheld, w)
		t.withheldMemory += w.memory
	} else {
		t.release(w)
	}
	for len(t.withheld) > 0 && (t.media || t.withheldMemory > t.env.Max(core.MaxCallMemory)/2) {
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
	t.env.Sink.Call(w.call)
}

func (t *Tracker) raise(c *result.Call, f *result.Finding, done *core.Alerted) {
	mark(c, f)
	t.env.Raise(f, done)
}

// Open returns the calls that have not been reported, without judging them.
func (t *Tracker) Open(most int) (calls []*result.Call, total int) {
	for _, e := range t.calls.All() {
		if c := &e.Value; !c.ended.Set() {
			if total++; total <= most {
				calls = append(calls, c.result())
			}
		}
	}
	return calls, total
}

// Finish reports all calls.
func (t *Tracker) Finish() {
	for _, e := range t.calls.All() {
		t.retire(&e.Value)
	}
	for _, w := range t.withheld {
		t.release(w)
	}
	t.judgeCapture()
}
