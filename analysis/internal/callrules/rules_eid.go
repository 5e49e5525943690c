package callrules

import (
	"bytes"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

var eidMismatch = &findings.Rule{
	Code: "eid-mismatch", Severity: result.Error, Spec: findings.ComediaFix + " §4.1",
	Meaning: "A connection's first bytes are not the endpoint ID of its sender's SDP.",
	Causes:  "The device sends no ID or an old one, an intermediary rewrote a=eid, or the connection is a stranger's.",
	Advice:  "The listener will ignore the connection. Compare a=eid with what the client is configured to send.",
}

func checkEIDMismatch(v *lineView) (found []finding) {
	for _, p := range v.periods {
		for _, conn := range p.conns {
			for _, side := range calls.ConnSides {
				sender, sent := p.SectionOf(conn.PartyAt(side)), conn.SentEID(p.Negotiation, side)
				if bytes.HasPrefix(sender.EIDPrefix(), sent) {
					continue
				}
				found = append(found, v.finding(eidMismatch, frames(conn.Sides[side].FirstData, sender.At),
					"On the connection from %s to %s, the first bytes for %s are %q, but its SDP gave the endpoint ID %q. "+
						"The peer cannot tie the connection to the call.",
					conn.Flow.From(), conn.Flow.To(), sender, sent, show.Clip(sender.EID)))
			}
		}
	}
	return found
}

var eidOutOfTurn = &findings.Rule{
	Code: "eid-out-of-turn", Severity: result.Info, Spec: findings.ComediaFix + " §4.1",
	Meaning: "The listening side sent its endpoint ID before the connecting side had sent its own.",
	Causes:  "The listener greets every connection at once.",
	Advice:  "It gives its ID to anyone who connects. Have it wait for the client's.",
}

func checkEIDOutOfTurn(v *lineView) []finding {
	for _, p := range v.periods {
		for _, conn := range p.established {
			client, server := conn.Sides[connections.Client].FirstData, conn.Sides[connections.Server].FirstData
			if conn.SentEID(p.Negotiation, connections.Server) != nil && server.Frame < client.Frame {
				return []finding{v.finding(eidOutOfTurn, frames(server),
					"%s sent its endpoint ID before the connecting side did; the active side goes first.",
					p.listenerOf(conn))}
			}
		}
	}
	return nil
}

var passiveClosed = &findings.Rule{
	Code: "passive-closed", Severity: result.Info, Spec: findings.ComediaFix + " §4.2",
	Meaning: "With endpoint IDs, the passive side closed the connection, which it should leave to the active side.",
	Causes:  "The listener has an idle timer.",
	Advice:  "Until the active side reconnects, the passive side cannot send. Lengthen the timer.",
}

func checkPassiveClosed(v *lineView) []finding {
	for _, p := range v.periods {
		if !p.HasEIDs() || p.EitherConnects() { // under both/both either side may close
			continue
		}
		for _, conn := range v.closedInMidCall(p) {
			if conn.ClosedBy == connections.Server {
				return []finding{v.finding(passiveClosed, frames(conn.Closed),
					"%s closed the %s connection from %s in mid-call. It should leave that to the side that opened it.",
					p.listenerOf(conn), p.Offer.Type, conn.Flow.From())}
			}
		}
	}
	return nil
}
