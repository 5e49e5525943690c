package framing

import (
	"bytes"

	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect/sip"
)

const (
	// detectBytes is how far a stream is searched for a unit. It has room for three of the largest packets,
	// and bounds what a stream of unknown content costs.
	detectBytes = 32 << 10
	// headBytes is more than any beginsStream reads.
	headBytes = 16
)

// Flush makes a last attempt at detection, since no bytes will directly follow those that have come.
func (f *Framer) Flush(now int64) {
	if f.Detecting() && f.buffers != nil {
		f.detectPackets(now)
	}
}

// detect adds a chunk to the bytes that are searched, and reads them if they now show their protocol.
func (f *Framer) detect(now int64, c reassembly.Chunk) {
	chunkAt := len(f.pending)
	f.history.add(c)
	f.pending = append(f.pending, c.Data...)
	if p, at := f.findSign(chunkAt); p != nil {
		f.readAs(now, p, at)
		return
	}
	if len(f.pending) >= detectBytes || f.history.cost >= maxHistoryCost {
		f.detectPackets(now)
		if f.Detecting() {
			f.giveUp()
		}
		return
	}
	// The search for packets starts from the first byte each time. Doing it only as the bytes double keeps it linear.
	if len(f.pending) >= f.need {
		f.need = 2 * len(f.pending)
		f.detectPackets(now)
	}
}

// findSign looks for the signs that the latest chunk can have completed.
// It returns the protocol and the place of its first unit in the pending bytes, or nil.
func (f *Framer) findSign(chunkAt int) (*protocol, int) {
	if chunkAt < headBytes {
		for _, p := range protocols {
			if p.beginsStream != nil && p.beginsStream(f.pending) {
				return p, 0
			}
		}
	}
	if p, at := f.findLine(chunkAt); p != nil {
		return p, at
	}
	for _, p := range protocols {
		if p.beginsChunk != nil && p.beginsChunk(f.pending[chunkAt:]) {
			return p, chunkAt
		}
	}
	return nil, 0
}

// findLine searches the lines that end in the latest chunk.
func (f *Framer) findLine(chunkAt int) (*protocol, int) {
	lastLineEnd := bytes.LastIndexByte(f.pending[chunkAt:], '\n')
	if lastLineEnd < 0 {
		return nil, 0
	}
	lines := f.pending[f.scanned : chunkAt+lastLineEnd+1]
	for _, p := range protocols {
		if p.findLine == nil {
			continue
		}
		if at := p.findLine(lines, f.scanned == 0); at >= 0 {
			return p, f.scanned + at
		}
	}
	f.scanned += len(lines)
	return nil, 0
}

func (f *Framer) detectPackets(now int64) {
	if at := f.findChannelData(); at >= 0 {
		f.readAs(now, &turnProtocol, at)
	} else if p, at := findPackets(f.pending); p != nil {
		f.readAs(now, p, at)
	}
}

// readAs reads the bytes that were searched, from the place of the first unit on.
// It takes them chunk by chunk, so that each message has its own time and frames.
func (f *Framer) readAs(now int64, p *protocol, at int) {
	if p == &tlsProtocol {
		f.stopAtTLS()
		return
	}
	searched := f.history
	f.restart(p)
	f.committed = f.committed || p.framesPackets()
	for _, c := range searched.chunks {
		skipped := min(at, len(c.Data))
		at -= skipped
		c.Advance(skipped)
		f.take(now, c)
	}
	stillReading := !f.Detecting() && !f.Ignoring()
	if stillReading && !f.committed && !f.handler.Hints().StartKnown {
		f.history = searched
	}
}

// giveUp ignores a stream that has shown no protocol. If messages are expected, it begins the search anew instead.
func (f *Framer) giveUp() {
	f.committed = true
	if !f.handler.Hints().KeepDetecting {
		f.restart(&ignored)
		return
	}
	searched := f.history.chunks
	f.restart(nil)
	if len(searched) == 0 {
		return
	}
	// A start line may have begun in the last chunk.
	last := searched[len(searched)-1]
	last.Advance(max(0, len(last.Data)-sip.MaxStartLine))
	f.history.add(last)
	f.pending = append(f.pending, last.Data...)
}
