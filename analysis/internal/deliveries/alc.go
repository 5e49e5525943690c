package deliveries

import (
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// fdtTOI is the TOI that FLUTE keeps for FDT instances (RFC 6726 §3.3).
var fdtTOI = rmt.TOI{}

// addALC returns the packet's session, or nil if there is no room for it.
func (t *Tracker) addALC(p *dissect.Packet, header *rmt.ALC) *session {
	s := t.sessionOf(sessionKey{source: p.Src, sessionID: sessionID{id: header.TSI}}, p)
	if s == nil {
		return nil
	}
	hasBody := len(header.Body) > 0
	if header.CloseSession || hasBody { // data without the flag opens the session again
		s.closed = header.CloseSession
	}
	if hasBody || header.FTI != nil || !p.Whole() {
		s.addALCData(p, header)
	} else if header.CloseObject {
		for _, o := range s.versions[objectKey{toi: header.TOI}] {
			o.closed = true
		}
	}
	return s
}

// addALCData takes a packet that has more to say about its object than a flag.
func (s *session) addALCData(p *dissect.Packet, header *rmt.ALC) {
	key := objectKey{toi: header.TOI}
	if header.FDT && header.TOI == fdtTOI {
		key.isFDT = true
		key.fdtInstance = header.FDTInstance
		s.application = fluteApplication
		s.proven = true
	}
	scheme := header.Scheme()
	o := s.objectOf(key, scheme, header.FTI, p)
	if o == nil {
		return
	}
	if header.CloseObject {
		o.closed = true
	}
	if !o.hasOTI {
		o.oti.Scheme = scheme
		s.takeOTIFromFDT(p.Time, o)
	}
	if header.FDTEncoding != 0 {
		o.fdtEncoding = header.FDTEncoding
	}

	s.countPacket(o, p)
	payloadID, symbols, ok := rmt.SplitBody(o.oti.Scheme, header.Body)
	if !ok || !p.Whole() {
		return
	}
	if o.hasOTI {
		s.addSymbols(p.Time, o, payloadID, symbols, packet.At(p))
	} else {
		s.tracker.holdUntilOTI(o, pendingPacket{arrival: packet.At(p), isALCBody: true}, header.Body)
	}
}
