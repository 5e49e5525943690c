package connections

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/reassembly"
)

// HeadSize is how many of a side's first bytes are kept, for endpoint IDs.
const HeadSize = 128

// Side is what one end sent. These facts need no order, so they are noted as the segments come.
type Side struct {
	FirstData packet.Mark
	low, high int64  // the offsets between which its bytes lie
	Head      []byte // only of a media connection whose handshake was seen
	head      *headBuffer
	LastData  int64 // the time; only of a media connection

	framed int64 // the bytes of its packets
	// unframed holds the result of Conn.Unframed once the side is finished.
	unframed int64
	finished bool
}

type headBuffer struct {
	bytes [HeadSize]byte
	seen  [HeadSize]bool
}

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
func (s *Side) addToHead(c *reassembly.Chunk) bool {
	if len(s.Head) == HeadSize || c.Offset < 0 || c.Offset >= HeadSize {
		return false
	}
	if s.head == nil {
		s.head = &headBuffer{}
	}
	copied := copy(s.head.bytes[c.Offset:], c.Data)
	for i := range copied {
		s.head.seen[int(c.Offset)+i] = true
	}
	known := slices.Index(s.head.seen[:], false)
	if known < 0 {
		known = HeadSize
	}
	if known <= len(s.Head) {
		return false
	}
	s.Head = s.head.bytes[:known]
	return true
}
