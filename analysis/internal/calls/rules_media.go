package calls

import (
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
)

var noMedia = &findings.Rule{
	Code: "no-media", Severity: result.Error, Spec: "RFC 3264 §6.1",
	Meaning: "No agreed direction carried anything for 5 s or more of an answered call. " +
		"A warning if the capture shows no media of any call.",
	Causes: "A firewall blocks the media ports, the SDP addresses cannot be reached, or media does not pass the capture point.",
	Advice: "Capture at an endpoint. Check that each SDP address can be reached from the other side.",
}

func checkNoMedia(v *lineView) []finding {
	s := v.silences.total
	if !s.exists() {
		return nil
	}
	last := v.lastBefore(s)
	if len(v.paths) == 0 {
		if s.usesICE() { // candidates may come later, or be names
			return nil
		}
		f := v.finding(noMedia, frames(last, s.offer.at),
			"No %s flowed between %s and %s for %s of an answered call. Check firewalls and the SDP addresses.",
			s.offer.Type, s.offer.listener(), s.answer.listener(), show.Duration(s.length()))
		return []finding{v.asAbsence(f)}
	}
	stoppedForGood := last != s.answer.at && s.to == v.end
	if stoppedForGood && !v.call.ended.IsSet() { // the call may have ended unseen
		return nil
	}
	f := v.finding(noMedia, frames(last, s.offer.at),
		"The %s between %s and %s stopped for %s of an answered call. Look for an outage on the path.",
		s.offer.Type, s.offer.listener(), s.answer.listener(), show.Duration(s.length()))
	return []finding{v.withDropCaution(f)}
}

var oneWayMedia = &findings.Rule{
	Code: "one-way-media", Severity: result.Error, Spec: "RFC 3264 §6.1",
	Meaning: "One agreed direction carried nothing for 5 s or more of an answered call. Hold and suppressed silence do not count.",
	Causes:  "A NAT or firewall blocks one direction, an SDP address is wrong, or the two directions take different routes.",
	Advice:  "Capture next to the silent sender. If it does send, follow the route to the address in the peer's SDP.",
}

func checkOneWayMedia(v *lineView) (found []finding) {
	for _, p := range parties {
		s := v.silences.oneWay[p]
		if !s.exists() {
			continue
		}
		receiver := s.sectionOf(p)
		sender := s.sectionOf(receiver.party.other())
		f := v.finding(oneWayMedia, frames(v.lastBefore(s), receiver.at),
			"No %s from %s reached %s for %s, while the other direction worked. Look for a NAT or firewall in front of either side.",
			receiver.Type, sender, receiver.listener(), show.Duration(s.length()))
		found = append(found, v.withDropCaution(f))
	}
	return found
}

var natSuspected = &findings.Rule{
	Code: "nat-suspected", Severity: result.Info, Spec: findings.Comedia + " §7.5",
	Meaning: "An SDP address is private, and is not where the packets came from.",
	Causes:  "The device is behind a NAT and does not know its public address.",
	Advice: "Media sent to that address is lost. " +
		"The device should be the active side, or use STUN or ICE; or the peer should latch.",
}

func checkNATSuspected(v *lineView) (found []finding) {
	for _, p := range parties {
		s := v.latestSection(p)
		if s == nil || s.isDeclined() || s.ICE || !isPrivate(s.Addr) {
			continue
		}
		source, seenAt := v.sourceOf(s)
		if isPrivate(source.IP()) {
			continue
		}
		f := v.finding(natSuspected, frames(s.at, seenAt),
			"The SDP of %s gives the private address %s, but its packets come from %s. It is probably behind a NAT.",
			p, s.Addr, source)
		f.oncePerMessage = true
		found = append(found, f)
	}
	return found
}

// sourceOf returns where a party's media came from, or else its SDP.
func (v *lineView) sourceOf(s *mediaSection) (dissect.Addr, packet.Mark) {
	for _, path := range v.paths {
		if path.receiver != s.party {
			return path.flow.Src, path.first
		}
	}
	for _, conn := range v.conns {
		if conn.client() == s.party && v.isHostOf(s.party, conn.Flow.Src) {
			return conn.Flow.Src, conn.Opened
		}
	}
	return s.source, s.at
}
