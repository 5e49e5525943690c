package calls

import (
	"net/netip"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/show"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// maxLegs bounds the search that each message costs. It allows a proxy to ring a large group.
const maxLegs = 64

// Leg is one signalling hop between two peers.
type Leg struct {
	// Progress is as this hop showed it.
	Progress
	Call *Call
	// Number is the leg's place in its call, from 1.
	Number int
	// Ends holds the peer on each party's side, as the first message showed them.
	Ends     [2]dissect.Endpoint
	Protocol dissect.Protocol
	// Agents holds the User-Agent or Server header from each party's side.
	Agents [2]string
	// CallerSeenAs is where the caller's INVITE came from by its Via, if that is not the address that the caller gave there.
	CallerSeenAs netip.Addr

	Transactions []*Transaction
	Exchanges    []*Exchange
	Lines        []*Line

	vias int // of its first message
}

// legFit ranks how well a message fits a leg. Each reason outweighs all before it, and 0 is no fit.
type legFit uint8

const (
	// A request that leaves a proxy out (RFC 3261 §12.2.1.1) still belongs with the leg at whose end it starts or arrives.
	sameDialogAtCallee legFit = 1 << iota
	sameDialogAtCaller
	sameCallerPort
	sameCalleePort
	sameTransaction
	sameHosts
)

// legOf returns a message's leg, which it opens if there is none. It returns nil if there is no room for another.
func (c *Call) legOf(m *Message, parsed *sip.Message) *Leg {
	var best *Leg
	var bestFit legFit
	ends := m.ends()
	for _, leg := range c.Legs {
		if fit := leg.fit(m, ends); fit > bestFit {
			best, bestFit = leg, fit
		}
	}
	if best != nil || len(c.Legs) == maxLegs {
		return best
	}
	leg := &Leg{Call: c, Number: len(c.Legs) + 1, Ends: ends, Protocol: m.Flow.Protocol, vias: parsed.Vias}
	leg.MissedStart = !m.isInitialInvite()
	c.Legs = append(c.Legs, leg)
	c.charge(legCost)
	return leg
}

func (leg *Leg) fit(m *Message, ends [2]dissect.Endpoint) (fit legFit) {
	atCaller, atCallee := ends[Caller].Addr == leg.Ends[Caller].Addr, ends[Callee].Addr == leg.Ends[Callee].Addr
	if m.isInitialInvite() { // another port is another fork, or another program on the host
		if atCaller && ends[Callee] == leg.Ends[Callee] {
			return sameHosts
		}
		return 0
	}
	if (atCaller || atCallee) && !m.IsRequest() && leg.transactionOf(m.RequestID, m.branch) != nil {
		fit |= sameTransaction
	}
	switch {
	case atCaller && atCallee:
		fit |= sameHosts
		if ends[Caller].Port == leg.Ends[Caller].Port {
			fit |= sameCallerPort
		}
		if ends[Callee].Port == leg.Ends[Callee].Port {
			fit |= sameCalleePort
		}
	case atCaller && leg.dialog(m.Dialog) != nil:
		fit |= sameDialogAtCaller
	case atCallee && leg.dialog(m.Dialog) != nil:
		fit |= sameDialogAtCallee
	}
	return fit
}

// isCallers reports whether the leg begins where the call's first does. A redirection or a failover gives the caller several.
func (leg *Leg) isCallers() bool {
	first := leg.Call.Legs[0]
	start := leg.Ends[Caller]
	isForwarded := start == first.Ends[Callee] || leg.vias > first.vias
	return leg == first || start.Addr == first.Ends[Caller].Addr && !isForwarded
}

// isSeenByCaller reports whether a message moves the state of the whole call. leg may be nil.
func (c *Call) isSeenByCaller(leg *Leg, m *Message) bool {
	if m.Method == "BYE" || leg != nil && leg.isCallers() {
		return true
	}
	// Where the capture shows no response to the caller at all, an answer on another leg is the best that is known.
	return m.Status.IsSuccess() && !slices.ContainsFunc(c.Legs, func(o *Leg) bool { return o.isCallers() && o.showsResponses() })
}

func (leg *Leg) showsResponses() bool {
	return slices.ContainsFunc(leg.Transactions, func(t *Transaction) bool { return len(t.Responses) > 0 })
}

// IsSiblingOf reports whether two legs begin at the same peer, as forks and the tries of a failover do.
func (leg *Leg) IsSiblingOf(o *Leg) bool {
	ours, theirs := leg.Ends[Caller], o.Ends[Caller]
	isUpstream := ours == o.Ends[Callee] || leg.vias != o.vias && !o.MissedStart
	return leg != o && ours.Addr == theirs.Addr && !isUpstream
}

// IsSpare reports whether the call was answered elsewhere: the leg is a fork that failed, or one whose answer was not kept.
func (leg *Leg) IsSpare() bool {
	c := leg.Call
	if !c.Answered.IsSet() || !leg.Answered.IsSet() {
		return c.Answered.IsSet()
	}
	// The tags on the far side of a back-to-back agent never reach the caller.
	d := c.dialog(leg.KeptDialog)
	return leg.KeptDialog != c.KeptDialog && d != nil && d.Confirmed
}

// EndTime is the time at which the leg or its call ended, or else the present.
func (leg *Leg) EndTime(now int64) int64 {
	if leg.Ended.IsSet() {
		return min(leg.Ended.Time, leg.Call.EndTime(now))
	}
	return leg.Call.EndTime(now)
}

// HasEnded reports whether the leg or its call has.
func (leg *Leg) HasEnded() bool { return leg.Ended.IsSet() || leg.Call.Ended.IsSet() }

// add takes a message that is no retransmission, and its description or nil.
func (leg *Leg) add(m *Message, parsed *sip.Message, d *Description) {
	leg.advance(m)
	leg.noteDialog(m.Dialog)
	leg.noteAgent(m, parsed.Agent)
	if m.Method == "INVITE" && m.Requester == Caller && !leg.CallerSeenAs.IsValid() {
		if sentBy, received := parsed.Requester(); sentBy.IsValid() && received != sentBy {
			leg.CallerSeenAs = received
		}
	}
	leg.negotiate(m, d)
	leg.addToTransaction(m)
}

// noteAgent prefers the device that answered to a proxy that only said Trying or asked for credentials.
func (leg *Leg) noteAgent(m *Message, agent string) {
	known := &leg.Agents[m.Sender()]
	isFromProxy := m.Status == Trying || m.Status.IsChallenge() || m.Method == "CANCEL"
	isAnswer := m.At == leg.Answered
	if agent != "" && agent != *known && (isAnswer || *known == "" && !isFromProxy) {
		*known = show.Clip(agent)
		leg.Call.charge(len(*known))
	}
}
