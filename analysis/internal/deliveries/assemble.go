package deliveries

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/fec"
	"github.com/seqtap/seqtap/analysis/internal/limits"
)

var errLacking = errors.New("symbols are lacking")

// assembler reads an object's transported bytes in order, repairing blocks with one code.
type assembler struct {
	session *session
	object  *object
	code    fec.Code
	left    int64 // bytes
	block   int64
	symbols []symbol // of a block that is being read symbol by symbol
	esi     int64
	buffer  []byte
	ready   []byte
	scratch scratch
}

func (s *session) assemble(o *object, code fec.Code) *assembler {
	return &assembler{session: s, object: o, code: code, left: o.oti.TransferLength}
}

func (a *assembler) Read(out []byte) (int, error) {
	if a.left == 0 {
		return 0, io.EOF
	}
	if len(a.ready) == 0 {
		if err := a.fill(); err != nil {
			return 0, err
		}
	}
	n := copy(out, a.ready[:min(int64(len(a.ready)), a.left)])
	a.ready, a.left = a.ready[n:], a.left-int64(n)
	return n, a.session.tracker.store.err
}

func (a *assembler) fill() error {
	o := a.object
	b := o.blocks[a.block]
	if b == nil {
		return errLacking
	}
	size := int(o.oti.SymbolLength)
	if a.esi == 0 {
		a.symbols = b.sorted()
		if o.lacks(b) == 0 && (b.source < b.length || o.oti.SubBlocks > 1) {
			return a.fillBlock(b)
		}
	}
	a.buffer = a.buffer[:0]
	for o.oti.SubBlocks <= 1 && len(a.buffer) < fileBuffer && a.esi < b.length && len(a.symbols) > 0 && int64(a.symbols[0].esi) == a.esi {
		a.buffer = slices.Grow(a.buffer, size)[:len(a.buffer)+size]
		a.session.load(o, a.symbols[0], a.buffer[len(a.buffer)-size:])
		a.symbols, a.esi = a.symbols[1:], a.esi+1
	}
	if a.esi == b.length {
		a.block, a.esi = a.block+1, 0
	}
	if a.ready = a.buffer; len(a.ready) == 0 {
		return errLacking
	}
	return nil
}

func (a *assembler) fillBlock(b *block) error {
	o, size := a.object, int(a.object.oti.SymbolLength)
	known := a.scratch.load(a.session, o, b)[:b.length]
	a.buffer = slices.Grow(a.buffer[:0], int(b.length)*size)[:int(b.length)*size]
	for _, s := range known[:b.source] {
		copy(a.buffer[s.ESI*size:], s.Data)
	}
	if o.oti.SubBlocks > 1 {
		a.deinterleave(known)
	} else if repair := a.session.solver(o, b, a.code, known); repair != nil {
		for _, esi := range repair.Missing() {
			repair.Compute(esi, a.buffer[esi*size:][:size])
		}
	} else {
		return errLacking
	}
	a.ready, a.block = a.buffer, a.block+1
	return nil
}

// deinterleave undoes Raptor's sub-blocks: each symbol holds one piece of each (RFC 5053 §5.3.1.2).
func (a *assembler) deinterleave(symbols []fec.Symbol) {
	oti := &a.object.oti
	units := oti.SymbolLength / oti.Alignment
	a.buffer = a.buffer[:0]
	for sub, at := int64(0), int64(0); sub < oti.SubBlocks; sub++ {
		size := (units/oti.SubBlocks + btoi(sub < units%oti.SubBlocks)) * oti.Alignment
		for _, s := range symbols {
			a.buffer = append(a.buffer, s.Data[at:at+size]...)
		}
		at += size
	}
}

// load reads a symbol, extended with zeros.
func (s *session) load(o *object, sym symbol, out []byte) {
	s.tracker.store.read(&o.blob, sym.at, out[:sym.length])
	clear(out[sym.length:])
}

type scratch struct {
	bytes   []byte
	symbols []fec.Symbol
}

// load returns the symbols that decode a block, and one spare if there is one.
func (sc *scratch) load(s *session, o *object, b *block) []fec.Symbol {
	symbols, size := b.sorted(), int(o.oti.SymbolLength)
	symbols = symbols[:min(int64(len(symbols)), b.length+1)]
	sc.bytes, sc.symbols = slices.Grow(sc.bytes[:0], len(symbols)*size)[:len(symbols)*size], sc.symbols[:0]
	for i, sym := range symbols {
		data := sc.bytes[i*size:][:size]
		s.load(o, sym, data)
		sc.symbols = append(sc.symbols, fec.Symbol{ESI: int(sym.esi), Data: data})
	}
	return sc.symbols
}

// solver returns nil if the code does not fit the block, or the work is over its limit.
func (s *session) solver(o *object, b *block, code fec.Code, known []fec.Symbol) *fec.Block {
	t := s.tracker
	work := (b.length - b.source + 1) * (b.length*o.oti.SymbolLength + 4*o.oti.MaxBlockLength)
	if code.Bits == 0 {
		return nil
	}
	if work > t.credit+1<<26 {
		t.config.Limits.Hit(limits.RepairWork)
		return nil
	}
	t.credit -= work
	return fec.NewBlock(code, int(b.length), int(o.oti.MaxBlockLength), known[:b.length])
}

func (s *session) possibleCodes(o *object) []fec.Code {
	bits := o.oti.FieldBits
	if s.codes == nil {
		s.codes, s.confirmed = map[uint8][]fec.Code{}, map[uint8]bool{}
	}
	if s.codes[bits] == nil {
		s.codes[bits] = fec.Codes(bits, s.norm)
	}
	return slices.Clone(s.codes[bits])
}

// matching returns the codes under which the block gives these bytes for a symbol.
func (s *session) matching(o *object, b *block, codes []fec.Code, known []fec.Symbol, want fec.Symbol) []fec.Code {
	got := make([]byte, len(want.Data))
	return slices.DeleteFunc(slices.Clone(codes), func(c fec.Code) bool {
		solver := s.solver(o, b, c, known)
		if solver == nil || !solver.Has(want.ESI) {
			return true
		}
		solver.Compute(want.ESI, got)
		return !bytes.Equal(got, want.Data)
	})
}

// weighCodes rules out codes by an object's spare symbols.
func (s *session) weighCodes(o *object) {
	if !o.repairable() {
		return
	}
	var sc scratch
	numbers, bits, tested := o.blockNumbers(), o.oti.FieldBits, 0
	// The last blocks are the shortest, and only a block under the maximum length tells libnorm's code from Rizzo's.
	for _, number := range slices.Backward(numbers) {
		codes, b := s.possibleCodes(o), o.blocks[number]
		if tested == 8 || len(codes) == 1 && s.confirmed[bits] {
			return
		}
		if b.source+b.repair > b.length {
			tested++
			symbols := sc.load(s, o, b)
			if fitting := s.matching(o, b, codes, symbols, symbols[b.length]); len(fitting) > 0 && slices.ContainsFunc(symbols[b.length].Data, nonZero) {
				s.codes[bits], s.confirmed[bits] = fitting, true
			}
		}
	}
}

func nonZero(b byte) bool { return b != 0 }

// rivals returns those of the codes that repair every block of the object just as the first of them does,
// and whether all spare symbols bear that one out.
func (s *session) rivals(o *object, codes []fec.Code, mostBlocks int) (alike []fec.Code, consistent bool) {
	var sc scratch
	for _, number := range slices.Backward(o.blockNumbers()) {
		b := o.blocks[number]
		// Where packets give their blocks' lengths, a stray one may lie beyond the object, and lack symbols.
		if b.source == b.length || o.lacks(b) > 0 || len(codes) == 1 && b.source+b.repair == b.length {
			continue
		}
		if mostBlocks--; mostBlocks < 0 {
			break
		}
		symbols := sc.load(s, o, b)
		solver := s.solver(o, b, codes[0], symbols)
		if solver == nil || int64(len(symbols)) > b.length && len(s.matching(o, b, codes[:1], symbols, symbols[b.length])) == 0 {
			return nil, false
		}
		repaired := fec.Symbol{ESI: solver.Missing()[0], Data: make([]byte, o.oti.SymbolLength)}
		solver.Compute(repaired.ESI, repaired.Data)
		codes = append(codes[:1:1], s.matching(o, b, codes[1:], symbols, repaired)...)
	}
	return codes, true
}

// withFirst returns the session's possible codes with one of them in front.
func (s *session) withFirst(o *object, code fec.Code) []fec.Code {
	return append([]fec.Code{code}, slices.DeleteFunc(s.possibleCodes(o), func(c fec.Code) bool { return c == code })...)
}

// learnCode records that a checksum or digest bore out a repair.
func (s *session) learnCode(o *object, code fec.Code) {
	if alike, _ := s.rivals(o, s.withFirst(o, code), 4); len(alike) > 0 {
		s.codes[code.Bits], s.confirmed[code.Bits] = alike, true
	}
}

// provesCode reports whether a repair can be trusted although the object has no checksum over its data.
func (s *session) provesCode(o *object, code fec.Code) bool {
	codes := s.withFirst(o, code)
	// Only libnorm puts a count of parity symbols where max_n belongs.
	if libnorm := s.norm && o.oti.MaxSymbols <= o.oti.MaxBlockLength; libnorm && code == fec.Codes(code.Bits, true)[0] {
		codes = codes[:1]
	}
	alike, consistent := s.rivals(o, codes, len(o.blocks))
	return consistent && len(alike) == len(codes)
}
