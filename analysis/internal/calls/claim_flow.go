package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/dissect"
)

// flowFit ranks how well a UDP flow fits a line, by which of its ends the SDP names.
// The destination counts for more, since a NAT changes the source and a device need not send from its media port.
type flowFit uint8

const (
	fitsNot flowFit = iota
	fitsSource
	fitsSourceAndHost // the other end is at least a host of the other party
	fitsDestination
	fitsDestinationAndHost
	fitsBothEnds
)

// usualMatches is how many matches of a flow need no allocation. Its line is mostly found twice, once by each end.
const usualMatches = 4

// flowMatch is a line that a flow may serve.
type flowMatch struct {
	line     *mediaLine
	fit      flowFit
	receiver party
	isRTCP   bool
}

// ClaimFlow returns the path that records a UDP flow for its call, or nil. old is the flow's path so far.
func (t *Tracker) ClaimFlow(now int64, f *dissect.Flow, old *Path) *Path {
	best, matches := t.matchFlow(now, f, make([]flowMatch, 0, usualMatches))
	if best.line == nil {
		return nil
	}
	p := old
	if p == nil || p.Call != best.line.call {
		p = &Path{Call: best.line.call, flow: *f}
	}
	t.attachPath(p, best)
	for _, m := range matches {
		if m.sharesFlowWith(best) {
			t.attachPath(p, m)
		}
	}
	p.Stale = false
	if len(p.lines) == 0 {
		return nil
	}
	t.sawMedia = true
	return p
}

// matchFlow returns the best match for a flow, which has no line if there is none. It appends all that may be as good.
func (t *Tracker) matchFlow(now int64, f *dissect.Flow, matches []flowMatch) (flowMatch, []flowMatch) {
	shorter, longer := t.registry.lines[f.To()], t.registry.lines[f.From()]
	if len(shorter) > len(longer) {
		shorter, longer = longer, shorter
	}
	var best flowMatch
	for _, lines := range [...][]*mediaLine{shorter, longer} {
		for _, l := range lines {
			m := l.matchFlow(now, f)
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

func (l *mediaLine) matchFlow(now int64, f *dissect.Flow) flowMatch {
	if !l.call.takesMedia(now) {
		return flowMatch{}
	}
	receiver, toRTCP := l.sectionAt(f.To(), dissect.UDP)
	sender, fromRTCP := l.sectionAt(f.From(), dissect.UDP)
	switch {
	case receiver != nil:
		m := flowMatch{line: l, fit: fitsDestination, receiver: receiver.party, isRTCP: toRTCP}
		if sender != nil && sender.party != receiver.party {
			m.fit = fitsBothEnds
		} else if l.isHostOf(m.receiver.other(), f.Src) || sender != nil && l.isHostOf(m.receiver, f.Dst) {
			m.fit = fitsDestinationAndHost
		}
		return m
	case sender != nil:
		m := flowMatch{line: l, fit: fitsSource, receiver: sender.party.other(), isRTCP: fromRTCP}
		if l.isHostOf(m.receiver, f.Dst) {
			m.fit = fitsSourceAndHost
		}
		return m
	}
	return l.matchLatched(f)
}

// matchLatched matches what a passive party sends, from any port, to a source that it heard from.
func (l *mediaLine) matchLatched(f *dissect.Flow) flowMatch {
	if !slices.Contains(l.latched, f.To()) {
		return flowMatch{}
	}
	for _, p := range parties {
		if s := l.latestSection(p); s != nil && s.Direction != active && s.Addr == f.Src.IP() {
			return flowMatch{line: l, fit: fitsSource, receiver: p.other()}
		}
	}
	return flowMatch{}
}

// beats prefers the better fit, then a call that goes on, then the later call.
func (m flowMatch) beats(o flowMatch) bool {
	if m.fit != o.fit {
		return m.fit > o.fit
	}
	call, other := m.line.call, o.line.call
	if call.ended.IsSet() != other.ended.IsSet() {
		return other.ended.IsSet()
	}
	return call.number > other.number
}

// sharesFlowWith is true of bundled lines, and of the two calls of a back-to-back agent.
func (m flowMatch) sharesFlowWith(best flowMatch) bool {
	if m.fit != best.fit {
		return false
	}
	call := m.line.call
	return call == best.line.call || m.fit == fitsBothEnds && !call.ended.IsSet()
}

func (t *Tracker) attachPath(p *Path, m flowMatch) {
	l := m.line
	if slices.Contains(p.lines, l) || !t.config.Limits.Admit(limits.CallEvents, len(l.paths)) {
		return
	}
	p.lines = append(p.lines, l)
	l.paths = append(l.paths, linePath{Path: p, receiver: m.receiver, isRTCP: m.isRTCP})
	if m.reachesPassiveParty() { // which should answer to this source, so whatever it sends there belongs to the call
		l.latched = append(l.latched, p.flow.From())
		t.registry.add(l, p.flow.From())
	}
}

func (m flowMatch) reachesPassiveParty() bool {
	if m.fit < fitsDestination || m.isRTCP {
		return false
	}
	s := m.line.latestSection(m.receiver)
	return s != nil && s.Direction != "" && s.Direction != active
}
