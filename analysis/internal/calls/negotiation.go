package calls

import (
	"cmp"
	"slices"
)

// The roles of comedia's a=direction and RFC 4145's a=setup.
const (
	active   = "active"
	passive  = "passive"
	both     = "both"
	actpass  = "actpass" // RFC 4145's word for both
	holdconn = "holdconn"
)

// existing is the value of a=connection that keeps the connection (RFC 4145 §5).
const existing = "existing"

// dialect says which document governs a negotiation.
type dialect uint8

const (
	connectionless dialect = iota // plain UDP, DTLS, ICE, or a declined line
	comedia
	rfc4145
	latching // roles on UDP (comedia §4.6)
)

// negotiation is the part of an exchange that concerns one media line.
type negotiation struct {
	*exchange
	offer, answer *mediaSection // answer is nil until it comes

	// The rest follows from the two sections, and is set by resolve.
	dialect               dialect
	offerRole, answerRole string
	connects              [2]bool // by party
	rolesConflict         bool
	wantsNewConn          bool
	keepsConn             bool
}

// sectionOf returns a party's section, which is nil for an answer that has not come.
func (n *negotiation) sectionOf(p party) *mediaSection {
	if n.offer.party == p {
		return n.offer
	}
	return n.answer
}

func (n *negotiation) sections() [2]*mediaSection { return [...]*mediaSection{n.offer, n.answer} }

func (n *negotiation) isComplete() bool { return n.answer != nil && !n.withdrawn }

func (n *negotiation) isPending() bool { return n.answer == nil && !n.withdrawn }

func (n *negotiation) isDeclined() bool { return n.offer.isDeclined() || n.answer.isDeclined() }

func (n *negotiation) usesICE() bool { return n.offer.ICE && n.answer.ICE }

func (n *negotiation) isOverTCP() bool { return n.dialect == comedia || n.dialect == rfc4145 }

func (n *negotiation) hasEIDs() bool {
	return n.offer.EID != "" || n.answer != nil && n.answer.EID != ""
}

// usesConnectionAttribute reports whether a=connection decides on a new connection. MSRP keeps one while its addresses fit.
func (n *negotiation) usesConnectionAttribute() bool {
	return n.dialect == rfc4145 && !n.offer.isMSRP()
}

// asksToReconnect reports whether the negotiation demands that an open connection be replaced.
func (n *negotiation) asksToReconnect() bool { return n.wantsNewConn && n.rulesOutKeeping() }

// rulesOutKeeping reports whether the attributes ask for a new connection, unless the answer says existing.
func (n *negotiation) rulesOutKeeping() bool {
	return n.usesConnectionAttribute() || n.offer.Reconnect || n.answer.Reconnect
}

// answerIgnoresReconnect reports whether the offer asks for a new connection and the answer does not agree.
func (n *negotiation) answerIgnoresReconnect() bool {
	if n.usesConnectionAttribute() {
		return n.offer.Connection != existing && n.answer.Connection == existing
	}
	return n.dialect == comedia && n.offer.Reconnect && !n.answer.Reconnect
}

func (n *negotiation) eitherConnects() bool { return n.connects[caller] && n.connects[callee] }

// follows reports whether a connection was opened by a party that may connect, to an address that the other gave.
func (n *negotiation) follows(conn *lineConn) bool {
	return n.connects[conn.client()] && n.sectionOf(conn.listener).takesMediaAt(conn.Flow.To())
}

// resolve works out who must connect, once the answer is known.
func (l *mediaLine) resolve(n *negotiation) {
	*n = negotiation{exchange: n.exchange, offer: n.offer, answer: n.answer}
	n.chooseDialect()
	if n.dialect == connectionless {
		return
	}
	n.assignRoles()
	if n.isOverTCP() {
		l.reuseConns(n)
		l.decideOnNewConn(n)
	}
}

// chooseDialect sets the dialect, and the roles with that dialect's defaults.
func (n *negotiation) chooseDialect() {
	offer, answer := n.offer, n.answer
	if n.isDeclined() || n.usesICE() { // RFC 6544 §4.5
		return
	}
	if !offer.isTCP() {
		if offer.Direction != "" && answer.Direction != "" {
			n.dialect = latching
			n.offerRole, n.answerRole = offer.Direction, answer.Direction
		}
		return
	}
	hasSetup := offer.Setup != "" || answer.Setup != ""
	hasDirection := offer.Direction != "" || answer.Direction != ""
	if hasSetup || offer.isMSRP() && !hasDirection {
		n.dialect = rfc4145
		n.offerRole, n.answerRole = cmp.Or(offer.role(), active), cmp.Or(answer.role(), passive) // RFC 4145 §4.1
		return
	}
	n.dialect = comedia
	n.offerRole, n.answerRole = cmp.Or(offer.role(), both), cmp.Or(answer.role(), both) // comedia §4.3
	if offer.Connection != "" || answer.Connection != "" {
		n.dialect = rfc4145
	}
}

func (n *negotiation) assignRoles() {
	offer, answer := n.offerRole, n.answerRole
	if answer == holdconn {
		return
	}
	sameFixedRole := offer == answer && offer != both
	if sameFixedRole || offer == holdconn || n.answer.Setup == actpass {
		n.rolesConflict = true
		return
	}
	offerer := n.offer.party
	n.connects[offerer] = offer != passive && answer != active
	n.connects[offerer.other()] = answer != passive && offer != active
}

// decideOnNewConn says whether a negotiation keeps the connection (comedia §6.3, RFC 4145 §5) or asks for a new one.
func (l *mediaLine) decideOnNewConn(n *negotiation) {
	if n.usesConnectionAttribute() && n.answer.Connection == existing {
		n.keepsConn = true
		n.rolesConflict = false // the roles are then ignored (RFC 4145 §5.2)
		return
	}
	if n.offerRole == holdconn || n.answerRole == holdconn {
		return
	}
	n.keepsConn = !n.initial && !n.rulesOutKeeping() && l.hasConnToKeep(n)
	n.wantsNewConn = !n.keepsConn
}

func (l *mediaLine) hasConnToKeep(n *negotiation) bool {
	if l.call.missedStart && len(l.conns) == 0 {
		return true // the connection may have been silent since the capture began
	}
	return slices.ContainsFunc(l.conns, func(conn *lineConn) bool {
		return conn.Open() && conn.Opened.Frame < n.offer.at.Frame && n.follows(conn)
	})
}
