package calls

import (
	"cmp"
	"slices"
)

// The roles. RFC 4145's actpass is both.
const (
	active   = "active"
	passive  = "passive"
	both     = "both"
	holdconn = "holdconn"
)

// dialect says which document governs an exchange.
type dialect uint8

const (
	connectionless dialect = iota // plain UDP, DTLS, ICE, or a declined line
	comedia
	rfc4145
	latching // comedia §4.6: roles on UDP
)

// exchange is one round's offer and answer for one line.
type exchange struct {
	*round
	offer, answer *side // answer is nil until it comes

	dialect               dialect
	offerRole, answerRole string
	connects              [2]bool // by party
	conflict              bool
	fresh                 bool // it asks for a new connection
	keeps                 bool // it keeps the one that is open
}

func (e *exchange) of(p party) *side {
	if e.offer.by == p {
		return e.offer
	}
	return e.answer
}

func (e *exchange) declined() bool { return e.offer.Port == 0 || e.answer.Port == 0 }

func (e *exchange) overTCP() bool { return e.dialect == comedia || e.dialect == rfc4145 }

func (e *exchange) hasEIDs() bool { return e.offer.EID != "" || e.answer != nil && e.answer.EID != "" }

// asksToReconnect reports whether the exchange demands that an open connection be replaced.
func (e *exchange) asksToReconnect() bool {
	return e.fresh && (e.offer.Reconnect || e.answer.Reconnect || e.dialect == rfc4145 && !e.offer.isMSRP())
}

func (e *exchange) notEchoed() bool {
	if e.dialect == rfc4145 {
		return !e.offer.isMSRP() && e.offer.Connection != "existing" && e.answer.Connection == "existing"
	}
	return e.dialect == comedia && e.offer.Reconnect && !e.answer.Reconnect
}

func (e *exchange) initiator() string {
	switch offerer, answerer := e.connects[e.offer.by], e.connects[e.offer.by.other()]; {
	case offerer && answerer:
		return both
	case offerer:
		return "offerer"
	case answerer:
		return "answerer"
	}
	return "none"
}

func (s *side) role() string {
	role := cmp.Or(s.Setup, s.Direction)
	switch {
	case role == "actpass":
		return both
	case role == holdconn && s.isMSRP(): // RFC 6135 §4.2.1
		return ""
	}
	return role
}

// resolve works out who must connect, once the answer is known.
func (l *line) resolve(e *exchange) {
	o, a := e.offer, e.answer
	*e = exchange{round: e.round, offer: o, answer: a}
	switch {
	case e.declined() || o.ICE && a.ICE: // RFC 6544 §4.5
		return
	case !o.isTCP() && o.Direction != "" && a.Direction != "":
		e.dialect, e.offerRole, e.answerRole = latching, o.Direction, a.Direction
	case !o.isTCP():
		return
	case o.Setup != "" || a.Setup != "" || o.isMSRP() && o.Direction == "" && a.Direction == "":
		e.dialect, e.offerRole, e.answerRole = rfc4145, cmp.Or(o.role(), active), cmp.Or(a.role(), passive) // §4.1
	default:
		e.dialect, e.offerRole, e.answerRole = comedia, cmp.Or(o.role(), both), cmp.Or(a.role(), both) // §4.3
		if o.Connection != "" || a.Connection != "" {
			e.dialect = rfc4145
		}
	}
	e.assignRoles()
	if e.overTCP() {
		l.reuse(e)
		l.decide(e)
	}
}

func (e *exchange) assignRoles() {
	offer, answer := e.offerRole, e.answerRole
	switch {
	case answer == holdconn:
	case offer == holdconn, offer == answer && offer != both, e.answer.Setup == "actpass":
		e.conflict = true
	default:
		e.connects[e.offer.by] = offer != passive && answer != active
		e.connects[e.offer.by.other()] = answer != passive && offer != active
	}
}

// decide says whether the exchange keeps the connection (comedia §6.3, RFC 4145 §5) or asks for a new one.
func (l *line) decide(e *exchange) {
	described := slices.ContainsFunc(l.conns, func(u *connUse) bool {
		listener := e.of(u.listener)
		return u.Open() && u.Opened.Frame < e.offer.at.Frame && e.connects[u.listener.other()] && listener.target(u.Flow.To()) != nil
	})
	// Where the call's beginning was missed, its connection may simply have been silent since.
	unseen := l.call.midCall && len(l.conns) == 0
	switch {
	case e.dialect == rfc4145 && !e.offer.isMSRP() && e.answer.Connection == "existing":
		e.keeps, e.conflict = true, false // §5.2: the roles are then ignored
	case e.offerRole == holdconn || e.answerRole == holdconn:
	case e.dialect == rfc4145 && !e.offer.isMSRP(), e.offer.Reconnect, e.answer.Reconnect:
		e.fresh = true
	default:
		e.keeps = !e.initial && (described || unseen)
		e.fresh = !e.keeps
	}
}
