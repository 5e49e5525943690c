package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

// overdue reports whether a term has gone on long enough since a time for a missing event to count.
func (j *judge) overdue(t *term, since int64) bool {
	if j.final || t.next != nil || j.call.ended.IsSet() {
		return t.until-since > grace
	}
	return t.until-since > silence
}

// unserved returns the attempts of a term that asked for a connection and got none.
func (j *judge) unserved(t *term) []*connUse {
	if len(j.serving(t)) > 0 || !j.final && !j.overdue(t, t.answer.at.Time+grace-silence) {
		return nil
	}
	return j.attempts(t)
}

var _ = check(findings.Rule{
	Code: "no-connection-attempt", Severity: result.Error, Spec: findings.Comedia + " §6.2",
	Meaning: "The call went on, and the side that had to connect never did. A warning if the capture shows no media of any call.",
	Causes:  "The device misread the roles, a firewall before the capture point drops its SYN, or media takes another route.",
	Advice:  "Capture on the connecting side. If no SYN leaves it, check its role settings and its logs.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		if !t.fresh || t.conflict || t.notEchoed() && !t.initial || !j.call.answered.IsSet() || j.call.partial ||
			!j.overdue(t, max(t.answer.at.Time, j.call.answered.Time)) || len(j.attempts(t)) > 0 {
			continue
		}
		// The peer may have another address that its SDP does not give.
		if slices.ContainsFunc(t.conns, func(u *connUse) bool { return t.connects[u.listener.other()] && u.Sides[1].Bytes() > 0 }) {
			continue
		}
		client, listener := t.offer, t.answer
		if !t.connects[client.by] {
			client, listener = listener, client
		}
		if !listener.locatable() || client.Relayed {
			continue
		}
		at, lasted := frames(t.answer.at, t.offer.at), show.Duration(t.until-t.answer.at.Time)
		if t.initiator() == both {
			j.raiseAbsent(rule, at, "Either side could open the %s connection, to %s or to %s, but neither tried in %s.",
				client.Type, listener.listener(), client.listener(), lasted)
		} else {
			j.raiseAbsent(rule, at, "%s had to open the %s connection to %s, but did not try in %s. Check its role setting and any firewall in front of it.",
				client.title(), client.Type, listener.listener(), lasted)
		}
		t.cite(j.absent[len(j.absent)-1], "§6.1")
	}
})

var _ = check(findings.Rule{
	Code: "connection-refused", Severity: result.Error, Spec: findings.Comedia + " §6.1",
	Meaning: "The SYN met a reset, and no other connection served the exchange.",
	Causes:  "The listener was not yet open, was already closed, or is on another port than its SDP says; or a firewall rejects the SYN.",
	Advice:  "On the listening host, check that the port is open from the moment its SDP is sent.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		attempts := j.unserved(t)
		if i := slices.IndexFunc(attempts, func(u *connUse) bool { return u.Refused.IsSet() }); i >= 0 {
			u := attempts[i]
			t.cite(j.raise(rule, frames(u.Refused, u.Opened, t.of(u.listener).at),
				"%s tried to open the %s connection to %s and was refused. Nothing listens on the port that %s advertised, or a firewall rejects it.",
				t.of(u.listener.other()).title(), t.offer.Type, u.Flow.To(), u.listener), "§6.1")
		}
	}
})

var _ = check(findings.Rule{
	Code: "connection-unanswered", Severity: result.Error, Spec: findings.Comedia + " §6.1",
	Meaning: "The SYN got no answer, and no other connection served the exchange.",
	Causes:  "A firewall drops it, or the SDP gives an address that cannot be reached, such as a private one behind a NAT.",
	Advice:  "Open the port on the path, or make the side behind the NAT or firewall the active one.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		attempts := j.unserved(t)
		i := slices.IndexFunc(attempts, func(u *connUse) bool {
			return !u.Refused.IsSet() && (u.Unreachable.IsSet() || j.overdue(t, u.Opened.Time) || j.final && u.SYNs > 1 && u.Last.Time-u.Opened.Time > grace/4)
		})
		if i < 0 {
			continue
		}
		u, cause := attempts[i], "A firewall probably drops it."
		switch {
		case u.Unreachable.IsSet():
			cause = "An ICMP error says that the address is unreachable or blocked."
		case isPrivate(u.Flow.Dst.IP()) && !isPrivate(u.Flow.Src.IP()):
			cause = "That address is private, so the listener is probably behind a NAT and should be the active side."
		}
		t.cite(j.doubt(j.raise(rule, frames(u.Opened, u.Unreachable, t.of(u.listener).at), "%s tried to open the %s connection to %s and got no answer to %s. %s",
			t.of(u.listener.other()).title(), t.offer.Type, u.Flow.To(), show.Count(int64(u.SYNs), "SYN"), cause)), "§6.1")
	}
})

var _ = check(findings.Rule{
	Code: "wrong-initiator", Severity: result.Error, Spec: findings.Comedia + " §4.2",
	Meaning: "The side that had to listen connected.",
	Causes:  "The device ignores the role attribute, or reads the peer's role as its own.",
	Advice:  "Check whether the device supports the attribute; failing that, give the peer the role that the device assumes.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		for _, u := range t.conns {
			client := t.of(u.listener.other())
			if t.fresh && u.Handshake && !u.reused && t.connects[u.listener] && !t.connects[client.by] && !j.stranger(t, u) &&
				(u.Opened.Frame > t.answer.at.Frame || client.role() == passive || t.of(u.listener).role() == active) {
				t.cite(j.raise(rule, frames(u.Opened, t.answer.at), "%s had to listen for the %s connection, but connected to %s instead. It ignores the agreed roles.",
					client.title(), client.Type, u.Flow.To()), "§4.1")
				break
			}
		}
	}
})

var _ = check(findings.Rule{
	Code: "third-party-connection", Severity: result.Warning, Spec: findings.ComediaFix + " §3.3",
	Meaning: "The client is neither the peer's SDP address nor its signalling address, and no NAT explains it.",
	Causes:  "A port scan, an attempt to take over the media, or a peer with a second address.",
	Advice:  "Find out whose address it is. Endpoint IDs or TLS keep strangers off the port.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		strangers := slices.DeleteFunc(slices.Clone(t.conns), func(u *connUse) bool { return !j.stranger(t, u) || !u.Handshake })
		if len(strangers) == 0 || !j.final && !j.overdue(t, strangers[0].Opened.Time) {
			continue
		}
		u := strangers[0]
		j.raise(rule, frames(u.Opened), "%s connected to the %s port %s, but the peer is %s. Strangers made %s; check that the media was not taken over.",
			u.Flow.From(), t.offer.Type, u.Flow.To(), t.of(u.listener.other()), show.Count(int64(len(strangers)), "attempt"))
	}
})

var _ = check(findings.Rule{
	Code: "connection-late", Severity: result.Info, Spec: findings.Comedia + " §6.2",
	Meaning: "The side that had to connect at once waited for over 2 s after the call was answered.",
	Causes:  "The device connects only when it has something to send.",
	Advice:  "Until then the peer cannot send. Look here if the first seconds of media are missing.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		attempts := j.attempts(t)
		if !t.fresh || t.hasEIDs() || len(attempts) == 0 || !attempts[0].Handshake || !j.call.answered.IsSet() {
			continue
		}
		u := attempts[0]
		if waited := u.Opened.Time - max(t.answer.at.Time, j.call.answered.Time); waited > grace {
			t.cite(j.raise(rule, frames(u.Opened, t.answer.at), "%s waited %s before it opened the %s connection; it should connect at once.",
				t.of(u.listener.other()).title(), show.Duration(waited), t.offer.Type), "§6.1")
		}
	}
})
