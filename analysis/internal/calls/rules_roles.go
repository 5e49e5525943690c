package calls

import (
	"slices"
	"strings"

	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/result"
)

var _ = check(findings.Rule{
	Code: "role-conflict", Severity: result.Error, Spec: findings.Comedia + " §4.3",
	Meaning: "The two roles allow no connection, or an RFC 4145 answer says actpass.",
	Causes:  "Both devices are configured with the same fixed role, or one copies the offer's role into its answer.",
	Advice:  "Let the offerer say both (actpass), or set one side to active and the other to passive.",
}, func(j *judge, rule *findings.Rule) {
	for _, e := range j.agreed {
		if !e.conflict || e.dialect == latching && e.offerRole == active { // two active UDP sides simply both send
			continue
		}
		problem := "so each waits for the other"
		switch {
		case e.answer.Setup == "actpass":
			problem = "but an answer must choose active or passive"
		case e.offerRole == holdconn:
			problem = "but the only answer to holdconn is holdconn"
		case e.offerRole == active:
			problem = "so neither listens"
		}
		e.cite(j.raise(rule, frames(e.answer.at, e.offer.at), "%s offered %s as %s and %s answered %s, %s. Change the role on one side.",
			e.offer.title(), e.offer.Type, e.offerRole, e.answer, strings.Replace(e.answerRole, both, "actpass", 1), problem), "§4.1")
	}
})

var _ = check(findings.Rule{
	Code: "reconnect-not-echoed", Severity: result.Error, Spec: findings.Comedia + " §5",
	Meaning: "The answer to a=reconnect lacks it, or connection:new is answered with existing.",
	Causes:  "The answerer does not know the attribute, or a proxy or border controller strips it.",
	Advice:  "Compare the SDP on both sides of each intermediary. If it arrives whole, the answerer is at fault.",
}, func(j *judge, rule *findings.Rule) {
	for _, e := range j.agreed {
		if !e.notEchoed() || e.initial && e.dialect == comedia {
			continue
		}
		asked, got := "a=reconnect", "without it"
		if e.dialect == rfc4145 {
			asked, got = "a=connection:new", "a=connection:existing"
		}
		e.cite(j.raise(rule, frames(e.answer.at, e.offer.at),
			"%s asked for a new %s connection with %s, but %s answered %s, so the two disagree on which connection to use.",
			e.offer.title(), e.offer.Type, asked, e.answer, got), "§5.2")
	}
})

var _ = check(findings.Rule{
	Code: "reconnect-in-initial-offer", Severity: result.Warning, Spec: findings.Comedia + " §5",
	Meaning: "The SDP that starts a session has a=reconnect, although there is no connection to replace.",
	Causes:  "The device always sends the attribute, or reuses the SDP of an earlier call.",
	Advice:  "Have it send a=reconnect only in a re-INVITE or UPDATE.",
}, func(j *judge, rule *findings.Rule) {
	for _, e := range j.exchanges {
		for _, s := range [...]*side{e.offer, e.answer} {
			if e.initial && s != nil && s.Reconnect {
				j.raise(rule, frames(s.at), "%s sent a=reconnect in the SDP that starts the session. A strict peer may refuse the call.", s.title())
				return
			}
		}
	}
})

var _ = check(findings.Rule{
	Code: "existing-mismatch", Severity: result.Warning, Spec: "RFC 4145 §5.1",
	Meaning: "connection:existing names a listening address that no open connection has.",
	Causes:  "The connection closed without the sender noticing, or the sender moved its port and did not say new.",
	Advice:  "Have the side whose address changed, or whose connection closed, offer connection:new.",
}, func(j *judge, rule *findings.Rule) {
	for _, e := range j.agreed {
		if e.dialect != rfc4145 || e.answer.Connection != "existing" || e.notEchoed() || !e.keeps {
			continue
		}
		matches := slices.ContainsFunc(j.conns, func(u *connUse) bool {
			before := u.Opened.Frame < e.answer.at.Frame || !u.Handshake
			open := u.Established.IsSet() && (!u.Closed.IsSet() || u.Closed.Frame > e.offer.at.Frame)
			listener := e.of(u.listener)
			// A side that now says active gives port 9, which names no listener.
			return before && open && (listener.target(u.Flow.To()) != nil || listener.Port == discardPort)
		})
		listener := e.answer
		if e.connects[e.answer.by] || e.answer.Port == discardPort {
			listener = e.offer
		}
		const text = "%s and %s agreed to keep the existing connection, but none to %s is open."
		switch at := frames(e.answer.at, e.offer.at); {
		case matches || !listener.locatable():
		case len(j.conns) > 0:
			j.raise(rule, at, text, e.offer.title(), e.answer, listener.listener())
		case j.final && !j.call.midCall && j.end-e.answer.at.Time > grace:
			j.raiseAbsent(rule, at, text+" It may be older than the capture, and silent.", e.offer.title(), e.answer, listener.listener())
		}
	}
})

const discardPort = 9

var _ = check(findings.Rule{
	Code: "active-port-not-9", Severity: result.Info, Spec: findings.Comedia + " §4.2",
	Meaning: "An active side gave a port other than 9, although it does not listen.",
	Causes:  "The device fills in its usual media port whatever its role.",
	Advice:  "Harmless, unless the peer or a firewall takes the port for a listener.",
}, func(j *judge, rule *findings.Rule) {
	for _, e := range j.agreed {
		for _, s := range [...]*side{e.offer, e.answer} {
			if e.overTCP() && s.role() == active && s.Port != discardPort && !s.isMSRP() {
				e.cite(j.raise(rule, frames(s.at), "%s is active for %s but gives port %d; it should give 9, since it does not listen.",
					s.title(), s.Type, s.Port), "§4.1")
				return
			}
		}
	}
})

var _ = check(findings.Rule{
	Code: "sdp-irregular", Severity: result.Info, Spec: "RFC 3264 §5",
	Meaning: "An SDP body broke the grammar and had to be read leniently.",
	Causes:  "A careless device, or an intermediary that rewrites SDP.",
	Advice:  "If the peer rejected the call or ignored a line, look here first.",
}, func(j *judge, rule *findings.Rule) {
	if j.line != j.call.lines[0] || j.call.partial {
		return
	}
	var told [2]bool
	for _, r := range j.call.rounds {
		for _, d := range [...]*description{r.offer, r.answer} {
			if d != nil && len(d.irregular) > 0 && len(d.sides) > 0 && !told[d.sides[0].by] {
				told[d.sides[0].by] = true
				j.raise(rule, frames(d.at), "The SDP of %s has %s. A strict peer may refuse it.", d.sides[0], strings.Join(d.irregular, ", "))
			}
		}
	}
})
