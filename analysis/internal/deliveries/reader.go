package deliveries

import (
	"errors"
	"io"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/fec"
)

var errSymbolsLacking = errors.New("symbols are lacking")

// objectReader reads an object's transported bytes in order, and repairs source blocks with one code.
// It fails with errSymbolsLacking at the first byte that it cannot give.
type objectReader struct {
	tracker   *Tracker
	object    *object
	code      fec.Code
	remaining int64 // bytes of the object

	// The next source symbol to load, and the symbols of its block from there on.
	sbn, esi int64
	symbols  []symbol

	buffer []byte
	unread []byte // the end of the buffer
	loader blockLoader
}

func (t *Tracker) newReader(o *object, code fec.Code) *objectReader {
	return &objectReader{tracker: t, object: o, code: code, remaining: o.oti.TransferLength}
}

func (r *objectReader) Read(out []byte) (int, error) {
	if r.remaining == 0 {
		return 0, io.EOF
	}
	if len(r.unread) == 0 {
		r.unread = r.loadNext()
	}
	if len(r.unread) == 0 {
		return 0, errSymbolsLacking
	}
	n := copy(out, r.unread[:min(int64(len(r.unread)), r.remaining)])
	r.unread = r.unread[n:]
	r.remaining -= int64(n)
	return n, r.tracker.store.err()
}

// loadNext returns the next source symbols, or nothing if they are lacking.
func (r *objectReader) loadNext() []byte {
	o := r.object
	b := o.blocks[r.sbn]
	if b == nil {
		return nil
	}
	if r.esi == 0 {
		r.symbols = b.sorted()
	}
	hasEnough := o.symbolsLacking(b) == 0
	switch {
	case o.hasSubBlocks() && !hasEnough:
		return nil
	case o.hasSubBlocks():
		return r.deinterleave(b)
	case hasEnough && b.sourceSymbols < b.length:
		return r.repair(b)
	}
	return r.loadConsecutive(b)
}

// loadConsecutive loads source symbols up to the first that is missing, so a large block need not be in memory at once.
func (r *objectReader) loadConsecutive(b *sourceBlock) []byte {
	size := int(r.object.oti.SymbolLength)
	r.buffer = r.buffer[:0]
	for len(r.buffer) < bufferSize && r.esi < b.length && r.hasNextSymbol() {
		start := len(r.buffer)
		r.buffer = slices.Grow(r.buffer, size)[:start+size]
		r.tracker.loadSymbol(r.object, r.symbols[0], r.buffer[start:])
		r.symbols = r.symbols[1:]
		r.esi++
	}
	if r.esi == b.length {
		r.sbn++
		r.esi = 0
	}
	return r.buffer
}

func (r *objectReader) hasNextSymbol() bool {
	return len(r.symbols) > 0 && int64(r.symbols[0].esi) == r.esi
}

// repair returns a whole block, or nil if the code cannot be applied to it.
func (r *objectReader) repair(b *sourceBlock) []byte {
	loaded := r.loader.load(r.tracker, r.object, b)
	solver := loaded.solver(r.code)
	if solver == nil {
		return nil
	}
	size := int(r.object.oti.SymbolLength)
	r.buffer = resize(r.buffer, int(b.length)*size)
	for _, s := range loaded.symbols[:b.sourceSymbols] {
		copy(r.buffer[s.ESI*size:], s.Data)
	}
	for _, esi := range solver.Missing() {
		solver.Compute(esi, r.buffer[esi*size:][:size])
	}
	r.sbn++
	return r.buffer
}

// deinterleave returns a whole block that Raptor divided into sub-blocks.
// Each symbol holds one sub-symbol of each sub-block, and the first sub-symbols may be a unit longer (RFC 5053 §5.3.1.2).
func (r *objectReader) deinterleave(b *sourceBlock) []byte {
	oti := &r.object.oti
	symbols := r.loader.load(r.tracker, r.object, b).symbols[:b.length]
	units := oti.SymbolLength / oti.Alignment
	r.buffer = slices.Grow(r.buffer[:0], int(b.length*oti.SymbolLength))
	var offset int64
	for subBlock := range oti.SubBlocks {
		size := units / oti.SubBlocks * oti.Alignment
		if subBlock < units%oti.SubBlocks {
			size += oti.Alignment
		}
		for _, s := range symbols {
			r.buffer = append(r.buffer, s.Data[offset:offset+size]...)
		}
		offset += size
	}
	r.sbn++
	return r.buffer
}

// loadSymbol fills out with a symbol, and with zeros after a short one.
func (t *Tracker) loadSymbol(o *object, s symbol, out []byte) {
	t.store.read(&o.data, s.offset, out[:s.length])
	clear(out[s.length:])
}
