package callrules

import (
	"fmt"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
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
	if !s.exists() || v.isAlternativeInUse(s) || v.isSilentOnEarlierLeg(s) {
		return nil
	}
	last, length := v.lastBefore(s), show.Duration(s.length())
	neverBegan := !v.HasMediaTo(calls.Caller) && !v.HasMediaTo(calls.Callee)
	stoppedForGood := last != s.Answer.At && s.to == v.end
	format := "The %s between %s and %s stopped for %s of an answered call. Look for an outage on the path."
	switch {
	case stoppedForGood && !v.Leg.HasEnded() && !v.isUpAt(s.from+calls.LongSilence): // the call may have ended unseen
		return nil
	case neverBegan && v.mayBypassCapture(s):
		return nil
	case s.IsOverTCP():
		format = "No %s flowed between %s and %s for %s of an answered call, although the connection was up. Look at the sender's logs."
	case neverBegan || last == s.Answer.At:
		format = "No %s flowed between %s and %s for %s of an answered call. Check firewalls and the SDP addresses."
	}
	f := v.finding(noMedia, frames(last, s.Offer.At), format, mediaName(s.Offer), v.placeOf(s.Offer), v.placeOf(s.Answer), length)
	f = f.concerning(v.Leg, s.Answer).withEffect(fmt.Sprintf("As a result, no %s flowed for %s.", mediaName(s.Offer), length))
	f.sinceAnswer = neverBegan
	if len(v.Paths) == 0 && len(v.Conns) == 0 {
		return []finding{v.asAbsence(f)}
	}
	return []finding{v.withDropCaution(f)}
}

// isUpAt reports whether the leg's dialog still answered requests at a time or later.
func (v *lineView) isUpAt(time int64) bool {
	return slices.ContainsFunc(v.Leg.Transactions, func(t *calls.Transaction) bool {
		return hasSucceeded(t) && t.Final().At.Time >= time
	})
}

// placeOf names where a section takes media. The port of a party that connects means nothing.
func (v *lineView) placeOf(s *calls.Section) string {
	if s.IsTCP() && s.Port == discardPort || !calls.NamesHost(s.Addr) {
		return s.String()
	}
	return s.Listener().String()
}

// mayBypassCapture reports whether something shows that a line without media just takes another route.
func (v *lineView) mayBypassCapture(s silence) bool {
	for o := range v.otherLegs {
		if o.HasMediaTo(calls.Caller) || o.HasMediaTo(calls.Callee) { // that leg gives the verdict
			return true
		}
	}
	if len(v.Paths) > 0 || len(v.Conns) > 0 {
		return false
	}
	otherSideWorks := slices.ContainsFunc(v.call.Links, func(l calls.Link) bool { return l.Kind == calls.BackToBack && l.Call.CarriesBothWays() })
	return s.UsesICE() || otherSideWorks // candidates may come later, or be names
}

func (v *lineView) isSilentOnEarlierLeg(s silence) bool {
	for o := range v.otherLegs {
		if o.Leg.Number < v.Leg.Number && s.coincidesWith(o.silences.total) {
			return true
		}
	}
	return false
}

// isAlternativeInUse reports whether audio and T.38 were both accepted, and the silent one is not the one in use.
// They are alternatives (ITU-T T.38 Annex D), and a call that carries neither is judged by its audio.
func (v *lineView) isAlternativeInUse(s silence) bool {
	for _, o := range v.Leg.Lines {
		n := find(o.Negotiations, func(n *calls.Negotiation) bool { return n.Exchange == s.Exchange })
		if n == nil || n.IsDeclined() {
			continue
		}
		sendsFax := func(p calls.LinePath) bool { return carriedFax(p.Path, s.span) }
		if isUDPTL(s.Offer) && n.Offer.Type == "audio" && !slices.ContainsFunc(v.Paths, sendsFax) {
			return true
		}
		if s.Offer.Type == "audio" && isUDPTL(n.Offer) && slices.ContainsFunc(o.Paths, sendsFax) {
			return true
		}
	}
	return false
}

var oneWayMedia = &findings.Rule{
	Code: "one-way-media", Severity: result.Error, Spec: "RFC 3264 §6.1",
	Meaning: "One agreed direction carried nothing for 5 s or more of an answered call, on one of its legs. " +
		"Hold and suppressed silence do not count.",
	Causes: "A NAT, firewall or relay blocks one direction, an SDP address is wrong, or the two directions take different routes.",
	Advice: "Capture next to the silent sender. If it does send, follow the route to the address in the peer's SDP.",
}

func checkOneWayMedia(v *lineView) (found []finding) {
	for _, p := range calls.Parties {
		s := v.silences.oneWay[p]
		if !s.exists() || v.isAlternativeInUse(s) || v.isSilentUpstream(s, p) {
			continue
		}
		receiver, sender := s.SectionOf(p), s.SectionOf(p.Other())
		length := show.Duration(s.length())
		f := v.finding(oneWayMedia, frames(v.lastBefore(s), receiver.At),
			"No %s from %s reached %s for %s, while the other direction worked. %s",
			mediaName(receiver), sender, v.placeOf(receiver), length, v.explainOneWay(s, p))
		f.sinceAnswer = !v.HasMediaTo(p)
		effect := fmt.Sprintf("As a result, %s got no %s for %s.", receiver.Name(), mediaName(receiver), length)
		found = append(found, v.withDropCaution(f.affecting(p).withEffect(effect)))
	}
	return found
}

// isUpstreamOf reports whether media to a party passes the line before it passes another leg's.
func (v *lineView) isUpstreamOf(o *lineView, to calls.Party) bool {
	return (v.Leg.Number < o.Leg.Number) == (to == calls.Callee)
}

// isSilentUpstream reports whether a relay sends nothing only because it gets nothing.
func (v *lineView) isSilentUpstream(s silence, to calls.Party) bool {
	for o := range v.otherLegs {
		upstream := o.silences.oneWay[to]
		if o.isUpstreamOf(v, to) && s.coincidesWith(upstream) && upstream.SectionOf(to).Listener() != s.SectionOf(to).Listener() {
			return true
		}
	}
	return false
}

func (v *lineView) explainOneWay(s silence, to calls.Party) string {
	receiver := s.SectionOf(to)
	if entered := v.entersRelay(s, to); entered != nil {
		return fmt.Sprintf("It enters the relay at %s and does not leave it, so look at the relay's logs and its routes.", entered.Flow.To())
	}
	for path := range v.rtpTo(to) {
		switch {
		case path.RTP.Last.Time < s.from+calls.Grace:
			continue
		case isUDPTL(s.Offer):
			return "It goes on sending RTP there, so it has not switched to T.38."
		case v.lacksOwnMedia(path, s.Negotiation):
			return "Only digits, keep-alives or video arrive, so the route works. Look at the sender's audio device and codecs."
		}
	}
	for _, path := range v.Paths {
		if t := path.TURN; t != nil && t.Refused.IsSet() {
			return fmt.Sprintf("The TURN server %s refused %s with %d.", t.Flow.To(), t.RefusedMethod, t.ErrorCode)
		} else if t != nil && path.HasMedia() {
			return fmt.Sprintf("The media is relayed by the TURN server %s, so check that it and the peer can reach each other.", t.Flow.To())
		}
	}
	switch seenAs := v.Leg.CallerSeenAs; {
	case s.IsOverTCP():
		return "The connection was up, so look at the sender's logs."
	case s.UsesICE() && v.checksFailed(to):
		return "None of the sender's ICE checks succeeded, so it may have had no pair to send on."
	case to == calls.Caller && seenAs.IsValid() && !s.UsesICE() && receiver.Addr == receiver.OwnAddr:
		return fmt.Sprintf("The caller is behind a NAT: the Via shows it as %s, but its SDP gives its inside address. "+
			"Use ICE or a relay, or have the peer answer to the source of the media.", seenAs)
	}
	return "Look for a NAT or firewall in front of either side."
}

// entersRelay returns the path on which an earlier leg carried media during a silence of a relay, or nil.
func (v *lineView) entersRelay(s silence, to calls.Party) *calls.Path {
	if !s.SectionOf(to.Other()).IsRelays {
		return nil
	}
	for o := range v.otherLegs {
		for path := range o.rtpTo(to) {
			if o.isUpstreamOf(v, to) && s.overlap(appendRTPSpans(nil, path)) >= minSharedSilence {
				return path
			}
		}
	}
	return nil
}

var oneWayNegotiated = &findings.Rule{
	Code: "one-way-negotiated", Severity: result.Warning, Spec: "RFC 3264 §8.4, RFC 6337 §5.3",
	Meaning: "A resume was answered one-way or inactive by a side that never asked for hold, and stayed so for 5 s.",
	Causes:  "The device repeats the direction of its answer to the hold, in place of its own wish.",
	Advice:  "Update the device, or have the holding side use another way to hold.",
}

func checkOneWayNegotiated(v *lineView) []finding {
	var holds [2]bool
	wasTwoWay := false // without that, it is not known who asked for what
	for i := range v.windows {
		w := &v.windows[i]
		own, peer := w.SectionOf(w.Requester), w.SectionOf(w.Requester.Other())
		if w.IsDeclined() {
			continue
		}
		if isTwoWay(own) && isTwoWay(peer) {
			holds, wasTwoWay = [2]bool{}, true
			continue
		}
		resumes := wasTwoWay && holds[w.Requester] && isTwoWay(own) && !holds[peer.Party]
		if lasted := v.staysOneWay(i); resumes && lasted >= calls.LongSilence {
			return []finding{v.finding(oneWayNegotiated, frames(peer.At, own.At),
				"%s answered the end of the hold with %s, although it never asked for hold, and the %s stayed so for %s. "+
					"It should have said sendrecv.", peer, holdWord(peer), peer.Type, show.Duration(lasted))}
		}
		// The answer to a late offer only follows what was offered.
		if !w.LateOffer && !isTwoWay(own) {
			holds[w.Requester] = true
		}
	}
	return nil
}

func holdWord(s *calls.Section) string {
	if s.Mode == "sendrecv" {
		return "the address " + s.Addr.String()
	}
	return s.Mode
}

// staysOneWay returns for how long the directions of a window stayed as they were.
func (v *lineView) staysOneWay(first int) int64 {
	w := &v.windows[first]
	lasted := w.span
	for _, next := range v.windows[first+1:] {
		if slices.ContainsFunc(calls.Parties[:], func(p calls.Party) bool { return isTwoWay(next.SectionOf(p)) != isTwoWay(w.SectionOf(p)) }) {
			break
		}
		lasted.to = next.to
	}
	return lasted.length()
}
