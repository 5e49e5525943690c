package callrules

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
)

// minSYNTimeout tells a SYN that was sent again for want of an answer from a mere copy.
// It is half of TCP's first retransmission timeout (RFC 6298 §2.1).
const minSYNTimeout = 500 * timers.Millisecond

var noConnectionAttempt = &findings.Rule{
	Code: "no-connection-attempt", Severity: result.Error, Spec: findings.Comedia + " §6.2",
	Meaning: "The call went on, and the side that had to connect never did. A warning if the capture shows no media of any call.",
	Causes:  "The device misread the roles, a firewall before the capture point drops its SYN, or media takes another route.",
	Advice:  "Capture on the connecting side. If no SYN leaves it, check its role settings and its logs.",
}

func checkNoConnectionAttempt(v *lineView) (found []finding) {
	if !v.Leg.Answered.IsSet() || v.call.Partial {
		return nil
	}
	for _, p := range v.periods {
		if !requiresConn(p.Negotiation) || p.wasAttempted() || !v.isOverdue(p, v.mediaDue(p.Negotiation)) {
			continue
		}
		client, listener := p.Offer, p.Answer
		if !p.Connects[client.Party] {
			client, listener = listener, client
		}
		if !listener.HasKnownAddress() || client.Relayed {
			continue
		}
		cited := frames(p.Answer.At, p.Offer.At)
		waited := show.Duration(p.until - p.Answer.At.Time)
		var f finding
		if p.EitherConnects() {
			f = v.finding(noConnectionAttempt, cited,
				"Either side could open the %s connection, to %s or to %s, but neither tried in %s.",
				client.Type, listener.Listener(), client.Listener(), waited)
		} else {
			f = v.finding(noConnectionAttempt, cited,
				"%s had to open the %s connection to %s, but did not try in %s. "+
					"Check its role setting and any firewall in front of it.",
				client, client.Type, listener.Listener(), waited)
		}
		found = append(found, v.asAbsence(f).citeRFC4145(p.Negotiation, "§6.1"))
	}
	return found
}

// requiresConn reports whether both parties agreed that a new connection is to be opened.
func requiresConn(n *calls.Negotiation) bool {
	isDisputed := n.AnswerIgnoresReconnect() && !n.Initial
	return n.WantsNewConn && !n.RolesConflict && !isDisputed
}

// wasAttempted also counts any client that the listener sent data to, since the peer may have an address that its SDP does not give.
func (p *connPeriod) wasAttempted() bool {
	wasServed := func(c *calls.Conn) bool { return p.Connects[c.Client()] && c.Sides[connections.Server].Bytes() > 0 }
	return len(p.attempts) > 0 || slices.ContainsFunc(p.conns, wasServed)
}

// failedAttempts returns the attempts of a period that no success made good.
func (v *lineView) failedAttempts(p *connPeriod) []*calls.Conn {
	if len(p.established) > 0 {
		return v.failedReopenings(p)
	}
	// A failure that was seen is firmer than an absence, so a live run waits only grace after the answer for a retry.
	const timeSpared = liveWait - calls.Grace
	if v.stage == callGoesOn && !v.isOverdue(p, p.Answer.At.Time-timeSpared) {
		return nil
	}
	return p.attempts
}

// failedReopenings returns the attempts after the last connection had closed. With endpoint IDs the client may make those
// at any time, and the listener must go on listening (comedia-fix §4.2).
func (v *lineView) failedReopenings(p *connPeriod) []*calls.Conn {
	if !p.HasEIDs() {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(p.attempts), func(c *calls.Conn) bool {
		wasServed := slices.ContainsFunc(p.established, func(o *calls.Conn) bool { return o.Outlasts(c.Opened.Frame) })
		return wasServed || p.until-c.Opened.Time <= calls.Grace || v.hadStopped(c.Opened.Time)
	})
}

var connectionRefused = &findings.Rule{
	Code: "connection-refused", Severity: result.Error, Spec: findings.Comedia + " §6.1",
	Meaning: "The SYN met a reset, and no other connection served the exchange.",
	Causes: "The listener was not yet open, was already closed, or is on another port than its SDP says; " +
		"or a firewall rejects the SYN.",
	Advice: "On the listening host, check that the port is open from the moment its SDP is sent.",
}

func checkConnectionRefused(v *lineView) (found []finding) {
	for _, p := range v.periods {
		conn := find(v.failedAttempts(p), func(c *calls.Conn) bool { return c.Refused.IsSet() })
		if conn == nil {
			continue
		}
		f := v.finding(connectionRefused, frames(conn.Refused, conn.Opened, p.listenerOf(conn).At),
			"%s tried to open the %s connection to %s and was refused. "+
				"Nothing listens on the port that %s advertised, or a firewall rejects it.",
			p.clientOf(conn), p.Offer.Type, conn.Flow.To(), conn.Listener)
		found = append(found, f.citeRFC4145(p.Negotiation, "§6.1"))
	}
	return found
}

var connectionUnanswered = &findings.Rule{
	Code: "connection-unanswered", Severity: result.Error, Spec: findings.Comedia + " §6.1",
	Meaning: "The handshake was never completed, and no other connection served the exchange.",
	Causes:  "A firewall drops it, or the SDP gives an address that cannot be reached, such as a private one behind a NAT.",
	Advice:  "Open the port on the path, or make the side behind the NAT or firewall the active one.",
}

func checkConnectionUnanswered(v *lineView) (found []finding) {
	for _, p := range v.periods {
		conn := find(v.failedAttempts(p), func(c *calls.Conn) bool { return v.wentUnanswered(p, c) })
		if conn == nil {
			continue
		}
		f := v.finding(connectionUnanswered, frames(conn.Opened, conn.Unreachable, p.listenerOf(conn).At),
			"%s tried to open the %s connection to %s and got no answer to %s. %s",
			p.clientOf(conn), p.Offer.Type, conn.Flow.To(), show.Count(int64(conn.SYNs), "SYN"), explainNoAnswer(conn))
		found = append(found, v.withDropCaution(f).citeRFC4145(p.Negotiation, "§6.1"))
	}
	return found
}

// wentUnanswered reports whether an attempt that did not succeed has had its time to be answered.
func (v *lineView) wentUnanswered(p *connPeriod, conn *calls.Conn) bool {
	if conn.Refused.IsSet() {
		return false
	}
	wasRepeated := conn.Last.Time-conn.Opened.Time > minSYNTimeout
	if conn.Accepted.IsSet() && !wasRepeated { // the capture may lack just the ACK
		return false
	}
	timedOut := conn.SYNs > 1 && wasRepeated
	return conn.Unreachable.IsSet() || v.isOverdue(p, conn.Opened.Time) || v.stage == callIsOver && timedOut
}

func explainNoAnswer(conn *calls.Conn) string {
	switch {
	case conn.Accepted.IsSet():
		return "The listener's SYN-ACK passed the capture point but was never acknowledged, so it is lost on its way back."
	case conn.Unreachable.IsSet():
		return "An ICMP error says that the address is unreachable or blocked."
	case calls.IsPrivate(conn.Flow.Dst.IP()) && !calls.IsPrivate(conn.Flow.Src.IP()):
		return "That address is private, so the listener is probably behind a NAT and should be the active side."
	}
	return "A firewall probably drops it."
}

var wrongInitiator = &findings.Rule{
	Code: "wrong-initiator", Severity: result.Error, Spec: findings.Comedia + " §4.2",
	Meaning: "The side that had to listen connected.",
	Causes:  "The device ignores the role attribute, or reads the peer's role as its own.",
	Advice:  "Check whether the device supports the attribute; failing that, give the peer the role that the device assumes.",
}

func checkWrongInitiator(v *lineView) (found []finding) {
	for _, p := range v.periods {
		if !p.WantsNewConn {
			continue
		}
		conn := find(p.conns, func(c *calls.Conn) bool { return p.wasOpenedByListener(c) && !v.isThirdParty(p, c) })
		if conn == nil {
			continue
		}
		client := p.clientOf(conn)
		f := v.finding(wrongInitiator, frames(conn.Opened, p.Answer.At),
			"%s had to listen for the %s connection, but connected to %s instead. It ignores the agreed roles.",
			client, client.Type, conn.Flow.To())
		found = append(found, f.citeRFC4145(p.Negotiation, "§4.1"))
	}
	return found
}

// wasOpenedByListener reports whether the party that had to listen opened a connection, when it could know its role.
func (p *connPeriod) wasOpenedByListener(conn *calls.Conn) bool {
	if !conn.Handshake || conn.Reused {
		return false
	}
	client := p.clientOf(conn)
	hadToListen := p.Connects[conn.Listener] && !p.Connects[client.Party]
	knewItsRole := conn.Opened.Frame > p.Answer.At.Frame || client.Role() == calls.Passive || p.listenerOf(conn).Role() == calls.Active
	return hadToListen && knewItsRole
}

var thirdPartyConnection = &findings.Rule{
	Code: "third-party-connection", Severity: result.Warning, Spec: findings.ComediaFix + " §3.3",
	Meaning: "The client is neither the peer's SDP address nor its signalling address, and no NAT explains it.",
	Causes:  "A port scan, an attempt to take over the media, or a peer with a second address.",
	Advice:  "Find out whose address it is. Endpoint IDs or TLS keep strangers off the port.",
}

func checkThirdPartyConnection(v *lineView) (found []finding) {
	for _, p := range v.periods {
		var strangers []*calls.Conn
		for _, conn := range p.conns {
			if conn.Handshake && v.isThirdParty(p, conn) {
				strangers = append(strangers, conn)
			}
		}
		if len(strangers) == 0 {
			continue
		}
		first := strangers[0]
		if v.stage == callGoesOn && !v.isOverdue(p, first.Opened.Time) { // it may yet send the peer's endpoint ID
			continue
		}
		found = append(found, v.finding(thirdPartyConnection, frames(first.Opened),
			"%s connected to the %s port %s, but the peer is %s. Strangers made %s; check that the media was not taken over.",
			first.Flow.From(), p.Offer.Type, first.Flow.To(), p.clientOf(first), show.Count(int64(len(strangers)), "attempt")))
	}
	return found
}

var connectionLate = &findings.Rule{
	Code: "connection-late", Severity: result.Info, Spec: findings.Comedia + " §6.2",
	Meaning: "The side that had to connect at once waited for over 2 s after the call was answered.",
	Causes:  "The device connects only when it has something to send.",
	Advice:  "Until then the peer cannot send. Look here if the first seconds of media are missing.",
}

func checkConnectionLate(v *lineView) (found []finding) {
	if !v.Leg.Answered.IsSet() {
		return nil
	}
	for _, p := range v.periods {
		if !p.WantsNewConn || p.HasEIDs() || len(p.attempts) == 0 {
			continue
		}
		first := p.attempts[0]
		waited := first.Opened.Time - v.mediaDue(p.Negotiation)
		if !first.Handshake || waited <= calls.Grace {
			continue
		}
		f := v.finding(connectionLate, frames(first.Opened, p.Answer.At),
			"%s waited %s before it opened the %s connection; it should connect at once.",
			p.clientOf(first), show.Duration(waited), p.Offer.Type)
		found = append(found, f.citeRFC4145(p.Negotiation, "§6.1"))
	}
	return found
}
