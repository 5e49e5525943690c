package connections

import (
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

// SCTP finds SIP in SCTP's user messages. Each holds one SIP message (RFC 4168), so they need no framing.
type SCTP struct {
	messages *reassembly.SCTP
	handler  Handler
	packet   dissect.Packet // passed to the handler
}

// NewSCTP returns an empty tracker.
func NewSCTP(l *limits.Set, h Handler) *SCTP {
	return &SCTP{messages: reassembly.NewSCTP(l, limits.SIPMessage), handler: h}
}

// Packet takes one packet, and reports whether it completes a message that is not SIP.
func (s *SCTP) Packet(p *dissect.Packet) (other bool) {
	for chunk := range dissect.DataChunks(p.Payload) {
		m, complete := s.messages.Add(p, chunk)
		if !complete {
			continue
		}
		if !sip.Begins(m.Data) {
			other = true
			continue
		}
		s.packet = *p
		s.packet.Payload, s.packet.Length = m.Data, int32(len(m.Data))
		s.handler.SIP(p.Time, &s.packet, m.FirstFrame)
	}
	return other
}
