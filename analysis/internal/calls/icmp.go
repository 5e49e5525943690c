package calls

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// maxErrorBreak is how far apart two errors may be and still be one run. Hosts limit them to about one a second,
	// and a router that finds no neighbour sends them every three.
	maxErrorBreak = 4 * timers.Second
	// maxErrorRuns bounds a path's memory. Beyond it the latest run takes the place of the one before.
	maxErrorRuns = 8
	// maxErrorDelay is how long after a packet the error that quotes it may come.
	maxErrorDelay = maxErrorBreak
)

// ErrorRun is ICMP errors that followed each other closely. The ICMPError is the first of them.
type ErrorRun struct {
	dissect.ICMPError
	Traffic
	// OnMedia says that each came while media flowed, and not only RTCP or ICE checks.
	OnMedia bool
}

func (p *Path) recordError(r *packet.Record) {
	s, e := p.setup(), r.ICMPError()
	media := &p.RTP
	if p.RTP.Packets == 0 && p.HasMedia() {
		media = &p.Other
	}
	onMedia := media.Packets > 0 && r.Time-media.Last.Time <= maxErrorDelay
	if n := len(s.Errors); n > 0 {
		run := &s.Errors[n-1]
		if r.Time-run.Last.Time <= maxErrorBreak && run.Unreachable() == e.Unreachable() && run.OnMedia == onMedia {
			run.add(packet.At(&r.Packet))
			return
		}
	}
	s.Errors = append(s.Errors[:min(len(s.Errors), maxErrorRuns-1)], ErrorRun{ICMPError: e, OnMedia: onMedia})
	s.Errors[len(s.Errors)-1].add(packet.At(&r.Packet))
}

// awaitErrors lets an ICMP error find a request that a call cannot do without.
func (c *Call) awaitErrors(m *Message) {
	if m.canDrawErrors() {
		c.tracker.requesters[m.Flow] = c
	}
}

func (m *Message) canDrawErrors() bool {
	return m.IsRequest() && m.Flow.Protocol == dissect.UDP && (m.Method == "INVITE" || m.Method == "BYE")
}

func (c *Call) stopAwaitingErrors() {
	for _, m := range c.Messages {
		if m.canDrawErrors() && c.tracker.requesters[m.Flow] == c {
			delete(c.tracker.requesters, m.Flow)
		}
	}
}

// SignallingError takes an ICMP error, and gives it to the latest request on the flow that it quotes.
func (t *Tracker) SignallingError(r *packet.Record) {
	c := t.requesters[r.Flow]
	if c == nil {
		return
	}
	for _, m := range slices.Backward(c.Messages) {
		if m.Flow != r.Flow || !m.canDrawErrors() || r.Time-m.LastSent().Time > maxErrorDelay {
			continue
		}
		if m.Error == nil {
			m.Error = &ErrorRun{ICMPError: r.ICMPError()}
		}
		m.Error.add(packet.At(&r.Packet))
		c.addEvidence(r.Flow, r.Frame, r.Frame)
		return
	}
}
