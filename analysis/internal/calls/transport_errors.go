package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// This file takes what the transport shows of a SIP message that did not get through.

// awaitErrors lets an ICMP error or a reset find a request that a call cannot do without.
func (c *Call) awaitErrors(m *Message) {
	if m.canDrawErrors() {
		c.tracker.requesters[m.Flow] = c
	}
}

func (m *Message) canDrawErrors() bool {
	return m.IsRequest() && (m.Method == "INVITE" || m.Method == "BYE")
}

func (c *Call) stopAwaitingErrors() {
	for _, m := range c.Messages {
		if m.canDrawErrors() && c.tracker.requesters[m.Flow] == c {
			delete(c.tracker.requesters, m.Flow)
		}
	}
}

// latestRequest returns the INVITE or BYE that an error on a flow would be about, and its call. Both may be nil.
func (t *Tracker) latestRequest(now int64, f dissect.Flow) (*Message, *Call) {
	c := t.requesters[f]
	if c == nil {
		return nil, nil
	}
	for _, m := range slices.Backward(c.Messages) {
		if m.Flow == f && m.canDrawErrors() && now-m.LastSent().Time <= maxErrorDelay {
			return m, c
		}
	}
	return nil, nil
}

// SignallingError takes an ICMP error, and gives it to the latest request on the flow that it quotes.
func (t *Tracker) SignallingError(r *packet.Record) {
	m, c := t.latestRequest(r.Time, r.Flow)
	if m == nil {
		return
	}
	if m.Error == nil {
		m.Error = &ErrorRun{ICMPError: r.ICMPError()}
	}
	m.Error.add(packet.At(&r.Packet))
	c.addEvidence(r.Flow, r.Frame, r.Frame)
}

// SignallingReset implements connections.Handler. It gives the reset to the latest request in the other direction.
func (t *Tracker) SignallingReset(p *dissect.Packet) {
	if m, c := t.latestRequest(p.Time, p.Reverse()); m != nil {
		m.Reset = packet.At(p)
		c.addEvidence(p.Flow, p.Frame, p.Frame)
	}
}

// Retransmitted implements connections.Handler. Over TCP it is the transport that repeats a message (RFC 3261 §17.1.1.2).
// The segment may hold only a part of the message, so its body is not compared.
func (t *Tracker) Retransmitted(p *dissect.Packet) {
	parsed := &t.parsed
	if !sip.Parse(p.Payload, parsed) {
		return
	}
	entry := t.calls.Peek(clipCallID(parsed.CallID))
	if entry == nil {
		return
	}
	c := &entry.Value
	for _, m := range slices.Backward(c.Messages) {
		if m.Flow == p.Flow && m.Status == Status(parsed.Status) && m.CSeq == parsed.CSeq && m.Method == parsed.Method {
			c.Last = packet.At(p)
			c.addEvidence(p.Flow, p.Frame, p.Frame)
			c.countSending(m, p)
			return
		}
	}
}
