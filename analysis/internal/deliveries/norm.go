package deliveries

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/rmt"
)

const (
	// maxNORMInfo bounds what each object keeps of its NORM_INFO. It is more than an Ethernet frame holds.
	maxNORMInfo = 2048
	// normObjectIDBits is the width of object_transport_id.
	normObjectIDBits = 16
)

func normSessionID(m *rmt.NORM) sessionID {
	return sessionID{id: uint64(m.Sender), instance: m.Instance}
}

// isCredible reports whether a message that parses as NORM is taken for it.
// Commands, NACKs and ACKs have too few fields to check, so they count only if their sender is known.
func (t *Tracker) isCredible(m *rmt.NORM) bool {
	return m.Type == rmt.Info || m.Type == rmt.Data || t.normSenders[normSessionID(m)] != nil
}

// addNORM returns the message's session, or nil if there is no room for it.
func (t *Tracker) addNORM(p *dissect.Packet, m *rmt.NORM) *session {
	if m.Type == rmt.Nack || m.Type == rmt.Ack {
		s := t.normSenders[normSessionID(m)]
		if m.Type == rmt.Nack {
			s.nacks++
		}
		return s
	}
	s := t.sessionOf(sessionKey{source: p.Src, group: p.To(), sessionID: normSessionID(m), isNORM: true}, p)
	if s == nil {
		return nil
	}
	if m.Type == rmt.Cmd {
		s.closed = s.closed || m.EndOfTransmission
		return s
	}
	s.closed = false
	o := s.objectOf(s.unwrapObjectID(m.Object), m.Scheme, m.FTI, p)
	if o == nil {
		return s
	}
	switch {
	case m.Type == rmt.Info:
		s.addNORMInfo(o, m.Payload, p)
	case m.Stream:
		s.addStreamSegment(o, m)
	default:
		s.addNORMData(o, m, p)
	}
	return s
}

// unwrapObjectID takes an id for the one nearest to the highest so far.
// Ids wrap, and at most half of them are in use at once (FCAST §3.6).
func (s *session) unwrapObjectID(id uint16) objectKey {
	if len(s.objects) == 0 {
		s.highestNORMObject = int64(id)
	}
	ahead := int16(id - uint16(s.highestNORMObject))
	extended := s.highestNORMObject + int64(ahead)
	s.highestNORMObject = max(s.highestNORMObject, extended)
	return objectKey{toi: rmt.TOI{Lo: uint64(id)}, wraps: extended >> normObjectIDBits}
}

func (s *session) addNORMData(o *object, m *rmt.NORM, p *dissect.Packet) {
	if !o.hasOTI {
		o.oti.Scheme = m.Scheme
	}
	s.countPacket(o, p)
	if !p.Whole() {
		return
	}
	if o.hasOTI {
		s.addSymbols(p.Time, o, m.PayloadID, m.Payload, packet.At(p))
	} else {
		s.tracker.holdUntilOTI(o, pendingPacket{arrival: packet.At(p), payloadID: m.PayloadID}, m.Payload)
	}
}

func (s *session) addNORMInfo(o *object, info []byte, p *dissect.Packet) {
	if o.normInfo != nil || !p.Whole() {
		return
	}
	o.normInfo = bytes.Clone(info[:min(len(info), maxNORMInfo)])
	o.normInfoFrame = p.Frame
	s.scheduleDecoding(p.Time, o)
}

// nameInNORMInfo returns NORM_INFO if that is a file name, as it is for plain NORM senders, or else "".
func (o *object) nameInNORMInfo() string {
	name := strings.TrimRight(string(o.normInfo), "\x00")
	if !utf8.ValidString(name) || strings.Contains(name, "\x00") {
		return ""
	}
	return name
}
