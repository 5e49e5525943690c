package reassembly

import (
	"bytes"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/lru"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/dissect"
)

const (
	// runTimeout is how long fragments wait for the rest of their message. It is RTO.Max (RFC 9260 §16).
	runTimeout = 60 * timers.Second
	// runCost is what a run counts for beside its bytes, for its entries in the table.
	runCost = 200
	// maxRunSpan bounds the fragments of one message, since each that is put before the others copies them all.
	maxRunSpan = 1024
	// sctpMemoryShare gives SCTP one part in so many of limits.TCPMemory.
	sctpMemoryShare = 2
)

// UserMessage is a whole message of an SCTP association.
type UserMessage struct {
	Data       []byte
	FirstFrame int64
}

// SCTP joins the fragments of user messages (RFC 9260 §6.9), for all associations.
type SCTP struct {
	limits      *limits.Set
	messageSize limits.Limit
	runs        lru.Table[tsnKey, *run]
	memory      int
}

type tsnKey struct {
	dissect.Flow
	tsn uint32
}

// run is consecutive fragments of a user message. It is in the table under the TSNs of its two ends.
type run struct {
	firstTSN, lastTSN uint32
	begins, ends      bool // its message
	data              []byte
	at                packet.Mark
}

// NewSCTP returns an empty table. messageSize is the limit that bounds one message.
func NewSCTP(l *limits.Set, messageSize limits.Limit) *SCTP {
	return &SCTP{limits: l, messageSize: messageSize}
}

// Add takes a DATA chunk of a packet, and reports whether it completes a message. The message may borrow from the chunk.
func (s *SCTP) Add(p *dissect.Packet, c dissect.Chunk) (UserMessage, bool) {
	if c.First && c.Last {
		return UserMessage{Data: c.Data, FirstFrame: p.Frame}, true
	}
	s.makeRoom(p.Time)
	if isRepeat := s.find(p.Flow, c.TSN) != nil; isRepeat {
		return UserMessage{}, false
	}
	r := &run{firstTSN: c.TSN, lastTSN: c.TSN, begins: c.First, ends: c.Last, data: bytes.Clone(c.Data), at: packet.At(p)}
	if before := s.find(p.Flow, c.TSN-1); before != nil && before.precedes(r) {
		s.remove(p.Flow, before)
		r.prepend(before)
	}
	if after := s.find(p.Flow, c.TSN+1); after != nil && r.precedes(after) {
		s.remove(p.Flow, after)
		r.append(after)
	}
	if int64(len(r.data)) > s.limits.Max(s.messageSize) || r.lastTSN-r.firstTSN > maxRunSpan {
		s.limits.Hit(s.messageSize)
		return UserMessage{}, false
	}
	if !r.begins || !r.ends {
		s.insert(p.Flow, r)
		return UserMessage{}, false
	}
	return UserMessage{Data: r.data, FirstFrame: r.at.Frame}, true
}

// precedes reports whether next continues the same message.
func (r *run) precedes(next *run) bool {
	return !r.ends && !next.begins && r.lastTSN+1 == next.firstTSN
}

func (r *run) prepend(before *run) {
	r.firstTSN = before.firstTSN
	r.begins = before.begins
	r.data = append(before.data, r.data...)
	r.at = before.at
}

func (r *run) append(after *run) {
	r.lastTSN = after.lastTSN
	r.ends = after.ends
	r.data = slices.Concat(r.data, after.data)
	r.at.Frame = min(r.at.Frame, after.at.Frame)
}

// makeRoom gives up the runs that have expired, and then the least recent ones until memory is within its limit.
func (s *SCTP) makeRoom(now int64) {
	for e := s.runs.Oldest(); e != nil; e = s.runs.Oldest() {
		if now-e.Value.at.Time < runTimeout {
			if int64(s.memory) < s.limits.Max(limits.TCPMemory)/sctpMemoryShare {
				return
			}
			s.limits.Hit(limits.TCPMemory)
		}
		s.remove(e.Key.Flow, e.Value)
	}
}

// find returns the run that begins or ends with a TSN, or nil.
func (s *SCTP) find(flow dissect.Flow, tsn uint32) *run {
	if e := s.runs.Get(tsnKey{flow, tsn}); e != nil {
		return e.Value
	}
	return nil
}

func (s *SCTP) insert(flow dissect.Flow, r *run) {
	s.memory += len(r.data) + runCost
	s.runs.Add(tsnKey{flow, r.firstTSN}).Value = r
	if r.lastTSN != r.firstTSN {
		s.runs.Add(tsnKey{flow, r.lastTSN}).Value = r
	}
}

func (s *SCTP) remove(flow dissect.Flow, r *run) {
	s.memory -= len(r.data) + runCost
	for _, tsn := range [...]uint32{r.firstTSN, r.lastTSN} {
		if e := s.runs.Get(tsnKey{flow, tsn}); e != nil {
			s.runs.Remove(e)
		}
	}
}
