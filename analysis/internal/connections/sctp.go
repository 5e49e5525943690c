package connections

import (
	"bytes"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	chunkTimeout = 60 * timers.Second
	chunkCost    = 200
)

type chunkKey struct {
	dissect.Flow
	tsn uint32
}

// run is consecutive fragments of a user message. It is filed under the TSNs of its two ends.
type run struct {
	first, last  uint32
	begins, ends bool
	data         []byte
	at           packet.Mark
}

// SCTP finds SIP in SCTP's user messages (RFC 4168).
type SCTP struct {
	limits  *limits.Set
	handler Handler
	runs    lru.Table[chunkKey, *run]
	memory  int
}

// NewSCTP returns an empty tracker.
func NewSCTP(l *limits.Set, h Handler) *SCTP { return &SCTP{limits: l, handler: h} }

// Packet takes one packet, and reports whether it holds a whole message that is not SIP.
func (s *SCTP) Packet(p *dissect.Packet) (other bool) {
	for c := range dissect.DataChunks(p.Payload) {
		r := &run{c.TSN, c.TSN, c.First, c.Last, c.Data, packet.At(p)}
		if !c.First || !c.Last {
			r = s.join(p.Flow, r)
		}
		if r == nil {
			continue
		}
		message := *p
		if message.Payload, message.Length = r.data, int32(len(r.data)); sip.Begins(r.data) {
			s.handler.SIP(p.Time, &message, r.at.Frame)
		} else {
			other = true
		}
	}
	return other
}

// join files a fragment, and returns the message if that is now whole.
func (s *SCTP) join(flow dissect.Flow, r *run) *run {
	for e := s.runs.Oldest(); e != nil; e = s.runs.Oldest() {
		if r.at.Time-e.Value.at.Time < chunkTimeout {
			if int64(s.memory) < s.limits.Max(limits.TCPMemory)/2 {
				break
			}
			s.limits.Hit(limits.TCPMemory)
		}
		s.unfile(e.Key.Flow, e.Value)
	}
	if s.runs.Get(chunkKey{flow, r.first}) != nil {
		return nil
	}
	r.data = bytes.Clone(r.data)
	if e := s.runs.Get(chunkKey{flow, r.first - 1}); e != nil && !r.begins && !e.Value.ends && e.Value.last == r.first-1 {
		before := e.Value
		s.unfile(flow, before)
		r.first, r.begins, r.data, r.at = before.first, before.begins, append(before.data, r.data...), before.at
	}
	if e := s.runs.Get(chunkKey{flow, r.last + 1}); e != nil && !r.ends && !e.Value.begins && e.Value.first == r.last+1 {
		after := e.Value
		s.unfile(flow, after)
		r.last, r.ends, r.data, r.at.Frame = after.last, after.ends, slices.Concat(r.data, after.data), min(r.at.Frame, after.at.Frame)
	}
	switch {
	case int64(len(r.data)) > s.limits.Max(limits.SIPMessage) || r.last-r.first > 1024:
		s.limits.Hit(limits.SIPMessage)
	case r.begins && r.ends:
		return r
	default:
		s.memory += len(r.data) + chunkCost
		if s.runs.Add(chunkKey{flow, r.first}).Value = r; r.last != r.first {
			s.runs.Add(chunkKey{flow, r.last}).Value = r
		}
	}
	return nil
}

func (s *SCTP) unfile(flow dissect.Flow, r *run) {
	s.memory -= len(r.data) + chunkCost
	for _, tsn := range [...]uint32{r.first, r.last} {
		if e := s.runs.Get(chunkKey{flow, tsn}); e != nil {
			s.runs.Remove(e)
		}
	}
}
