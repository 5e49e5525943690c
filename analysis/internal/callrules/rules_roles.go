package callrules

import (
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
)

// discardPort is what an active party gives, since it does not listen (RFC 4145 §4.1).
const discardPort = 9

var roleConflict = &findings.Rule{
	Code: "role-conflict", Severity: result.Error, Spec: findings.Comedia + " §4.3",
	Meaning: "The two roles allow no connection, or an RFC 4145 answer says actpass.",
	Causes:  "Both devices are configured with the same fixed role, or one copies the offer's role into its answer.",
	Advice:  "Let the offerer say both (actpass), or set one side to active and the other to passive.",
}

func checkRoleConflict(v *lineView) (found []finding) {
	for _, n := range v.agreed {
		bothSimplySend := n.Dialect == calls.Latching && n.OfferRole == calls.Active
		if !n.RolesConflict || bothSimplySend {
			continue
		}
		f := v.finding(roleConflict, frames(n.Answer.At, n.Offer.At),
			"%s offered %s as %s and %s answered %s, %s. Change the role on one side.",
			n.Offer, n.Offer.Type, n.OfferRole, n.Answer, strings.Replace(n.AnswerRole, calls.Both, calls.ActPass, 1),
			explainConflict(n))
		found = append(found, f.citeRFC4145(n, "§4.1"))
	}
	return found
}

func explainConflict(n *calls.Negotiation) string {
	switch {
	case n.Answer.Setup == calls.ActPass:
		return "but an answer must choose active or passive"
	case n.OfferRole == calls.HoldConn:
		return "but the only answer to holdconn is holdconn"
	case n.OfferRole == calls.Active:
		return "so neither listens"
	}
	return "so each waits for the other"
}

var reconnectNotEchoed = &findings.Rule{
	Code: "reconnect-not-echoed", Severity: result.Error, Spec: findings.Comedia + " §5",
	Meaning: "The answer to a=reconnect lacks it, or connection:new is answered with existing.",
	Causes:  "The answerer does not know the attribute, or a proxy or border controller strips it.",
	Advice:  "Compare the SDP on both sides of each intermediary. If it arrives whole, the answerer is at fault.",
}

func checkReconnectNotEchoed(v *lineView) (found []finding) {
	for _, n := range v.agreed {
		if !n.AnswerIgnoresReconnect() {
			continue
		}
		if n.Initial && n.Dialect == calls.Comedia { // reconnect-in-initial-offer reports it
			continue
		}
		asked, answered := "a=reconnect", "without it"
		if n.Dialect == calls.RFC4145 {
			asked, answered = "a=connection:new", "a=connection:existing"
		}
		f := v.finding(reconnectNotEchoed, frames(n.Answer.At, n.Offer.At),
			"%s asked for a new %s connection with %s, but %s answered %s, so the two disagree on which connection to use.",
			n.Offer, n.Offer.Type, asked, n.Answer, answered)
		found = append(found, f.citeRFC4145(n, "§5.2"))
	}
	return found
}

var reconnectInInitialOffer = &findings.Rule{
	Code: "reconnect-in-initial-offer", Severity: result.Warning, Spec: findings.Comedia + " §5",
	Meaning: "The SDP that starts a session has a=reconnect, although there is no connection to replace.",
	Causes:  "The device always sends the attribute, or reuses the SDP of an earlier call.",
	Advice:  "Have it send a=reconnect only in a re-INVITE or UPDATE.",
}

func checkReconnectInInitialOffer(v *lineView) []finding {
	for _, n := range v.Negotiations {
		for _, s := range n.Sections() {
			if n.Initial && s != nil && s.Reconnect {
				return []finding{v.finding(reconnectInInitialOffer, frames(s.At),
					"%s sent a=reconnect in the SDP that starts the session. A strict peer may refuse the call.", s)}
			}
		}
	}
	return nil
}

var existingMismatch = &findings.Rule{
	Code: "existing-mismatch", Severity: result.Warning, Spec: "RFC 4145 §5.1",
	Meaning: "connection:existing names a listening address that no open connection has.",
	Causes:  "The connection closed without the sender noticing, or the sender moved its port and did not say new.",
	Advice:  "Have the side whose address changed, or whose connection closed, offer connection:new.",
}

func checkExistingMismatch(v *lineView) (found []finding) {
	const text = "%s and %s agreed to keep the existing connection, but none to %s is open."
	for _, n := range v.agreed {
		if !agreesOnExisting(n) || slices.ContainsFunc(v.Conns, func(c *calls.Conn) bool { return canKeep(n, c) }) {
			continue
		}
		listener := n.Answer
		if n.Connects[n.Answer.Party] || n.Answer.Port == discardPort {
			listener = n.Offer
		}
		if !listener.HasKnownAddress() {
			continue
		}
		cited := frames(n.Answer.At, n.Offer.At)
		if len(v.Conns) > 0 {
			found = append(found, v.finding(existingMismatch, cited, text, n.Offer, n.Answer, listener.Listener()))
			continue
		}
		hadTimeToShow := v.stage == callIsOver && v.end-n.Answer.At.Time > calls.Grace
		if hadTimeToShow && !v.Leg.MissedStart {
			f := v.finding(existingMismatch, cited, text+" It may be older than the capture, and silent.",
				n.Offer, n.Answer, listener.Listener())
			found = append(found, v.asAbsence(f))
		}
	}
	return found
}

func agreesOnExisting(n *calls.Negotiation) bool {
	answersExisting := n.Dialect == calls.RFC4145 && n.Answer.Connection == calls.Existing
	return answersExisting && n.KeepsConn && !n.AnswerIgnoresReconnect()
}

// canKeep reports whether a connection is the one that connection:existing names.
func canKeep(n *calls.Negotiation, conn *calls.Conn) bool {
	openedBefore := conn.Opened.Frame < n.Answer.At.Frame || !conn.Handshake
	stillUp := conn.Established.IsSet() && conn.Outlasts(n.Offer.At.Frame)
	listener := n.SectionOf(conn.Listener)
	// A party that has turned active gives the discard port, which names no listener.
	fitsAddress := listener.TakesMediaAt(conn.Flow.To()) || listener.Port == discardPort
	return openedBefore && stillUp && fitsAddress
}

var activePortNot9 = &findings.Rule{
	Code: "active-port-not-9", Severity: result.Info, Spec: findings.Comedia + " §4.2",
	Meaning: "An active side gave a port other than 9, although it does not listen.",
	Causes:  "The device fills in its usual media port whatever its role.",
	Advice:  "Harmless, unless the peer or a firewall takes the port for a listener.",
}

func checkActivePortNot9(v *lineView) []finding {
	for _, n := range v.agreed {
		if !n.IsOverTCP() {
			continue
		}
		for _, s := range n.Sections() {
			if s.Role() == calls.Active && s.Port != discardPort && !s.IsMSRP() {
				f := v.finding(activePortNot9, frames(s.At),
					"%s is active for %s but gives port %d; it should give 9, since it does not listen.",
					s, s.Type, s.Port)
				return []finding{f.citeRFC4145(n, "§4.1")}
			}
		}
	}
	return nil
}
