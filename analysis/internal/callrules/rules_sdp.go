package callrules

import (
	"fmt"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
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
