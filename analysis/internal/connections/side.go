package connections

import (
	"cmp"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
)

// HeadSize is how many of a side's first bytes are kept, for endpoint IDs.
const HeadSize = 128

// Side is what one end sent. These facts need no order, so they are noted as the segments come.
type Side struct {
	FirstData packet.Mark
	low, high int64 // the offsets between which its bytes lie
	// media is nil until the side sends in a call's media connection, or frames a packet. Most never do, and stay small.
	media *mediaSide
}

// mediaSide is what only the rules about media ask of a side.
type mediaSide struct {
	head     [HeadSize]byte
	headSeen [HeadSize]bool
	headSize int // how many of the first bytes have all come
	lastData int64

	framed int64 // the bytes of its packets
	// unframed holds the result of Conn.Unframed once the side is finished.
	unframed int64
	finished bool
}

// noMedia stands in for a side that has none. It is only read.
var noMedia mediaSide

func (s *Side) mediaOrNone() *mediaSide { return cmp.Or(s.media, &noMedia) }

func (s *Side) mediaToChange() *mediaSide {
	if s.media == nil {
		s.media = &mediaSide{}
	}
	return s.media
}

// Head returns the first bytes, but only of a media connection whose handshake was seen.
func (s *Side) Head() []byte {
	m := s.mediaOrNone()
	return m.head[:m.headSize]
}

// LastData returns the time of the latest bytes, but only of a media connection.
func (s *Side) LastData() int64 { return s.mediaOrNone().lastData }

// Bytes counts each byte once, those that the capture missed too.
func (s *Side) Bytes() int64 { return s.high - s.low }

// count notes a chunk. Before the start of an anchored stream there are no bytes to count.
func (s *Side) count(c *reassembly.Chunk, anchored bool) {
	if !s.FirstData.IsSet() {
		s.FirstData = c.At
	}
	if !anchored {
		s.low = min(s.low, c.Offset)
	}
	s.high = max(s.high, c.End())
}

// addToHead keeps what a chunk of an anchored stream has of the first bytes, and reports whether Head has grown.
func (m *mediaSide) addToHead(c *reassembly.Chunk) bool {
	if m.headSize == HeadSize || c.Offset < 0 || c.Offset >= HeadSize {
		return false
	}
	copied := copy(m.head[c.Offset:], c.Data)
	for i := range copied {
		m.headSeen[int(c.Offset)+i] = true
	}
	known := slices.Index(m.headSeen[:], false)
	if known < 0 {
		known = HeadSize
	}
	hasGrown := known > m.headSize
	m.headSize = known
	return hasGrown
}
