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

// idleAllowance is how long the spare connection of both/both may stay open. It is well above grace, since a device
// learns which one is spare only when data flows, and little harm is done meanwhile.
const idleAllowance = 10 * timers.Second

var closedEarly = &findings.Rule{
	Code: "closed-early", Severity: result.Warning, Spec: findings.Comedia + " §6.2",
	Meaning: "The connection closed while the session still needed it. With endpoint IDs the active side may close it.",
	Causes:  "The application crashed or timed out, a NAT or firewall dropped an idle connection, or a device closes it on mute.",
	Advice:  "Look at the logs of the side that closed it. After a reset, check idle timers on the path.",
}

func checkClosedEarly(v *lineView) (found []finding) {
	for _, p := range v.periods {
		if p.HasEIDs() {
			continue
		}
		closed := v.closedInMidCall(p)
		if len(closed) == 0 {
			continue
		}
		conn := closed[0]
		verb := "closed"
		if conn.Reset {
			verb = "reset"
		}
		sequel := "while the call went on for another"
		if p.next != nil {
			sequel = "and no new SDP was offered for"
		}
		closer := p.SectionOf(conn.PartyAt(conn.ClosedBy))
		f := v.finding(closedEarly, frames(conn.Closed),
			"%s %s the %s connection to %s %s %s. It must stay open until the session ends or is renegotiated.",
			closer, verb, p.Offer.Type, conn.Flow.To(), sequel, show.Duration(p.until-conn.Closed.Time))
		found = append(found, f.citeRFC4145(p.Negotiation, "§6.3"))
	}
	return found
}

var oldConnectionKept = &findings.Rule{
	Code: "old-connection-kept", Severity: result.Warning, Spec: findings.Comedia + " §5",
	Meaning: "The old connection outlived a reconnect by over 2 s.",
	Causes:  "A device opens the new connection and forgets the old one.",
	Advice:  "Check on which connection each side sends. Media on the old one may be ignored.",
}

func checkOldConnectionKept(v *lineView) (found []finding) {
	for _, p := range v.periods {
		if p.next == nil || !agreesToReplaceConn(p.next) {
			continue
		}
		for _, conn := range p.established {
			servesOthers := conn.ServesOthers(v.Line)
			mayHaveClosedUnseen := conn.Gone && !conn.Closed.IsSet()
			kept := conn.OpenUntil(v.end) - p.next.Answer.At.Time
			if kept <= calls.Grace || servesOthers || mayHaveClosedUnseen {
				continue
			}
			f := v.finding(oldConnectionKept, frames(p.next.Answer.At, conn.Opened, conn.Closed),
				"The %s connection from %s to %s stayed open for %s after both sides agreed to replace it. It must be closed.",
				p.Offer.Type, conn.Flow.From(), conn.Flow.To(), show.Duration(kept))
			found = append(found, f.citeRFC4145(p.next, "§5.2"))
		}
	}
	return found
}

// agreesToReplaceConn is false with endpoint IDs, since the old connection may then serve other sessions.
func agreesToReplaceConn(n *calls.Negotiation) bool {
	return n.AsksToReconnect() && !n.AnswerIgnoresReconnect() && !n.RolesConflict && !n.HasEIDs()
}

var unnegotiatedConnection = &findings.Rule{
	Code: "unnegotiated-connection", Severity: result.Warning, Spec: findings.Comedia + " §6.2, §6.3",
	Meaning: "A further connection was opened that no exchange asked for. Endpoint IDs allow that.",
	Causes:  "A device reconnects after a drop without new SDP, or takes an unchanged re-INVITE for a request to connect.",
	Advice:  "It must first offer a=reconnect, or connection:new; the listener may by now belong to another call.",
}

func checkUnnegotiatedConnection(v *lineView) (found []finding) {
	for _, p := range v.periods {
		if p.HasEIDs() || p.RolesConflict || v.call.Partial {
			continue
		}
		for i, conn := range p.conns {
			if !v.needsNegotiation(p, conn) || v.isNegotiated(p, conn, p.conns[:i]) {
				continue
			}
			f := v.finding(unnegotiatedConnection, frames(conn.Opened),
				"%s opened a further %s connection to %s that no SDP asked for. A new connection needs a new offer.",
				p.clientOf(conn), p.Offer.Type, conn.Flow.To())
			found = append(found, f.citeRFC4145(p.Negotiation, "§5.1"))
			break
		}
	}
	return found
}

// needsNegotiation reports whether a party was seen to open a connection during the call, with no offer that may yet ask for it.
func (v *lineView) needsNegotiation(p *connPeriod, conn *calls.Conn) bool {
	openedInCall := conn.Handshake && !conn.Reused && conn.Opened.Time <= v.end
	latest := v.LatestNegotiation()
	followsPendingOffer := latest.IsPending() && latest.Offer.At.Frame < conn.Opened.Frame
	return openedInCall && !followsPendingOffer && !v.isThirdParty(p, conn)
}

// isNegotiated reports whether a period allows a connection after the earlier ones, or leaves it to another rule.
func (v *lineView) isNegotiated(p *connPeriod, conn *calls.Conn, earlier []*calls.Conn) bool {
	if !p.WantsNewConn {
		// Where the call's start was missed, only a=connection proves that no connection was wanted.
		isCertain := !v.Leg.MissedStart || p.UsesConnectionAttribute() && conn.Opened.Frame > p.Offer.At.Frame
		return !p.IsOverTCP() || !isCertain
	}
	if !p.Connects[conn.Client()] {
		return true // wrong-initiator reports it
	}
	servedAlready := slices.ContainsFunc(earlier, func(o *calls.Conn) bool {
		served := o.Established.IsSet() && !o.Reused && o.IsRTCP == conn.IsRTCP && !v.isThirdParty(p, o)
		// Under both/both each side has one attempt, and may not try again once it has sent (comedia §4.3).
		return served && (o.Listener == conn.Listener || o.ClosedBefore(conn.Opened.Frame))
	})
	return p.Follows(conn) && !servedAlready
}

// opposedConns returns the two connections of a both/both negotiation, if both came up.
func (p *connPeriod) opposedConns() (a, b *calls.Conn, found bool) {
	if !p.EitherConnects() || p.HasEIDs() || len(p.established) == 0 {
		return nil, nil, false
	}
	if p.Offer.IsTLS() { // a TLS handshake runs on both
		return nil, nil, false
	}
	a = p.established[0]
	b = find(p.established, func(c *calls.Conn) bool { return c.Listener != a.Listener })
	return a, b, b != nil
}

var sentOnBothConnections = &findings.Rule{
	Code: "sent-on-both-connections", Severity: result.Warning, Spec: findings.Comedia + " §4.3",
	Meaning: "After both/both gave two connections, one side transmitted on each.",
	Causes:  "The device answers on whichever connection last brought data.",
	Advice:  "Its data may be read out of order. Give one side a fixed role, so that there is one connection.",
}

func checkSentOnBothConnections(v *lineView) (found []finding) {
	for _, p := range v.periods {
		a, b, hasBoth := p.opposedConns()
		if !hasBoth {
			continue
		}
		for _, side := range calls.ConnSides {
			// The client of one connection is the server of the other.
			first, second := a.Sides[side].FirstData, b.Sides[1-side].FirstData
			if !first.IsSet() || !second.IsSet() {
				continue
			}
			if first.Frame > second.Frame {
				first, second = second, first
			}
			found = append(found, v.finding(sentOnBothConnections, frames(second, first),
				"%s sent %s data on both connections, to %s and to %s. It must keep to the one that it first used.",
				p.SectionOf(a.PartyAt(side)), p.Offer.Type, a.Flow.To(), b.Flow.To()))
		}
	}
	return found
}

var idleConnectionKept = &findings.Rule{
	Code: "idle-connection-kept", Severity: result.Info, Spec: findings.Comedia + " §4.3",
	Meaning: "The spare connection of both/both stayed open for over 10 s.",
	Causes:  "Neither device closes a connection that it does not use.",
	Advice:  "Harmless in small numbers; it holds a socket and a NAT binding.",
}

func checkIdleConnectionKept(v *lineView) (found []finding) {
	for _, p := range v.periods {
		a, b, hasBoth := p.opposedConns()
		if !hasBoth || carriedNothing(a) == carriedNothing(b) {
			continue
		}
		spare := a
		if carriedNothing(b) {
			spare = b
		}
		if kept := spare.OpenUntil(p.until) - spare.Established.Time; kept > idleAllowance {
			found = append(found, v.finding(idleConnectionKept, frames(spare.Opened),
				"The spare %s connection from %s to %s carried nothing and stayed open for %s. It should be closed.",
				p.Offer.Type, spare.Flow.From(), spare.Flow.To(), show.Duration(kept)))
		}
	}
	return found
}

func carriedNothing(c *calls.Conn) bool {
	return c.Sides[connections.Client].Bytes()+c.Sides[connections.Server].Bytes() == 0
}

var unsolicitedData = &findings.Rule{
	Code: "unsolicited-data", Severity: result.Warning, Spec: findings.Comedia + " §4.5",
	Meaning: "Data went to a side that gave no SDP, and so never said what it can take.",
	Causes:  "The device treats any connection as two-way, or the peer's SDP was stripped on the way.",
	Advice:  "Find out why the answer has no SDP.",
}

func checkUnsolicitedData(v *lineView) []finding {
	if len(v.agreed) > 0 || v.call.Partial || v.Leg.MissedStart {
		return nil
	}
	n := find(v.Negotiations, func(n *calls.Negotiation) bool { return n.AnswerMissing })
	if n == nil || n.Offer.IsTLS() { // a TLS handshake is no media
		return nil
	}
	const text = "%s sent %s data to %s, although %s gave no SDP and so never asked for any."
	offer := n.Offer
	for _, conn := range v.Conns {
		if sent := &conn.Sides[connections.Server]; sent.Bytes() > int64(len(offer.EID)) {
			return []finding{v.finding(unsolicitedData, frames(sent.FirstData), text,
				offer, offer.Type, conn.Flow.From(), offer.Party.Other())}
		}
	}
	for _, path := range v.Paths {
		if path.Receiver != offer.Party && !path.IsRTCP && offer.Direction != "" {
			return []finding{v.finding(unsolicitedData, frames(path.First), text,
				offer, offer.Type, path.Flow.To(), offer.Party.Other())}
		}
	}
	return nil
}
