package deliveries

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/dissect"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// What each thing counts for against limits.Symbols. The entries of a block, a pending packet or a conflict take more memory.
const (
	symbolCost   = 1
	blockCost    = 4
	pendingCost  = 4
	conflictCost = 4
)

// pendingPacket is a packet that came before its object's OTI. Its bytes are in the object's data.
type pendingPacket struct {
	offset  int64
	length  int
	arrival packet.Mark
	// isALCBody says that the bytes begin with the FEC Payload ID, whose size is not certain without the OTI.
	isALCBody bool
	payloadID uint64 // otherwise
}

// countPacket counts a packet that should carry symbols.
func (s *session) countPacket(o *object, p *dissect.Packet) {
	o.last = packet.At(p)
	o.packets++
	if !p.Whole() {
		o.cutPackets++
	}
	if !s.proven && o.packets >= packetsToProve && o.oti.Scheme.Known() {
		s.proven = s.isNORM || p.Dst.IP().IsMulticast() // ALC's header has too few fixed bits to go by alone
	}
}

func (t *Tracker) holdUntilOTI(o *object, p pendingPacket, data []byte) {
	if !t.reserve(o, pendingCost) {
		return
	}
	p.offset = t.store.append(&o.data, data)
	p.length = len(data)
	o.pending = append(o.pending, p)
}

// setOTI partitions an object into source blocks, and adds the symbols that waited for that.
func (s *session) setOTI(now int64, o *object, oti rmt.OTI) {
	o.oti = oti
	o.hasOTI = true
	o.partition = oti.Partition()
	o.blocks = map[int64]*sourceBlock{}
	o.tooLarge = oti.TransferLength > s.tracker.config.Limits.Max(o.sizeLimit())
	if o.partition.Symbols == 0 {
		o.completed = o.first
	}
	if len(o.pending) > 0 {
		s.addPending(now, o)
	}
	s.scheduleDecoding(now, o)
}

func (s *session) addPending(now int64, o *object) {
	t := s.tracker
	pending := o.pending
	pendingData := o.data
	o.pending = nil
	o.data = blob{}
	t.unreserve(o)

	var buffer []byte
	for _, p := range pending {
		buffer = resize(buffer, p.length)
		t.store.read(&pendingData, p.offset, buffer)
		if !p.isALCBody {
			s.addSymbols(now, o, p.payloadID, buffer, p.arrival)
		} else if payloadID, symbols, ok := rmt.SplitBody(o.oti.Scheme, buffer); ok {
			s.addSymbols(now, o, payloadID, symbols, p.arrival)
		}
	}
	t.store.release(&pendingData)
	if o.completed.IsSet() {
		o.completed = s.last // a receiver could do nothing without the OTI
	}
}

// resize returns a slice of n bytes of any value, in b's memory if that is large enough.
func resize(b []byte, n int) []byte { return slices.Grow(b[:0], n)[:n] }

// addSymbols takes the consecutive encoding symbols of one packet.
func (s *session) addSymbols(now int64, o *object, payloadID uint64, data []byte, arrival packet.Mark) {
	sbn, esi, blockLength := o.oti.Split(payloadID)
	regularLength := o.partition.Length(sbn)
	if blockLength == 0 || blockLength > o.partition.Symbols {
		blockLength = regularLength
	}
	if blockLength != regularLength {
		o.irregular = true
	}
	if !o.irregular && sbn >= o.partition.Blocks {
		return
	}
	for ; len(data) > 0; esi++ {
		size := min(int64(len(data)), o.oti.SymbolLength)
		isSource := esi < blockLength
		if isSource {
			s.sourceSymbols++
		} else {
			s.repairSymbols++
		}
		isWanted := !o.isFinal && !o.tooLarge && (isSource || o.canUseRepairSymbols())
		if isWanted && o.isValidSize(size, sbn, esi, blockLength) {
			s.addSymbol(now, o, symbolID{sbn: sbn, esi: uint32(esi)}, blockLength, data[:size], arrival)
		}
		data = data[size:]
	}
}

// isValidSize allows only the object's last source symbol, and repair symbols over nothing else, to be short.
func (o *object) isValidSize(size, sbn, esi, blockLength int64) bool {
	if size == o.oti.SymbolLength {
		return true
	}
	if esi != blockLength-1 && blockLength != 1 {
		return false
	}
	if o.irregular { // any block may be the last
		return true
	}
	lastSize := (o.oti.TransferLength-1)%o.oti.SymbolLength + 1
	return sbn == o.partition.Blocks-1 && size >= lastSize
}

func (s *session) addSymbol(now int64, o *object, id symbolID, blockLength int64, data []byte, arrival packet.Mark) {
	t := s.tracker
	b := o.blocks[id.sbn]
	if b == nil {
		if !t.reserve(o, blockCost) {
			return
		}
		b = &sourceBlock{length: blockLength}
		o.blocks[id.sbn] = b
	}
	received := newSymbol(id.esi, data)
	if inBlock := b.find(id.esi); inBlock != nil {
		if inBlock.crc != received.crc {
			t.addConflict(o, id, inBlock, received, data)
		}
		return
	}
	if !t.reserve(o, symbolCost) {
		return
	}
	received.offset = t.store.append(&o.data, data)
	t.repairBudget += int64(len(data)) * t.config.Limits.Max(limits.RepairWork)

	wasLacking := o.symbolsLacking(b) > 0
	if isSource := b.add(received); isSource {
		o.sourceSymbols++
		s.distinctSourceSymbols++
	}
	if wasLacking && o.symbolsLacking(b) == 0 {
		o.decodableSymbols += b.length
	}
	if !o.isDecodable() {
		return
	}
	if !o.completed.IsSet() {
		o.completed = arrival
	}
	s.scheduleDecoding(now, o)
}

// addConflict keeps a repeat that differs from the copy in the block, in case that was damaged.
// Two such repeats that agree take that copy's place.
func (t *Tracker) addConflict(o *object, id symbolID, inBlock *symbol, repeat symbol, data []byte) {
	o.decodeTried = false
	if earlier, ok := o.conflicts[id]; ok && earlier.crc == repeat.crc {
		o.conflicts[id] = *inBlock
		*inBlock = earlier
		return
	}
	if !t.reserve(o, conflictCost) {
		return
	}
	if o.conflicts == nil {
		o.conflicts = map[symbolID]symbol{}
	}
	repeat.offset = t.store.append(&o.data, data)
	o.conflicts[id] = repeat
}

// reserve charges an object against limits.Symbols, and reports whether there was room.
func (t *Tracker) reserve(o *object, cost int) bool {
	if !t.config.Limits.Admit(limits.Symbols, t.heldSymbols) {
		return false
	}
	t.heldSymbols += cost
	o.cost += cost
	return true
}

// unreserve gives back all that an object has reserved.
func (t *Tracker) unreserve(o *object) {
	t.heldSymbols -= o.cost
	o.cost = 0
}

// releaseSymbols frees all that was received of an object, which then cannot be decoded.
func (t *Tracker) releaseSymbols(o *object) {
	t.store.release(&o.data)
	t.timers.Stop(&o.decodeTimer)
	t.unreserve(o)
	o.blocks = nil
	o.pending = nil
	o.conflicts = nil
}
