package calls

import (
	"slices"
	"strings"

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
		bothSimplySend := n.dialect == latching && n.offerRole == active
		if !n.rolesConflict || bothSimplySend {
			continue
		}
		f := v.finding(roleConflict, frames(n.answer.at, n.offer.at),
			"%s offered %s as %s and %s answered %s, %s. Change the role on one side.",
			n.offer.capitalised(), n.offer.Type, n.offerRole, n.answer, strings.Replace(n.answerRole, both, actpass, 1),
			explainConflict(n))
		found = append(found, f.citeRFC4145(n, "§4.1"))
	}
	return found
}

func explainConflict(n *negotiation) string {
	switch {
	case n.answer.Setup == actpass:
		return "but an answer must choose active or passive"
	case n.offerRole == holdconn:
		return "but the only answer to holdconn is holdconn"
	case n.offerRole == active:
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
		if !n.answerIgnoresReconnect() {
			continue
		}
		if n.initial && n.dialect == comedia { // reconnect-in-initial-offer reports it
			continue
		}
		asked, answered := "a=reconnect", "without it"
		if n.dialect == rfc4145 {
			asked, answered = "a=connection:new", "a=connection:existing"
		}
		f := v.finding(reconnectNotEchoed, frames(n.answer.at, n.offer.at),
			"%s asked for a new %s connection with %s, but %s answered %s, so the two disagree on which connection to use.",
			n.offer.capitalised(), n.offer.Type, asked, n.answer, answered)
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
	for _, n := range v.negotiations {
		for _, s := range n.sections() {
			if n.initial && s != nil && s.Reconnect {
				return []finding{v.finding(reconnectInInitialOffer, frames(s.at),
					"%s sent a=reconnect in the SDP that starts the session. A strict peer may refuse the call.", s.capitalised())}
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
		if !n.agreesOnExisting() || slices.ContainsFunc(v.conns, n.canKeep) {
			continue
		}
		listener := n.answer
		if n.connects[n.answer.party] || n.answer.Port == discardPort {
			listener = n.offer
		}
		if !listener.hasKnownAddress() {
			continue
		}
		cited := frames(n.answer.at, n.offer.at)
		if len(v.conns) > 0 {
			found = append(found, v.finding(existingMismatch, cited, text, n.offer.capitalised(), n.answer, listener.listener()))
			continue
		}
		hadTimeToShow := v.stage == callIsOver && v.end-n.answer.at.Time > grace
		if hadTimeToShow && !v.call.missedStart {
			f := v.finding(existingMismatch, cited, text+" It may be older than the capture, and silent.",
				n.offer.capitalised(), n.answer, listener.listener())
			found = append(found, v.asAbsence(f))
		}
	}
	return found
}

func (n *negotiation) agreesOnExisting() bool {
	answersExisting := n.dialect == rfc4145 && n.answer.Connection == existing
	return answersExisting && n.keepsConn && !n.answerIgnoresReconnect()
}

// canKeep reports whether a connection is the one that connection:existing names.
func (n *negotiation) canKeep(conn *lineConn) bool {
	openedBefore := conn.Opened.Frame < n.answer.at.Frame || !conn.Handshake
	stillUp := conn.Established.IsSet() && conn.outlasts(n.offer.at.Frame)
	listener := n.sectionOf(conn.listener)
	// A party that has turned active gives the discard port, which names no listener.
	fitsAddress := listener.takesMediaAt(conn.Flow.To()) || listener.Port == discardPort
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
		if !n.isOverTCP() {
			continue
		}
		for _, s := range n.sections() {
			if s.role() == active && s.Port != discardPort && !s.isMSRP() {
				f := v.finding(activePortNot9, frames(s.at),
					"%s is active for %s but gives port %d; it should give 9, since it does not listen.",
					s.capitalised(), s.Type, s.Port)
				return []finding{f.citeRFC4145(n, "§4.1")}
			}
		}
	}
	return nil
}

var sdpIrregular = &findings.Rule{
	Code: "sdp-irregular", Severity: result.Info, Spec: "RFC 3264 §5",
	Meaning: "An SDP body broke the grammar and had to be read leniently.",
	Causes:  "A careless device, or an intermediary that rewrites SDP.",
	Advice:  "If the peer rejected the call or ignored a line, look here first.",
}

// checkSDPIrregular reports each party's first irregular description. That concerns the whole call, so only its first line does.
func checkSDPIrregular(v *lineView) (found []finding) {
	if v.mediaLine != v.call.lines[0] || v.call.partial {
		return nil
	}
	var reported [2]bool // by party
	for _, e := range v.call.exchanges {
		for _, d := range [...]*description{e.offerSDP, e.answerSDP} {
			if d == nil || len(d.irregular) == 0 || len(d.sections) == 0 {
				continue
			}
			sender := &d.sections[0]
			if reported[sender.party] {
				continue
			}
			reported[sender.party] = true
			found = append(found, v.finding(sdpIrregular, frames(d.at),
				"The SDP of %s has %s. A strict peer may refuse it.", sender, strings.Join(d.irregular, ", ")))
		}
	}
	return found
}
