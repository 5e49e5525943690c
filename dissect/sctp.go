package dissect

import "iter"

// Chunk is an SCTP DATA chunk (RFC 9260 §3.3.1).
type Chunk struct {
	TSN         uint32
	First, Last bool // of its user message
	Data        []byte
}

// chunkHeader is what every chunk begins with (RFC 9260 §3.2).
type chunkHeader [4]byte

const (
	chunkTypeData  = 0
	chunkBeginning = 0x02
	chunkEnding    = 0x01
	dataHeaderSize = 16
)

func (h *chunkHeader) kind() byte  { return h[0] }
func (h *chunkHeader) flags() byte { return h[1] }
func (h *chunkHeader) size() int   { return int(be.Uint16(h[2:])) }

// DataChunks yields the whole DATA chunks in the payload of an SCTP packet.
func DataChunks(b []byte) iter.Seq[Chunk] {
	return func(yield func(Chunk) bool) {
		for len(b) >= len(chunkHeader{}) {
			h := (*chunkHeader)(b)
			size := h.size()
			if size < len(h) || size > len(b) {
				return
			}
			if h.kind() == chunkTypeData && size > dataHeaderSize {
				chunk := Chunk{
					TSN: be.Uint32(b[len(h):]), First: h.flags()&chunkBeginning != 0, Last: h.flags()&chunkEnding != 0,
					Data: b[dataHeaderSize:size],
				}
				if !yield(chunk) {
					return
				}
			}
			b = after(b, padded(size))
		}
	}
}
