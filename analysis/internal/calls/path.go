package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

const (
	// silence is how long an agreed direction may carry nothing.
	silence      = 5 * timers.Second
	maxPauses    = 64
	comfortNoise = 13
)

// interval is a stretch of capture time, and the frame at its start.
type interval struct {
	from packet.Mark
	to   int64
}

// Path is what one UDP flow carried for a call.
type Path struct {
	// Stale says that the flow must be claimed again.
	Stale    bool
	quiet    bool // the latest RTP packet was comfort noise
	seq      uint16
	last     packet.Mark
	lastRTP  packet.Mark
	packets  int64
	firstRTP packet.Mark

	Call       *Call
	flow       dissect.Flow
	first      packet.Mark
	pauses     []interval // in the RTP, other than suppressed silence
	suppresses bool
	lines      []*line
}

type pathUse struct {
	*Path
	to      party
	control bool
}

// Record takes a packet of the flow, and its sample if it has one.
func (p *Path) Record(r *packet.Record) {
	at, s := packet.At(&r.Packet), &r.Sample
	if p.packets++; p.packets == 1 {
		p.first = at
	}
	p.last = at
	if r.Class != packet.Numbered || s.Format != probe.RTP {
		return
	}
	switch {
	case !p.firstRTP.IsSet():
		p.firstRTP = at
	case at.Time-p.lastRTP.Time < silence:
	case uint16(s.Seq) == p.seq+1 && (s.Marker || p.quiet): // a talkspurt begins, RFC 3551 §4.1
		p.suppresses = true
	case len(p.pauses) < maxPauses:
		p.pauses = append(p.pauses, interval{p.lastRTP, at.Time})
	}
	p.lastRTP, p.seq, p.quiet = at, uint16(s.Seq), s.PayloadType == comfortNoise
}

// Codec returns what the SDP maps a payload type to, or a rate of 0.
func (p *Path) Codec(payloadType uint8) (name string, clockRate uint32) {
	for _, l := range p.lines {
		for _, c := range l.codecs {
			if c.PayloadType == payloadType {
				return c.Name, c.ClockRate
			}
		}
	}
	return "", 0
}

// How well a flow fits a line.
const (
	fitsSource      = 2
	fitsDestination = 4
	fitsBoth        = 8
)

type fit struct {
	line    *line
	score   int
	to      party
	control bool
}

func (l *line) fit(f *dissect.Flow) fit {
	receiver, at := l.sideAt(f.To(), false)
	sender, from := l.sideAt(f.From(), false)
	var r fit
	switch {
	case !l.call.takesMedia():
		return r
	case receiver != nil && sender != nil && receiver.by != sender.by:
		return fit{l, fitsBoth, receiver.by, at.control}
	case receiver != nil:
		r = fit{l, fitsDestination, receiver.by, at.control}
	case sender != nil:
		r = fit{l, fitsSource, sender.by.other(), from.control}
	case slices.Contains(l.latched, f.To()):
		for p := range party(2) {
			if s := l.latest(p); s != nil && s.Direction != active && s.Addr == f.Src.IP() {
				return fit{l, fitsSource, p.other(), false}
			}
		}
		return r
	default:
		return r
	}
	if receiver != nil && l.isHost(r.to.other(), f.Src) || sender != nil && l.isHost(r.to, f.Dst) {
		r.score++
	}
	return r
}

// beats prefers the better fit, then a call that goes on, then the later call.
func (f fit) beats(o fit) bool {
	if f.score != o.score || f.score == 0 {
		return f.score > o.score
	}
	a, b := f.line.call, o.line.call
	if a.ended.IsSet() != b.ended.IsSet() {
		return b.ended.IsSet()
	}
	return a.number > b.number
}

// ClaimFlow returns the path that records a UDP flow for its call, or nil. old is the flow's path so far.
func (t *Tracker) ClaimFlow(now int64, f *dissect.Flow, old *Path) *Path {
	t.now = now
	lists := [...][]*line{t.registry.lines[f.To()], t.registry.lines[f.From()]}
	if len(lists[0]) > len(lists[1]) {
		lists[0], lists[1] = lists[1], lists[0]
	}
	var best fit
	var equals []fit
	for _, lines := range lists {
		for _, l := range lines {
			candidate := l.fit(f)
			if candidate.score > 0 && candidate.score >= best.score {
				equals = append(equals, candidate)
			}
			if candidate.beats(best) {
				best = candidate
			}
		}
		if best.score == fitsBoth { // the longer list can hold no better
			break
		}
	}
	if best.line == nil {
		return nil
	}
	p := old
	if p == nil || p.Call != best.line.call {
		p = &Path{Call: best.line.call, flow: *f}
	}
	p.Stale = false
	best.attach(p)
	for _, e := range equals {
		// Bundled lines share a flow, and so do the two calls of a back-to-back agent.
		if c := e.line.call; e.score == best.score && (c == p.Call || e.score == fitsBoth && !c.ended.IsSet()) {
			e.attach(p)
		}
	}
	if len(p.lines) == 0 {
		return nil
	}
	t.media = true
	return p
}

func (f fit) attach(p *Path) {
	l, t := f.line, f.line.call.tracker
	if slices.Contains(p.lines, l) || !t.config.Limits.Admit(limits.CallEvents, len(l.paths)) {
		return
	}
	p.lines = append(p.lines, l)
	l.paths = append(l.paths, pathUse{p, f.to, f.control})
	// A passive side should answer to this source, so whatever it sends there belongs to the call.
	if s := l.latest(f.to); s != nil && s.Direction != "" && s.Direction != active && f.score >= fitsDestination && !f.control {
		l.latched = append(l.latched, p.flow.From())
		t.registry.file(l, p.flow.From())
		p.Stale = false
	}
}
