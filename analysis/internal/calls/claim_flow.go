package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/probe"
)

// flowFit ranks how well a flow fits a line, by which of its ends the SDP names.
// The destination counts for more, since a NAT changes the source and a device need not send from its media port.
type flowFit uint8

const (
	fitsNot flowFit = iota
	fitsSource
	fitsSourceAndHost // the other end is at least a host of the other party
	fitsDestination
	fitsDestinationAndHost
	fitsDestinationAndSSRC
	fitsBothEnds
)

// usualMatches is how many matches of a flow need no allocation. Its line is mostly found twice, once by each end.
const usualMatches = 4

// flowMatch is a line that a flow may serve.
type flowMatch struct {
	line     *Line
	fit      flowFit
	receiver Party
	isRTCP   bool
}

// ClaimFlow returns the path that records a packet's flow for its call, or nil. old is the flow's path so far.
func (t *Tracker) ClaimFlow(now int64, r *packet.Record, old *Path) *Path {
	f, ssrc := &r.Flow, ssrcOf(r, old)
	var best flowMatch
	matches := make([]flowMatch, 0, usualMatches)
	allocation := t.turn.allocationOf(f)
	if allocation != nil {
		relayed := allocation.relayedFlow(f)
		best, matches = t.matchFlow(now, &relayed, ssrc, matches)
	}
	if best.line == nil {
		best, matches = t.matchFlow(now, f, ssrc, matches)
	}
	if best.line == nil {
		return nil
	}
	p := old
	if call := best.line.Leg.Call; p == nil || p.Call != call {
		p = &Path{Call: call, Flow: *f}
	}
	p.TURN = allocation
	t.attachPath(p, best)
	for _, m := range matches {
		if m.sharesFlowWith(best) {
			t.attachPath(p, m)
		}
	}
	p.Stale = false
	if len(p.uses) == 0 {
		return nil
	}
	t.capture.SawMedia = true
	return p
}

// ssrcOf returns that of a flow's latest RTP packet, or 0.
func ssrcOf(r *packet.Record, old *Path) uint32 {
	if r.Class == packet.Numbered && r.Sample.Format == probe.RTP {
		return r.Sample.ID
	}
	if old != nil {
		return old.ssrc
	}
	return 0
}

// matchFlow returns the best match for a flow, which has no line if there is none. It appends all that may be as good.
func (t *Tracker) matchFlow(now int64, f *dissect.Flow, ssrc uint32, matches []flowMatch) (flowMatch, []flowMatch) {
	shorter, longer := t.registry.lines[f.To()], t.registry.lines[f.From()]
	if len(shorter) > len(longer) {
		shorter, longer = longer, shorter
	}
	var best flowMatch
	for _, lines := range [...][]*Line{shorter, longer} {
		for _, l := range latest(lines) {
			m := l.matchFlow(now, f, ssrc)
			if m.fit == fitsNot || m.fit < best.fit {
				continue
			}
			matches = append(matches, m)
			if m.beats(best) {
				best = m
			}
		}
		if best.fit == fitsBothEnds { // the longer list can hold no better
			break
		}
	}
	return best, matches
}

func (l *Line) matchFlow(now int64, f *dissect.Flow, ssrc uint32) flowMatch {
	if !l.Leg.Call.takesMedia(now) {
		return flowMatch{}
	}
	receiver, toRTCP := l.sectionAt(f.To(), dissect.UDP)
	sender, fromRTCP := l.sectionAt(f.From(), dissect.UDP)
	switch {
	case receiver != nil:
		m := flowMatch{line: l, fit: fitsDestination, receiver: receiver.Party, isRTCP: toRTCP}
		switch peer := l.LatestSection(m.receiver.Other()); {
		case sender != nil && sender.Party != receiver.Party:
			m.fit = fitsBothEnds
		case ssrc != 0 && (receiver.SSRC == ssrc || peer != nil && peer.SSRC == ssrc): // GB/T 28181 gives it in both SDPs
			m.fit = fitsDestinationAndSSRC
		case l.IsHostOf(m.receiver.Other(), f.Src) || sender != nil && l.IsHostOf(m.receiver, f.Dst):
			m.fit = fitsDestinationAndHost
		}
		return m
	case sender != nil:
		m := flowMatch{line: l, fit: fitsSource, receiver: sender.Party.Other(), isRTCP: fromRTCP}
		if l.IsHostOf(m.receiver, f.Dst) {
			m.fit = fitsSourceAndHost
		}
		return m
	}
	return l.matchLatched(f)
}

// matchLatched matches what a passive party sends, from any port, to a source that it heard from.
func (l *Line) matchLatched(f *dissect.Flow) flowMatch {
	if !slices.Contains(l.latched, f.To()) {
		return flowMatch{}
	}
	for _, p := range Parties {
		if s := l.LatestSection(p); s != nil && s.Direction != Active && s.Addr == f.Src.IP() {
			return flowMatch{line: l, fit: fitsSource, receiver: p.Other()}
		}
	}
	return flowMatch{}
}

// beats prefers the better fit, then a call that goes on, then the later call.
func (m flowMatch) beats(o flowMatch) bool {
	if m.fit != o.fit {
		return m.fit > o.fit
	}
	call, other := m.line.Leg.Call, o.line.Leg.Call
	if call.Ended.IsSet() != other.Ended.IsSet() {
		return other.Ended.IsSet()
	}
	return call.number > other.number
}

// sharesFlowWith is true of bundled lines, of legs with the same SDP, and of the two calls of a back-to-back agent.
func (m flowMatch) sharesFlowWith(best flowMatch) bool {
	if m.fit != best.fit {
		return false
	}
	call, bestCall := m.line.Leg.Call, best.line.Leg.Call
	// A call that has had no message since the other began has lost its ports to it, and its BYE was not captured.
	isConcurrent := !call.Ended.IsSet() && call.Last.Frame > bestCall.First.Frame
	return call == bestCall || m.fit == fitsBothEnds && isConcurrent
}

func (t *Tracker) attachPath(p *Path, m flowMatch) {
	l := m.line
	isAttached := l.attachPath(LinePath{Path: p, Receiver: m.receiver, IsRTCP: m.isRTCP})
	if isAttached && m.reachesPassiveParty() { // which should answer to this source, so whatever it sends there belongs to the call
		l.latched = append(l.latched, p.Flow.From())
		t.registry.add(l, p.Flow.From())
	}
}

// attachPath reports false if the line has the path already, or has no room.
func (l *Line) attachPath(p LinePath) bool {
	c := l.Leg.Call
	hasPath := slices.ContainsFunc(p.uses, func(use pathUse) bool { return use.line == l })
	if hasPath || !c.tracker.config.Limits.Admit(limits.CallEvents, len(l.Paths)) {
		return false
	}
	if p.uses == nil {
		p.uses = p.firstUse[:0]
	}
	p.uses = append(p.uses, pathUse{line: l, receiver: p.Receiver})
	l.Paths = append(l.Paths, p)
	c.charge(pathCost)
	return true
}

func (m flowMatch) reachesPassiveParty() bool {
	if m.fit < fitsDestination || m.isRTCP {
		return false
	}
	s := m.line.LatestSection(m.receiver)
	return s != nil && s.Direction != "" && s.Direction != Active
}
