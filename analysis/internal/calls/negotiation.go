package calls

import (
	"cmp"
	"slices"
)

// The roles of comedia's a=direction and RFC 4145's a=setup.
const (
	Active   = "active"
	Passive  = "passive"
	Both     = "both"
	ActPass  = "actpass" // RFC 4145's word for both
	HoldConn = "holdconn"
)

// Existing is the value of a=connection that keeps the connection (RFC 4145 §5).
const Existing = "existing"

// Dialect says which document governs a negotiation.
type Dialect uint8

// The dialects.
const (
	Connectionless Dialect = iota // plain UDP, DTLS, ICE, or a declined line
	Comedia
	RFC4145
	Latching // roles on UDP (comedia §4.6)
)

// Negotiation is the part of an exchange that concerns one media line.
type Negotiation struct {
	*Exchange
	Offer, Answer *Section // Answer is nil until it comes

	// The rest follows from the two sections, and is set by resolve.
	Dialect               Dialect
	OfferRole, AnswerRole string
	Connects              [2]bool // by party
	RolesConflict         bool
	WantsNewConn          bool
	KeepsConn             bool
	// Repeats says that both parties sent their earlier SDP again, which changes nothing (RFC 3264 §8).
	Repeats bool
	// HasFirstModes says that each party's direction has been the same since the session began.
	HasFirstModes bool
}

// SectionOf returns a party's section, which is nil for an answer that has not come.
func (n *Negotiation) SectionOf(p Party) *Section {
	if n.Offer.Party == p {
		return n.Offer
	}
	return n.Answer
}

// Sections returns the offer's and the answer's.
func (n *Negotiation) Sections() [2]*Section { return [...]*Section{n.Offer, n.Answer} }

// IsPending reports whether the answer may yet come.
func (n *Negotiation) IsPending() bool { return n.Answer == nil && !n.withdrawn }

// IsDeclined reports whether either party refused the line. It and the methods below need the answer, unless they say otherwise.
func (n *Negotiation) IsDeclined() bool { return n.Offer.IsDeclined() || n.Answer.IsDeclined() }

// UsesICE reports whether both parties do.
func (n *Negotiation) UsesICE() bool { return n.Offer.ICE && n.Answer.ICE }

// UsesDTLS reports whether both parties gave a fingerprint for a handshake on the media's own transport (RFC 5763 §5).
func (n *Negotiation) UsesDTLS() bool {
	return n.Offer.Keying.Fingerprint && n.Answer.Keying.Fingerprint && !n.IsOverTCP()
}

// IsOverTCP reports whether the roles say who opens a connection.
func (n *Negotiation) IsOverTCP() bool { return n.Dialect == Comedia || n.Dialect == RFC4145 }

// HasEIDs reports whether either party gave an endpoint ID. It needs no answer.
func (n *Negotiation) HasEIDs() bool {
	return n.Offer.EID != "" || n.Answer != nil && n.Answer.EID != ""
}

// UsesConnectionAttribute reports whether a=connection decides on a new connection. MSRP keeps one while its addresses fit.
func (n *Negotiation) UsesConnectionAttribute() bool {
	return n.Dialect == RFC4145 && !n.Offer.IsMSRP()
}

// AsksToReconnect reports whether the negotiation demands that an open connection be replaced.
func (n *Negotiation) AsksToReconnect() bool { return n.WantsNewConn && n.rulesOutKeeping() }

// rulesOutKeeping reports whether the attributes ask for a new connection, unless the answer says existing.
func (n *Negotiation) rulesOutKeeping() bool {
	return n.UsesConnectionAttribute() || n.Offer.Reconnect || n.Answer.Reconnect
}

// AnswerIgnoresReconnect reports whether the offer asks for a new connection and the answer does not agree.
func (n *Negotiation) AnswerIgnoresReconnect() bool {
	if n.UsesConnectionAttribute() {
		return n.Offer.Connection != Existing && n.Answer.Connection == Existing
	}
	return n.Dialect == Comedia && n.Offer.Reconnect && !n.Answer.Reconnect
}

// EitherConnects reports whether both parties may open the connection.
func (n *Negotiation) EitherConnects() bool { return n.Connects[Caller] && n.Connects[Callee] }

// Follows reports whether a connection was opened by a party that may connect, to an address that the other gave.
func (n *Negotiation) Follows(conn *Conn) bool {
	return n.Connects[conn.Client()] && n.SectionOf(conn.Listener).TakesMediaAt(conn.Flow.To())
}

// resolve works out who must connect, once the answer is known.
func (l *Line) resolve(n *Negotiation) {
	*n = Negotiation{Exchange: n.Exchange, Offer: n.Offer, Answer: n.Answer}
	l.joinBundle(n)
	n.chooseDialect()
	earlier := l.agreedBefore(n)
	n.HasFirstModes = n.Initial || earlier != nil && earlier.HasFirstModes && n.hasModesOf(earlier)
	if earlier != nil && n.repeats(earlier) {
		n.Repeats = true
		n.Connects = earlier.Connects
		n.KeepsConn = n.IsOverTCP()
		return
	}
	if n.Dialect == Connectionless {
		return
	}
	// Only an offer says actpass, so these are the SDPs of an exchange before the capture, sent again by the other side.
	if earlier == nil && l.Leg.MissedStart && n.Answer.Setup == ActPass && n.Offer.Setup != ActPass {
		n.KeepsConn = n.IsOverTCP()
		return
	}
	n.assignRoles()
	if n.IsOverTCP() {
		l.reuseConns(n)
		l.decideOnNewConn(n)
	}
}

// agreedBefore returns the negotiation of the same dialog that was in force when another was offered, or nil.
func (l *Line) agreedBefore(n *Negotiation) *Negotiation {
	for _, o := range slices.Backward(l.Negotiations[:slices.Index(l.Negotiations, n)]) {
		if o.IsComplete() && o.Dialog == n.Dialog {
			return o
		}
	}
	return nil
}

func (n *Negotiation) hasModesOf(earlier *Negotiation) bool {
	return n.SectionOf(Caller).Mode == earlier.SectionOf(Caller).Mode && n.SectionOf(Callee).Mode == earlier.SectionOf(Callee).Mode
}

// repeats does not trust the versions alone, since some devices change their SDP and leave its version.
func (n *Negotiation) repeats(earlier *Negotiation) bool {
	for _, s := range n.Sections() {
		o := earlier.SectionOf(s.Party)
		sameVersion := s.origin == o.origin
		sameRequest := s.Reconnect == o.Reconnect && s.Connection == o.Connection && s.EID == o.EID
		sameMedia := s.Proto == o.Proto && s.PayloadTypes == o.PayloadTypes
		if !sameVersion || !sameRequest || !sameMedia || !s.HasSameTransport(o) {
			return false
		}
	}
	return true
}

// chooseDialect sets the dialect, and the roles with that dialect's defaults.
func (n *Negotiation) chooseDialect() {
	offer, answer := n.Offer, n.Answer
	if n.IsDeclined() || n.UsesICE() { // RFC 6544 §4.5
		return
	}
	if !offer.IsTCP() {
		if offer.Direction != "" && answer.Direction != "" {
			n.Dialect = Latching
			n.OfferRole, n.AnswerRole = offer.Direction, answer.Direction
		}
		return
	}
	hasSetup := offer.Setup != "" || answer.Setup != ""
	hasDirection := offer.Direction != "" || answer.Direction != ""
	if hasSetup || offer.IsMSRP() && !hasDirection {
		n.Dialect = RFC4145
		n.OfferRole, n.AnswerRole = cmp.Or(offer.Role(), Active), cmp.Or(answer.Role(), Passive) // RFC 4145 §4.1
		return
	}
	n.Dialect = Comedia
	n.OfferRole, n.AnswerRole = cmp.Or(offer.Role(), Both), cmp.Or(answer.Role(), Both) // comedia §4.3
	if offer.Connection != "" || answer.Connection != "" {
		n.Dialect = RFC4145
	}
}

func (n *Negotiation) assignRoles() {
	offer, answer := n.OfferRole, n.AnswerRole
	if answer == HoldConn {
		return
	}
	sameFixedRole := offer == answer && offer != Both
	if sameFixedRole || offer == HoldConn || n.Answer.Setup == ActPass {
		n.RolesConflict = true
		return
	}
	offerer := n.Offer.Party
	n.Connects[offerer] = offer != Passive && answer != Active
	n.Connects[offerer.Other()] = answer != Passive && offer != Active
}

// decideOnNewConn says whether a negotiation keeps the connection (comedia §6.3, RFC 4145 §5) or asks for a new one.
func (l *Line) decideOnNewConn(n *Negotiation) {
	if n.UsesConnectionAttribute() && n.Answer.Connection == Existing {
		n.KeepsConn = true
		n.RolesConflict = false // the roles are then ignored (RFC 4145 §5.2)
		return
	}
	if n.OfferRole == HoldConn || n.AnswerRole == HoldConn {
		return
	}
	n.KeepsConn = !n.Initial && !n.rulesOutKeeping() && l.hasConnToKeep(n)
	n.WantsNewConn = !n.KeepsConn
}

func (l *Line) hasConnToKeep(n *Negotiation) bool {
	if l.Leg.MissedStart && len(l.Conns) == 0 {
		return true // the connection may have been silent since the capture began
	}
	return slices.ContainsFunc(l.Conns, func(conn *Conn) bool {
		// MSRP's default roles turn round when the other party offers, but its path still names the connection.
		keepsPath := n.Offer.IsMSRP() && n.SectionOf(conn.Listener).TakesMediaAt(conn.Flow.To())
		return conn.Open() && conn.Opened.Frame < n.Offer.At.Frame && (n.Follows(conn) || keepsPath)
	})
}
