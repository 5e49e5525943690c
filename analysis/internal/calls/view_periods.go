package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/timers"
)

// liveWait is how long a live run waits for a missing event while the period may go on. It is longer than grace because
// an alert cannot be taken back.
const liveWait = 5 * timers.Second

// connPeriod is the life of one negotiated connection: its negotiation, and those after it that keep the connection.
type connPeriod struct {
	*negotiation
	next  *negotiation // that ended the period, or nil
	until int64

	conns       []*lineConn // all that were opened in it
	attempts    []*lineConn // those of them for media that follow its roles and addresses
	established []*lineConn // the attempts that succeeded
}

func (p *connPeriod) clientOf(c *lineConn) *mediaSection   { return p.sectionOf(c.client()) }
func (p *connPeriod) listenerOf(c *lineConn) *mediaSection { return p.sectionOf(c.listener) }

// findPeriods cuts the line's life into periods, and gives each its connections.
func (v *lineView) findPeriods() (periods []*connPeriod) {
	if !slices.ContainsFunc(v.agreed, (*negotiation).isOverTCP) {
		return nil
	}
	var current *connPeriod
	for _, n := range v.agreed {
		if current != nil {
			if n.keepsConn {
				continue
			}
			current.next = n
			current.until = n.offer.at.Time
		}
		current = &connPeriod{negotiation: n, until: v.end}
		periods = append(periods, current)
	}
	for _, conn := range v.usedConns() {
		if !v.isOfOtherFork(conn) {
			p := periodAt(periods, conn.Opened.Frame)
			p.conns = append(p.conns, conn)
		}
	}
	for _, p := range periods {
		v.findAttempts(p)
	}
	return periods
}

// periodAt returns the latest period that was offered by a frame, or else the first.
func periodAt(periods []*connPeriod, frame int64) *connPeriod {
	for _, p := range slices.Backward(periods) {
		if p.offer.at.Frame <= frame {
			return p
		}
	}
	return periods[0]
}

func (v *lineView) findAttempts(p *connPeriod) {
	for _, conn := range p.conns {
		isAsAgreed := p.keepsConn || p.follows(conn)
		if conn.isRTCP || !isAsAgreed || v.isThirdParty(p, conn) {
			continue
		}
		p.attempts = append(p.attempts, conn)
		if conn.Established.IsSet() {
			p.established = append(p.established, conn)
		}
	}
}

// isOfOtherFork reports whether only a fork that was not kept describes a connection.
func (v *lineView) isOfOtherFork(conn *lineConn) bool {
	kept := v.agreed[0].dialog
	inOtherFork := slices.ContainsFunc(v.negotiations, func(n *negotiation) bool { return n.dialog != kept && conn.isDescribedBy(n) })
	return inOtherFork && !slices.ContainsFunc(v.agreed, conn.isDescribedBy)
}

func (c *lineConn) isDescribedBy(n *negotiation) bool {
	listener, client := n.sectionOf(c.listener), n.sectionOf(c.client())
	if listener == nil || client == nil || !listener.takesMediaAt(c.Flow.To()) {
		return false
	}
	// All forks share the caller's address, so a connection to it is told apart by its client.
	return c.listener == callee || client.Addr == c.Flow.Src.IP() || client.source == c.Flow.Src
}

// isThirdParty reports whether a client is not the peer, and neither its endpoint ID nor a NAT explains that.
func (v *lineView) isThirdParty(p *connPeriod, conn *lineConn) bool {
	peer := p.clientOf(conn)
	if v.isHostOf(peer.party, conn.Flow.Src) {
		return false
	}
	if peer.Relayed || !namesHost(peer.Addr) { // the peer's address is unknown
		return false
	}
	if peer.EID != "" && beganWithEID(conn.Conn, connections.Client, peer) {
		return false
	}
	mayBeNAT := isPrivate(peer.Addr) && !isPrivate(conn.Flow.Src.IP())
	peerConnectedToo := slices.ContainsFunc(p.conns, func(o *lineConn) bool {
		return o.listener == conn.listener && v.isHostOf(peer.party, o.Flow.Src)
	})
	return peerConnectedToo || !mayBeNAT
}

// isOverdue reports whether a period has gone on long enough since a time for a missing event to count.
func (v *lineView) isOverdue(p *connPeriod, since int64) bool {
	periodIsOver := v.stage == callIsOver || p.next != nil || v.call.ended.IsSet()
	if periodIsOver {
		return p.until-since > grace
	}
	return p.until-since > liveWait
}

// closedInMidCall returns the period's connections that closed while the session needed them.
func (v *lineView) closedInMidCall(p *connPeriod) (closed []*lineConn) {
	if v.call.partial {
		return nil
	}
	for _, conn := range p.established {
		isEarly := conn.Closed.IsSet() && p.until-conn.Closed.Time > grace
		if isEarly && !p.hasSpareFor(conn) && !v.hasPendingOfferNear(conn.Closed.Time) {
			closed = append(closed, conn)
		}
	}
	return closed
}

// hasSpareFor reports whether another connection was open when one closed.
func (p *connPeriod) hasSpareFor(closed *lineConn) bool {
	return slices.ContainsFunc(p.established, func(o *lineConn) bool {
		return o != closed && o.Opened.Frame < closed.Closed.Frame && o.outlasts(closed.Closed.Frame)
	})
}

// hasPendingOfferNear reports whether an offer that is still open may yet justify what happened at a time.
func (v *lineView) hasPendingOfferNear(time int64) bool {
	return slices.ContainsFunc(v.negotiations, func(n *negotiation) bool {
		distance := max(n.offer.at.Time-time, time-n.offer.at.Time)
		return n.isPending() && distance <= grace
	})
}
