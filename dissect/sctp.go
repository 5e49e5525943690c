package dissect

import "iter"

// Chunk is an SCTP DATA chunk (RFC 9260 §3.3.1).
type Chunk struct {
	TSN         uint32
	First, Last bool // of its user message
	Data        []byte
}

// DataChunks yields the whole DATA chunks in the payload of an SCTP packet.
func DataChunks(b []byte) iter.Seq[Chunk] {
	return func(yield func(Chunk) bool) {
		for len(b) >= 4 {
			size := int(be.Uint16(b[2:]))
			if size < 4 || size > len(b) {
				return
			}
			if b[0] == 0 && size > 16 && !yield(Chunk{be.Uint32(b[4:]), b[1]&2 != 0, b[1]&1 != 0, b[16:size]}) {
				return
			}
			b = b[min(len(b), (size+3)&^3):]
		}
	}
}
