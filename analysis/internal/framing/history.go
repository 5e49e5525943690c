package framing

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/reassembly"
)

// maxHistoryCost ends a history of tiny chunks, each of which costs far more than its bytes, before detectBytes does.
const maxHistoryCost = 16 * detectBytes

// history is copies of chunks that may have to be read again: once their protocol is detected, or after a rewind.
type history struct {
	chunks []reassembly.Chunk
	cost   int
}

func (h *history) add(c reassembly.Chunk) {
	c.Data = slices.Clone(c.Data)
	h.chunks = append(h.chunks, c)
	h.cost += c.Cost()
}

// extend adds a chunk to a history that is kept for a rewind. Far enough into the stream, none is expected any more.
func (h *history) extend(c reassembly.Chunk) {
	if len(h.chunks) == 0 {
		return
	}
	h.add(c)
	if h.cost > maxHistoryCost || c.End() > detectBytes {
		*h = history{}
	}
}

// Rewind prepares for bytes at an offset before all that were read. It returns the chunks that must follow them again,
// or nil if the Framer cannot go back there. SIP messages that are read twice look like retransmissions.
func (f *Framer) Rewind(offset int64) []reassembly.Chunk {
	if f.committed || f.buffers == nil {
		return nil
	}
	again := f.history.chunks
	if len(again) == 0 || offset >= again[0].Offset {
		return nil
	}
	f.restart(nil)
	return again
}
