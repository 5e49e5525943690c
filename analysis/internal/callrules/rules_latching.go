package callrules

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
)

// latchDelay is how long a passive party may go on sending elsewhere after the first packet to it passed the capture point.
// Packets that were already on their way prove nothing, so it allows for a long round trip.
const latchDelay = 200 * timers.Millisecond

var passiveSentFirst = &findings.Rule{
	Code: "passive-sent-first", Severity: result.Warning, Spec: findings.Comedia + " §4.6",
	Meaning: "A passive UDP side sent before it had received a packet.",
	Causes:  "The device says passive but treats the media as ordinary RTP.",
	Advice:  "Turn on symmetric RTP, also called latching or comedia, on that device.",
}

func checkPassiveSentFirst(v *lineView) []finding {
	for _, t := range v.passive {
		sent := t.sent[0]
		if t.heard == nil || sent.First.Frame < t.heard.First.Frame {
			return []finding{v.finding(passiveSentFirst, frames(sent.First),
				"%s is passive, but sent %s to %s before it had received any. It must wait to learn the peer's address.",
				t.section, t.section.Type, sent.Flow.To())}
		}
	}
	return nil
}

var passiveWrongDestination = &findings.Rule{
	Code: "passive-wrong-destination", Severity: result.Error, Spec: findings.Comedia + " §4.6",
	Meaning: "A passive UDP side does not answer to the address that it heard from.",
	Causes:  "The device sends to the address in the SDP, which behind a NAT is a private one.",
	Advice:  "Turn on symmetric RTP, also called latching or comedia, on that device.",
}

func checkPassiveWrongDestination(v *lineView) []finding {
	for _, t := range v.passive {
		if t.heard == nil {
			continue
		}
		peer := t.heard.Flow.From()
		answeredPeer := slices.ContainsFunc(t.sent, func(p *calls.Path) bool { return p.Flow.To() == peer })
		latest := t.sent[len(t.sent)-1]
		if !answeredPeer && latest.Last().Time-t.heard.First.Time > latchDelay {
			return []finding{v.finding(passiveWrongDestination, frames(latest.First, t.heard.First),
				"%s heard %s from %s, but sends to %s. It must answer to the address that it heard from.",
				t.section, t.section.Type, peer, latest.Flow.To())}
		}
	}
	return nil
}

var passiveWrongSource = &findings.Rule{
	Code: "passive-wrong-source", Severity: result.Warning, Spec: findings.Comedia + " §4.6",
	Meaning: "A passive UDP side does not send from the port of its m= line.",
	Causes:  "The device uses separate sockets to send and to receive.",
	Advice:  "Most NATs drop such packets. Turn on symmetric RTP on that device.",
}

func checkPassiveWrongSource(v *lineView) []finding {
	for _, t := range v.passive {
		for _, sent := range t.sent {
			from := sent.Flow.From()
			wasAdvertised := slices.ContainsFunc(v.agreed, func(n *calls.Negotiation) bool {
				return n.SectionOf(t.section.Party).TakesMediaAt(from)
			})
			if from.Addr.IP() == t.section.Addr && !wasAdvertised {
				return []finding{v.finding(passiveWrongSource, frames(sent.First),
					"%s is passive on port %d, but sends %s from port %d. A NAT in front of the peer will drop it.",
					t.section, t.section.Port, t.section.Type, from.Port)}
			}
		}
	}
	return nil
}
