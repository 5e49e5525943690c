package callrules

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/calls"
	"github.com/seqtap/seqtap/analysis/internal/connections"
	"github.com/seqtap/seqtap/analysis/internal/timers"
)

// liveWait is how long a live run waits for a missing event while the period may go on. It is longer than grace because
// an alert cannot be taken back.
const liveWait = 5 * timers.Second

// connPeriod is the life of one negotiated connection: its negotiation, and those after it that keep the connection.
type connPeriod struct {
	*calls.Negotiation
	next  *calls.Negotiation // that ended the period, or nil
	until int64

	conns       []*calls.Conn // all that were opened in it
	attempts    []*calls.Conn // those of them for media that follow its roles and addresses
	established []*calls.Conn // the attempts that succeeded
}

func (p *connPeriod) clientOf(c *calls.Conn) *calls.Section   { return p.SectionOf(c.Client()) }
func (p *connPeriod) listenerOf(c *calls.Conn) *calls.Section { return p.SectionOf(c.Listener) }

// findPeriods cuts the line's life into periods, and gives each its connections.
func (v *lineView) findPeriods() (periods []*connPeriod) {
	if !slices.ContainsFunc(v.agreed, (*calls.Negotiation).IsOverTCP) {
		return nil
	}
	var current *connPeriod
	for _, n := range v.agreed {
		if current != nil {
			if n.KeepsConn {
				continue
			}
			current.next = n
			current.until = n.Offer.At.Time
		}
		current = &connPeriod{Negotiation: n, until: v.end}
		periods = append(periods, current)
	}
	for _, conn := range v.UsedConns() {
		if !conn.ToOwnRelay && !v.isOfOtherFork(conn) {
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
		if p.Offer.At.Frame <= frame {
			return p
		}
	}
	return periods[0]
}

func (v *lineView) findAttempts(p *connPeriod) {
	for _, conn := range p.conns {
		isAsAgreed := p.KeepsConn || p.Follows(conn)
		if conn.IsRTCP || !isAsAgreed || v.isThirdParty(p, conn) {
			continue
		}
		p.attempts = append(p.attempts, conn)
		if conn.Established.IsSet() {
			p.established = append(p.established, conn)
		}
	}
}

// isOfOtherFork reports whether only a fork that was not kept describes a connection.
func (v *lineView) isOfOtherFork(conn *calls.Conn) bool {
	kept := v.agreed[0].Dialog
	inOtherFork := slices.ContainsFunc(v.Negotiations, func(n *calls.Negotiation) bool { return n.Dialog != kept && isDescribedBy(conn, n) })
	return inOtherFork && !slices.ContainsFunc(v.agreed, func(n *calls.Negotiation) bool { return isDescribedBy(conn, n) })
}

func isDescribedBy(c *calls.Conn, n *calls.Negotiation) bool {
	listener, client := n.SectionOf(c.Listener), n.SectionOf(c.Client())
	if listener == nil || client == nil || !listener.TakesMediaAt(c.Flow.To()) {
		return false
	}
	// All forks share the caller's address, so a connection to it is told apart by its client.
	return c.Listener == calls.Callee || client.Addr == c.Flow.Src.IP() || client.Source == c.Flow.Src
}

// isThirdParty reports whether a client is not the peer, and neither its endpoint ID nor a NAT explains that.
func (v *lineView) isThirdParty(p *connPeriod, conn *calls.Conn) bool {
	peer := p.clientOf(conn)
	if v.IsHostOf(peer.Party, conn.Flow.Src) {
		return false
	}
	if peer.Relayed || !calls.NamesHost(peer.Addr) { // the peer's address is unknown
		return false
	}
	if peer.EID != "" && calls.BeganWithEID(conn.Conn, connections.Client, peer) {
		return false
	}
	mayBeNAT := calls.IsPrivate(peer.Addr) && !calls.IsPrivate(conn.Flow.Src.IP())
	peerConnectedToo := slices.ContainsFunc(p.conns, func(o *calls.Conn) bool {
		return o.Listener == conn.Listener && v.IsHostOf(peer.Party, o.Flow.Src)
	})
	return peerConnectedToo || !mayBeNAT
}

// isOverdue reports whether a period has gone on long enough since a time for a missing event to count.
func (v *lineView) isOverdue(p *connPeriod, since int64) bool {
	periodIsOver := v.stage == callIsOver || p.next != nil || v.Leg.HasEnded()
	if periodIsOver {
		return p.until-since > calls.Grace
	}
	return p.until-since > liveWait
}

// closedInMidCall returns the period's connections that closed while the session needed them.
func (v *lineView) closedInMidCall(p *connPeriod) (closed []*calls.Conn) {
	if v.call.Partial {
		return nil
	}
	for _, conn := range p.established {
		isEarly := conn.Closed.IsSet() && p.until-conn.Closed.Time > calls.Grace
		if isEarly && !v.hadStopped(conn.Closed.Time) && !p.hasSpareFor(conn) && !v.hasPendingOfferNear(conn.Closed.Time) {
			closed = append(closed, conn)
		}
	}
	return closed
}

// hadStopped reports whether the t= line of either party's SDP had ended the session by a time (comedia §6.2).
func (v *lineView) hadStopped(time int64) bool {
	inForce := v.agreed[0]
	for _, n := range v.agreed {
		if n.Answer.At.Time <= time {
			inForce = n
		}
	}
	hasPassed := func(s *calls.Section) bool { return s.HasStop && s.Stop-calls.Grace <= time }
	return hasPassed(inForce.Offer) || hasPassed(inForce.Answer)
}

// hasSpareFor reports whether another connection was open when one closed.
func (p *connPeriod) hasSpareFor(closed *calls.Conn) bool {
	return slices.ContainsFunc(p.established, func(o *calls.Conn) bool {
		return o != closed && o.Opened.Frame < closed.Closed.Frame && o.Outlasts(closed.Closed.Frame)
	})
}

// hasPendingOfferNear reports whether an offer that is still open may yet justify what happened at a time.
func (v *lineView) hasPendingOfferNear(time int64) bool {
	return slices.ContainsFunc(v.Negotiations, func(n *calls.Negotiation) bool {
		distance := max(n.Offer.At.Time-time, time-n.Offer.At.Time)
		return n.IsPending() && distance <= calls.Grace
	})
}
