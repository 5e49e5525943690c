package deliveries

import (
	"cmp"
	"hash/crc32"
	"maps"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/rmt"
)

const (
	maxInfo = 2048
	// blockWeight is what a block, or a packet that waits for its FEC parameters, counts for against the limit on symbols.
	blockWeight = 4
	// smallBlock is the most symbols that are searched without an index.
	smallBlock = 256
)

type objectKey struct {
	toi   rmt.TOI
	cycle int64 // of NORM's object ids; for an FDT, its instance
	fdt   bool
}

// symbol is a received symbol's place in its object's blob.
type symbol struct {
	at     int64
	esi    uint32
	sum    uint32
	length uint16
}

type block struct {
	length, source, repair int64
	symbols                []symbol
	highest                uint32
	index                  map[uint32]int
}

// early is a packet that came before its object's FEC parameters.
type early struct {
	id      uint64
	split   bool // id is set, and the bytes are the symbols alone
	at      int64
	length  int
	arrival packet.Mark
}

type object struct {
	objectKey
	number int
	timer  timers.Timer
	oti    rmt.OTI
	known  bool // the OTI
	layout rmt.Partition

	blob      blob
	early     []early
	blocks    map[int64]*block
	others    map[[2]int64]symbol // by block and ESI, where a repeat had other bytes
	weight    int
	source    int64 // distinct symbols
	ready     int64 // source symbols of the blocks that can be decoded
	irregular bool  // its blocks are not those of RFC 5052 §9.1
	tooLarge  bool
	packets   int64
	cut       int64 // packets that the snap length shortened

	first, last, completed packet.Mark
	info                   []byte
	infoAt                 packet.Mark
	hasInfo, closed        bool
	fdtEncoding            uint8
	stream                 *stream

	tried, settled bool
	result         *result.Object
	findings       []*result.Finding
}

func (o *object) repairable() bool { return o.oti.FieldBits == 8 || o.oti.FieldBits == 16 }
func (o *object) decodable() bool {
	return o.known && !o.tooLarge && o.stream == nil && o.ready >= o.layout.Symbols
}
func (o *object) allSource() bool { return o.source >= o.layout.Symbols }

// lacks returns how many more symbols a block needs.
func (o *object) lacks(b *block) int64 {
	if o.repairable() {
		return max(0, b.length-b.source-b.repair)
	}
	return b.length - b.source
}

func (o *object) blockNumbers() []int64 { return slices.Sorted(maps.Keys(o.blocks)) }

// layOut gives an object its FEC parameters, and places the packets that waited for them.
func (s *session) layOut(o *object, oti rmt.OTI) {
	t := s.tracker
	o.oti, o.known, o.layout, o.blocks = oti, true, oti.Partition(), map[int64]*block{}
	if o.tooLarge = oti.TransferLength > t.config.Limits.Max(o.limit()); o.layout.Symbols == 0 {
		o.completed = o.first
	}
	waiting, old := o.early, o.blob
	t.symbols -= o.weight
	o.early, o.blob, o.weight = nil, blob{}, 0
	var b []byte
	for _, e := range waiting {
		b = slices.Grow(b[:0], e.length)[:e.length]
		t.store.read(&old, e.at, b)
		if e.split {
			s.place(o, e.id, b, e.arrival)
		} else if id, symbols, ok := rmt.SplitBody(oti.Scheme, b); ok {
			s.place(o, id, symbols, e.arrival)
		}
	}
	t.store.release(&old)
	if o.completed.IsSet() && len(waiting) > 0 {
		o.completed = s.last // a receiver could do nothing until now
	}
	s.schedule(o)
}

func (o *object) limit() limits.Limit {
	if o.fdt {
		return limits.FDT
	}
	return limits.ObjectSize
}

// receive takes the body of an ALC packet.
func (s *session) receive(o *object, body []byte, p *dissect.Packet) {
	if id, symbols, ok := rmt.SplitBody(o.oti.Scheme, body); ok && o.known {
		s.receiveSymbols(o, id, symbols, p)
	} else if s.admit(o, p) && ok {
		s.wait(o, early{arrival: packet.At(p)}, body)
	}
}

func (s *session) receiveSymbols(o *object, id uint64, symbols []byte, p *dissect.Packet) {
	switch {
	case !s.admit(o, p):
	case o.known:
		s.place(o, id, symbols, packet.At(p))
	default:
		s.wait(o, early{id: id, split: true, arrival: packet.At(p)}, symbols)
	}
}

func (s *session) admit(o *object, p *dissect.Packet) bool {
	o.last = packet.At(p)
	o.packets++
	s.proven = s.proven || o.packets >= proof && o.oti.Scheme.Known() && (s.norm || p.Dst.IP().IsMulticast())
	if !p.Whole() {
		o.cut++
	}
	return p.Whole()
}

func (s *session) wait(o *object, e early, data []byte) {
	if s.reserve(o, blockWeight) {
		e.at, e.length = s.tracker.store.add(&o.blob, data), len(data)
		o.early = append(o.early, e)
	}
}

func (s *session) reserve(o *object, weight int) bool {
	t := s.tracker
	if !t.config.Limits.Admit(limits.Symbols, t.symbols) {
		return false
	}
	t.symbols, o.weight = t.symbols+weight, o.weight+weight
	return true
}

// place files the consecutive symbols of one packet.
func (s *session) place(o *object, id uint64, data []byte, at packet.Mark) {
	number, esi, length := o.oti.Split(id)
	regular := o.layout.Length(number)
	if length == 0 || length > o.layout.Symbols {
		length = regular
	}
	if length == regular && !o.irregular && number >= o.layout.Blocks {
		return
	}
	o.irregular = o.irregular || length != regular
	for size := o.oti.SymbolLength; len(data) > 0; esi++ {
		n := min(int64(len(data)), size)
		if esi < length {
			s.sourceSeen++
		} else {
			s.repairSeen++
		}
		// Only the object's last symbol, and parity over nothing else, may be short.
		last := (esi == length-1 || length == 1) && (o.irregular || number == o.layout.Blocks-1 && n > (o.oti.TransferLength-1)%size)
		if (n == size || last) && !o.settled && !o.tooLarge && (esi < length || o.repairable()) {
			s.file(o, number, length, uint32(esi), data[:n], at)
		}
		data = data[n:]
	}
}

func (s *session) file(o *object, number, length int64, esi uint32, data []byte, at packet.Mark) {
	t, b := s.tracker, o.blocks[number]
	if b == nil {
		if !s.reserve(o, blockWeight) {
			return
		}
		b = &block{length: length}
		o.blocks[number] = b
	}
	// Trailing zeros are left out of the sum, since the last symbol may come short or padded.
	end := len(data)
	for end > 0 && data[end-1] == 0 {
		end--
	}
	sym := symbol{esi: esi, sum: crc32.ChecksumIEEE(data[:end]), length: uint16(len(data))}
	if first := b.find(esi); first != nil {
		if first.sum != sym.sum {
			s.fileOther(o, number, first, sym, data)
		}
		return
	}
	if !s.reserve(o, 1) {
		return
	}
	sym.at = t.store.add(&o.blob, data)
	t.credit += int64(len(data)) * t.config.Limits.Max(limits.RepairWork)
	lacked := o.lacks(b)
	if b.add(sym); int64(esi) < b.length {
		b.source++
		o.source++
		s.sourceDistinct++
	} else {
		b.repair++
	}
	if lacked > 0 && o.lacks(b) == 0 {
		o.ready += b.length
	}
	if o.decodable() {
		if !o.completed.IsSet() {
			o.completed = at
		}
		s.schedule(o)
	}
}

// fileOther keeps a repeat that differs from the first copy, in case that was damaged. Two like repeats outvote it.
func (s *session) fileOther(o *object, number int64, first *symbol, sym symbol, data []byte) {
	key := [2]int64{number, int64(sym.esi)}
	if other, ok := o.others[key]; ok && other.sum == sym.sum {
		*first, o.others[key] = other, *first
	} else if s.reserve(o, blockWeight) {
		if sym.at = s.tracker.store.add(&o.blob, data); o.others == nil {
			o.others = map[[2]int64]symbol{}
		}
		o.others[key] = sym
	}
	o.tried = false
}

// swapOthers exchanges the differing repeats with the first copies.
func (o *object) swapOthers() {
	for key, other := range o.others {
		first := o.blocks[key[0]].find(other.esi)
		*first, o.others[key] = other, *first
	}
}

func (b *block) find(esi uint32) *symbol {
	if esi > b.highest {
		return nil
	}
	if len(b.symbols) > smallBlock && b.index == nil {
		b.index = make(map[uint32]int, len(b.symbols))
		for i, s := range b.symbols {
			b.index[s.esi] = i
		}
	}
	i, found := b.index[esi]
	if b.index == nil {
		i = slices.IndexFunc(b.symbols, func(s symbol) bool { return s.esi == esi })
		found = i >= 0
	}
	if !found {
		return nil
	}
	return &b.symbols[i]
}

func (b *block) add(s symbol) {
	if b.index != nil {
		b.index[s.esi] = len(b.symbols)
	}
	b.symbols, b.highest = append(b.symbols, s), max(b.highest, s.esi)
}

func (b *block) sorted() []symbol {
	slices.SortFunc(b.symbols, func(x, y symbol) int { return cmp.Compare(x.esi, y.esi) })
	b.index = nil
	return b.symbols
}

func (s *session) release(o *object) {
	t := s.tracker
	t.store.release(&o.blob)
	t.timers.Stop(&o.timer)
	t.symbols -= o.weight
	o.weight, o.blocks, o.early, o.others = 0, nil, nil, nil
}
