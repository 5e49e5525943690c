package calls

import (
	"bytes"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/result"
)

// sentEID returns the bytes that stand where a side's endpoint ID should, or nil.
func (u *connUse) sentEID(e *exchange, side int) []byte {
	s, head := e.of(u.partyAt(side)), u.Sides[side].Head
	if s == nil || s.EID == "" || s.isTLS() || len(head) == 0 {
		return nil
	}
	return head[:min(len(head), len(s.EID))]
}

var _ = check(findings.Rule{
	Code: "eid-mismatch", Severity: result.Error, Spec: findings.ComediaFix + " §4.1",
	Meaning: "A connection's first bytes are not the endpoint ID of its sender's SDP.",
	Causes:  "The device sends no ID or an old one, an intermediary rewrote a=eid, or the connection is a stranger's.",
	Advice:  "The listener will ignore the connection. Compare a=eid with what the client is configured to send.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		for _, u := range t.conns {
			for side := range 2 {
				s, sent := t.of(u.partyAt(side)), u.sentEID(t.exchange, side)
				if !bytes.HasPrefix(s.eid(), sent) {
					j.raise(rule, frames(u.Sides[side].FirstData, s.at),
						"On the connection from %s to %s, the first bytes for %s are %q, but its SDP gave the endpoint ID %q. The peer cannot tie the connection to the call.",
						u.Flow.From(), u.Flow.To(), s, sent, show.Clip(s.EID))
				}
			}
		}
	}
})

var _ = check(findings.Rule{
	Code: "eid-out-of-turn", Severity: result.Info, Spec: findings.ComediaFix + " §4.1",
	Meaning: "The listening side sent its endpoint ID before the connecting side had sent its own.",
	Causes:  "The listener greets every connection at once.",
	Advice:  "It gives its ID to anyone who connects. Have it wait for the client's.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		for _, u := range j.serving(t) {
			client, server := u.Sides[connections.Client].FirstData, u.Sides[connections.Server].FirstData
			if u.sentEID(t.exchange, connections.Server) != nil && client.Frame > server.Frame {
				j.raise(rule, frames(server), "%s sent its endpoint ID before the connecting side did; the active side goes first.", t.of(u.listener).title())
				return
			}
		}
	}
})

var _ = check(findings.Rule{
	Code: "passive-closed", Severity: result.Info, Spec: findings.ComediaFix + " §4.2",
	Meaning: "With endpoint IDs, the passive side closed the connection, which it should leave to the active side.",
	Causes:  "The listener has an idle timer.",
	Advice:  "Until the active side reconnects, the passive side cannot send. Lengthen the timer.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		for _, u := range j.droppedEarly(t) {
			if t.hasEIDs() && u.ClosedBy == connections.Server {
				j.raise(rule, frames(u.Closed), "%s closed the %s connection from %s in mid-call. It should leave that to the side that opened it.",
					t.of(u.listener).title(), t.offer.Type, u.Flow.From())
				return
			}
		}
	}
})
