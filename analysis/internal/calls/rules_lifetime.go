package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/findings"
	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
)

const idleAllowance = 10 * timers.Second

// partyAt returns the party on one side of a connection.
func (u *connUse) partyAt(side int) party {
	if side == connections.Server {
		return u.listener
	}
	return u.listener.other()
}

// openUntil returns when the connection closed, or the time given if that is sooner.
func (u *connUse) openUntil(limit int64) int64 {
	if u.Closed.IsSet() {
		return min(u.Closed.Time, limit)
	}
	return limit
}

// droppedEarly returns the term's connections that closed while the session needed them.
func (j *judge) droppedEarly(t *term) (dropped []*connUse) {
	serving := j.serving(t)
	for _, u := range serving {
		spare := slices.ContainsFunc(serving, func(o *connUse) bool {
			return o != u && o.Opened.Frame < u.Closed.Frame && (!o.Closed.IsSet() || o.Closed.Frame > u.Closed.Frame)
		})
		// A re-INVITE that is still open may yet justify the close.
		pending := slices.ContainsFunc(j.exchanges, func(e *exchange) bool {
			return e.answer == nil && !e.withdrawn && max(e.offer.at.Time-u.Closed.Time, u.Closed.Time-e.offer.at.Time) <= grace
		})
		if u.Closed.IsSet() && t.until-u.Closed.Time > grace && !spare && !pending && !j.call.partial {
			dropped = append(dropped, u)
		}
	}
	return dropped
}

var _ = check(findings.Rule{
	Code: "closed-early", Severity: result.Warning, Spec: findings.Comedia + " §6.2",
	Meaning: "The connection closed while the session still needed it. With endpoint IDs the active side may close it.",
	Causes:  "The application crashed or timed out, a NAT or firewall dropped an idle connection, or a device closes it on mute.",
	Advice:  "Look at the logs of the side that closed it. After a reset, check idle timers on the path.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		if dropped := j.droppedEarly(t); len(dropped) > 0 && !t.hasEIDs() {
			u, how, before := dropped[0], "closed", "while the call went on for another"
			if u.Reset {
				how = "reset"
			}
			if t.next != nil {
				before = "and no new SDP was offered for"
			}
			t.cite(j.raise(rule, frames(u.Closed), "%s %s the %s connection to %s %s %s. It must stay open until the session ends or is renegotiated.",
				t.of(u.partyAt(u.ClosedBy)).title(), how, t.offer.Type, u.Flow.To(), before, show.Duration(t.until-u.Closed.Time)), "§6.3")
		}
	}
})

var _ = check(findings.Rule{
	Code: "old-connection-kept", Severity: result.Warning, Spec: findings.Comedia + " §5",
	Meaning: "The old connection outlived a reconnect by over 2 s.",
	Causes:  "A device opens the new connection and forgets the old one.",
	Advice:  "Check on which connection each side sends. Media on the old one may be ignored.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		e := t.next
		if e == nil || !e.asksToReconnect() || e.notEchoed() || e.conflict || e.hasEIDs() {
			continue
		}
		for _, u := range j.serving(t) {
			lines, _ := u.Use.([]*line)
			if kept := u.openUntil(j.end) - e.answer.at.Time; kept > grace && !u.reused && len(lines) <= 1 && (u.Closed.IsSet() || !u.Gone) {
				e.cite(j.raise(rule, frames(e.answer.at, u.Opened, u.Closed),
					"The %s connection from %s to %s stayed open for %s after both sides agreed to replace it. It must be closed.",
					t.offer.Type, u.Flow.From(), u.Flow.To(), show.Duration(kept)), "§5.2")
			}
		}
	}
})

var _ = check(findings.Rule{
	Code: "unnegotiated-connection", Severity: result.Warning, Spec: findings.Comedia + " §6.2, §6.3",
	Meaning: "A further connection was opened that no exchange asked for. Endpoint IDs allow that.",
	Causes:  "A device reconnects after a drop without new SDP, or takes an unchanged re-INVITE for a request to connect.",
	Advice:  "It must first offer a=reconnect, or connection:new; the listener may by now belong to another call.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		if u := j.unasked(t); u != nil {
			t.cite(j.raise(rule, frames(u.Opened), "%s opened a %s connection to %s that no SDP asked for. A new connection needs a new offer.",
				t.of(u.listener.other()).title(), t.offer.Type, u.Flow.To()), "§5.1")
		}
	}
})

func (j *judge) unasked(t *term) *connUse {
	if t.hasEIDs() || t.conflict || j.call.partial {
		return nil
	}
	for i, u := range t.conns {
		if !u.Handshake || u.reused || j.stranger(t, u) || u.Opened.Time > j.end || j.offerPending(u) {
			continue
		}
		if !t.fresh {
			if t.overTCP() && (!j.call.midCall || t.dialect == rfc4145 && !t.offer.isMSRP()) {
				return u
			}
			continue
		}
		if !t.connects[u.listener.other()] {
			continue // the wrong side, which has its own finding
		}
		if t.of(u.listener).target(u.Flow.To()) == nil || slices.ContainsFunc(t.conns[:i], func(o *connUse) bool {
			// Under both/both each side has one attempt, and may not try again once it has sent (§4.3).
			return o.Established.IsSet() && !o.reused && o.control == u.control && !j.stranger(t, o) &&
				(o.listener == u.listener || o.Closed.IsSet() && o.Closed.Frame < u.Opened.Frame)
		}) {
			return u
		}
	}
	return nil
}

// offerPending reports whether a connection follows an offer that had not been answered, which may ask for it.
func (j *judge) offerPending(u *connUse) bool {
	e := j.exchanges[len(j.exchanges)-1]
	return e.answer == nil && !e.withdrawn && e.offer.at.Frame < u.Opened.Frame
}

// pair returns the two connections of a both/both exchange, if both came up.
func (j *judge) pair(t *term) (a, b *connUse) {
	if t.initiator() != both || t.hasEIDs() || t.offer.isTLS() { // a TLS handshake runs on both
		return nil, nil
	}
	serving := j.serving(t)
	if i := slices.IndexFunc(serving, func(u *connUse) bool { return u.listener != serving[0].listener }); i > 0 {
		return serving[0], serving[i]
	}
	return nil, nil
}

var _ = check(findings.Rule{
	Code: "sent-on-both-connections", Severity: result.Warning, Spec: findings.Comedia + " §4.3",
	Meaning: "After both/both gave two connections, one side transmitted on each.",
	Causes:  "The device answers on whichever connection last brought data.",
	Advice:  "Its data may be read out of order. Give one side a fixed role, so that there is one connection.",
}, func(j *judge, rule *findings.Rule) {
	for _, t := range j.terms {
		a, b := j.pair(t)
		if a == nil {
			continue
		}
		for side := range 2 {
			first, second := a.Sides[side].FirstData, b.Sides[1-side].FirstData
			if first.Frame > second.Frame {
				first, second = second, first
			}
			if first.IsSet() {
				j.raise(rule, frames(second, first), "%s sent %s data on both connections, to %s and to %s. It must keep to the one that it first used.",
					t.of(a.partyAt(side)).title(), t.offer.Type, a.Flow.To(), b.Flow.To())
			}
		}
	}
})

var _ = check(findings.Rule{
	Code: "idle-connection-kept", Severity: result.Info, Spec: findings.Comedia + " §4.3",
	Meaning: "The spare connection of both/both stayed open for over 10 s.",
	Causes:  "Neither device closes a connection that it does not use.",
	Advice:  "Harmless in small numbers; it holds a socket and a NAT binding.",
}, func(j *judge, rule *findings.Rule) {
	idle := func(u *connUse) bool { return u.Sides[0].Bytes()+u.Sides[1].Bytes() == 0 }
	for _, t := range j.terms {
		spare, used := j.pair(t)
		if spare == nil || idle(spare) == idle(used) {
			continue
		}
		if idle(used) {
			spare = used
		}
		if kept := spare.openUntil(t.until) - spare.Established.Time; kept > idleAllowance {
			j.raise(rule, frames(spare.Opened), "The spare %s connection from %s to %s carried nothing and stayed open for %s. It should be closed.",
				t.offer.Type, spare.Flow.From(), spare.Flow.To(), show.Duration(kept))
		}
	}
})

var _ = check(findings.Rule{
	Code: "unsolicited-data", Severity: result.Warning, Spec: findings.Comedia + " §4.5",
	Meaning: "Data went to a side that gave no SDP, and so never said what it can take.",
	Causes:  "The device treats any connection as two-way, or the peer's SDP was stripped on the way.",
	Advice:  "Find out why the answer has no SDP.",
}, func(j *judge, rule *findings.Rule) {
	i := slices.IndexFunc(j.exchanges, func(e *exchange) bool { return e.unanswered })
	if i < 0 || len(j.agreed) > 0 || j.call.partial || j.call.midCall || j.exchanges[i].offer.isTLS() {
		return
	}
	s := j.exchanges[i].offer
	const text = "%s sent %s data to %s, although %s gave no SDP and so never asked for any."
	for _, u := range j.conns {
		if sent := u.Sides[connections.Server]; sent.Bytes() > int64(len(s.EID)) {
			j.raise(rule, frames(sent.FirstData), text, s.title(), s.Type, u.Flow.From(), s.by.other())
			return
		}
	}
	for _, u := range j.paths {
		if u.to != s.by && !u.control && s.Direction != "" {
			j.raise(rule, frames(u.first), text, s.title(), s.Type, u.flow.To(), s.by.other())
			return
		}
	}
})
