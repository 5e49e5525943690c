package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
)

// latch is what the passive side of a UDP line heard and sent under one exchange.
type latch struct {
	side  *side
	heard *Path // the first flow to reach it, or nil
	sent  []*Path
}

// latches returns a latch for the media, and one for RTCP, of each exchange that moved the passive side.
func (j *judge) latches() (latches []latch) {
	for i, e := range j.agreed {
		if e.dialect != latching || e.connects[caller] == e.connects[callee] || j.call.midCall {
			continue
		}
		s := e.offer
		if e.connects[s.by] {
			s = e.answer
		}
		if i > 0 && j.agreed[i-1].of(s.by).listener() == s.listener() {
			continue
		}
		for _, control := range [...]bool{false, true} {
			l := latch{side: s}
			for _, u := range j.paths {
				switch {
				case u.control != control || u.first.Frame < e.offer.at.Frame || u.packets == 0:
				case u.to != s.by:
					l.sent = append(l.sent, u.Path)
				case l.heard == nil && s.target(u.flow.To()) != nil:
					l.heard = u.Path
				}
			}
			if len(l.sent) > 0 {
				latches = append(latches, l)
			}
		}
	}
	return latches
}

var _ = check(findings.Rule{
	Code: "passive-sent-first", Severity: result.Warning, Spec: findings.Comedia + " §4.6",
	Meaning: "A passive UDP side sent before it had received a packet.",
	Causes:  "The device says passive but treats the media as ordinary RTP.",
	Advice:  "Turn on symmetric RTP, also called latching or comedia, on that device.",
}, func(j *judge, rule *findings.Rule) {
	for _, l := range j.latches() {
		if p := l.sent[0]; l.heard == nil || p.first.Frame < l.heard.first.Frame {
			j.raise(rule, frames(p.first), "%s is passive, but sent %s to %s before it had received any. It must wait to learn the peer's address.",
				l.side.title(), l.side.Type, p.flow.To())
			return
		}
	}
})

var _ = check(findings.Rule{
	Code: "passive-wrong-destination", Severity: result.Error, Spec: findings.Comedia + " §4.6",
	Meaning: "A passive UDP side does not answer to the address that it heard from.",
	Causes:  "The device sends to the address in the SDP, which behind a NAT is a private one.",
	Advice:  "Turn on symmetric RTP, also called latching or comedia, on that device.",
}, func(j *judge, rule *findings.Rule) {
	for _, l := range j.latches() {
		if l.heard == nil || slices.ContainsFunc(l.sent, func(p *Path) bool { return p.flow.To() == l.heard.flow.From() }) {
			continue
		}
		// Packets that were already on their way prove nothing.
		if p := l.sent[len(l.sent)-1]; p.last.Time-l.heard.first.Time > grace/10 {
			j.raise(rule, frames(p.first, l.heard.first), "%s heard %s from %s, but sends to %s. It must answer to the address that it heard from.",
				l.side.title(), l.side.Type, l.heard.flow.From(), p.flow.To())
			return
		}
	}
})

var _ = check(findings.Rule{
	Code: "passive-wrong-source", Severity: result.Warning, Spec: findings.Comedia + " §4.6",
	Meaning: "A passive UDP side does not send from the port of its m= line.",
	Causes:  "The device uses separate sockets to send and to receive.",
	Advice:  "Most NATs drop such packets. Turn on symmetric RTP on that device.",
}, func(j *judge, rule *findings.Rule) {
	for _, l := range j.latches() {
		for _, p := range l.sent {
			if from := p.flow.From(); from.Addr.IP() == l.side.Addr && !slices.ContainsFunc(j.agreed, func(e *exchange) bool { return e.of(l.side.by).target(from) != nil }) {
				j.raise(rule, frames(p.first), "%s is passive on port %d, but sends %s from port %d. A NAT in front of the peer will drop it.",
					l.side.title(), l.side.Port, l.side.Type, from.Port)
				return
			}
		}
	}
})
