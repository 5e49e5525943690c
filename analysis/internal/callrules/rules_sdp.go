package callrules

import (
	"fmt"
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

// firstOfEachParty returns the first finding that a check gives on each party's descriptions, on any leg.
func (v *callView) firstOfEachParty(check func(*calls.Leg, *calls.Description) []finding) (found []finding) {
	if v.Partial {
		return nil
	}
	var reported [2]bool
	for _, leg := range v.Legs {
		for _, e := range leg.Exchanges {
			for _, d := range [...]*calls.Description{e.OfferSDP, e.AnswerSDP} {
				if d == nil || len(d.Sections) == 0 || reported[d.Party] {
					continue
				}
				for _, f := range check(leg, d) {
					reported[d.Party] = true
					found = append(found, f.concerning(leg, &d.Sections[0]).affecting(d.Party))
				}
			}
		}
	}
	return found
}

var answerMissing = &findings.Rule{
	Code: "answer-missing", Severity: result.Error, Spec: "RFC 3261 §13.2.1",
	Meaning: "The 2xx or the ACK that owed the answer to the first offer of RTP had no SDP, and media did not flow both ways.",
	Causes:  "The device cannot answer an offer in a response, or an intermediary strips the body.",
	Advice:  "Compare the message on each hop. If the offer came in the 2xx, have the caller put one in its INVITE.",
}

func checkAnswerMissing(v *callView) []finding {
	if v.Partial || v.CarriesBothWays() {
		return nil
	}
	for _, l := range v.lines {
		n := l.LatestNegotiation()
		isSettled := l.Leg.HasEnded() || l.end-l.Leg.Answered.Time >= calls.LongSilence
		hasRole := n.Offer.IsTCP() || n.Offer.Direction != "" // a side that only listens may then give no SDP (comedia §4.5)
		if !n.Initial || !n.AnswerMissing || len(l.agreed) > 0 || !n.Offer.IsRTP() || hasRole || !isSettled {
			continue
		}
		owed, answerer := "2xx", n.Offer.Party.Other()
		if n.LateOffer {
			owed = "ACK"
		}
		f := v.finding(answerMissing, l.Leg, frames(l.Leg.Answered, n.Offer.At),
			"%s put no SDP in its %s, so %s has no answer to its offer and cannot know where to send. "+
				"Look for a device that strips the body.", l.Leg.Ends[answerer], owed, n.Offer)
		return []finding{v.withDropCaution(f.concerningPeer(l.Leg, answerer))}
	}
	return nil
}

var noMediaAgreed = &findings.Rule{
	Code: "no-media-agreed", Severity: result.Warning, Spec: "RFC 3264 §6",
	Meaning: "A call lasted 5 s or more, and from its answer to its end each line was declined, inactive or without an address.",
	Causes:  "The callee has no codec in common or no media port left, or an intended re-INVITE never came.",
	Advice:  "Read the answer's SDP, and then the logs of the device that sent it.",
}

func checkNoMediaAgreed(v *callView) []finding {
	if v.MissedStart || !v.Ended.IsSet() || len(v.lines) == 0 {
		return nil
	}
	for _, l := range v.lines {
		mayCarry := func(w window) bool { return w.isCut || !isUnusable(w.Negotiation) }
		if len(l.windows) == 0 || slices.ContainsFunc(l.windows, mayCarry) || l.HasMediaTo(calls.Caller) || l.HasMediaTo(calls.Callee) {
			return nil
		}
	}
	first := v.lines[0]
	lasted, n := v.Ended.Time-v.Answered.Time, first.agreed[0]
	if lasted < calls.LongSilence {
		return nil
	}
	f := v.finding(noMediaAgreed, first.Leg, frames(n.Answer.At, n.Offer.At),
		"%s answered the call, but no SDP in its %s allowed any media: each line was declined, inactive or without an address. "+
			"Look at the logs of both sides.", first.Leg.Ends[calls.Callee], show.Duration(lasted))
	return []finding{f.concerning(first.Leg, n.Answer)}
}

func isUnusable(n *calls.Negotiation) bool {
	isClosed := func(s *calls.Section) bool {
		return s.Mode == "inactive" || s.Addr.IsUnspecified() && !s.ICE && !s.IsTCP()
	}
	return n.IsDeclined() || isClosed(n.Offer) || isClosed(n.Answer)
}

var algSuspected = &findings.Rule{
	Code: "alg-suspected", Severity: result.Warning, Spec: "RFC 3261 §18.3, §20.14",
	Meaning: "A message shows that a middlebox rewrote it: its Content-Length no longer fits, or its addresses were changed in part.",
	Causes:  "The SIP ALG of a router or firewall.",
	Advice:  "Turn the SIP ALG off, or send SIP over TLS so that it cannot be changed.",
}

func checkALGSuspected(v *callView) []finding {
	return v.firstOfEachParty(func(leg *calls.Leg, d *calls.Description) []finding {
		signs := signsOfRewriting(d)
		if len(signs) == 0 {
			return nil
		}
		return []finding{v.finding(algSuspected, leg, frames(d.At),
			"The SDP that %s sent from %s seems to have been rewritten on the way: %s. Turn off the SIP ALG of the router there.",
			d.Party, d.Source, strings.Join(signs, ", and "))}
	})
}

// signsOfRewriting needs more than an inside address in the o= line, which STUN and media relays leave there too.
// It also needs more than a section with an address of its own, which is how a server names its media network.
func signsOfRewriting(d *calls.Description) (signs []string) {
	if d.StatedLength != d.BodyLength {
		signs = append(signs, fmt.Sprintf("it has %d bytes although Content-Length says %d", d.BodyLength, d.StatedLength))
	}
	outside := d.Source.IP()
	if calls.IsPrivate(outside) {
		return signs
	}
	for i := range d.Sections {
		switch s := &d.Sections[i]; {
		case s.IsDeclined() || s.ICE:
			continue
		case d.SessionAddr == outside && calls.IsPrivate(s.Addr) && d.OriginAddr == s.Addr:
			return append(signs, fmt.Sprintf("the session's c= line has the outside address while that of the %s still has %s", s.Type, s.Addr))
		case s.Addr == outside && calls.IsPrivate(s.RTCPAddr):
			return append(signs, fmt.Sprintf("the c= line has the outside address while a=rtcp still has %s", s.RTCPAddr))
		}
	}
	return signs
}

var sdpIrregular = &findings.Rule{
	Code: "sdp-irregular", Severity: result.Info, Spec: "RFC 3264 §5",
	Meaning: "An SDP body broke the grammar and had to be read leniently.",
	Causes:  "A careless device, or an intermediary that rewrites SDP.",
	Advice:  "If the peer rejected the call or ignored a line, look here first.",
}

func checkSDPIrregular(v *callView) []finding {
	return v.firstOfEachParty(func(leg *calls.Leg, d *calls.Description) []finding {
		if len(d.Irregular) == 0 {
			return nil
		}
		return []finding{v.finding(sdpIrregular, leg, frames(d.At),
			"The SDP of %s has %s. A strict peer may refuse it.", &d.Sections[0], strings.Join(d.Irregular, ", "))}
	})
}
