package deliveries

import (
	"maps"
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/fec"
	"github.com/seqtap/seqtap/analysis/internal/limits"
	"github.com/seqtap/seqtap/analysis/internal/packet"
	"github.com/seqtap/seqtap/analysis/internal/timers"
	"github.com/seqtap/seqtap/analysis/result"
	"github.com/seqtap/seqtap/dissect/rmt"
)

// The kinds of a result.Object.
const (
	kindFile   = "file"
	kindFDT    = "fdt"
	kindCID    = "cid"
	kindStream = "stream"
)

// objectKey tells apart the objects of a session.
type objectKey struct {
	toi         rmt.TOI
	wraps       int64 // how often NORM's object ids had wrapped
	fdtInstance uint32
	isFDT       bool
}

// object is a transport object: a file, an FDT instance, a carousel instance descriptor or a NORM stream.
type object struct {
	objectKey
	number      int // in its session, from 1
	decodeTimer timers.Timer

	// Until hasOTI is set, only the OTI's Scheme is known.
	oti       rmt.OTI
	partition rmt.Partition
	hasOTI    bool
	irregular bool // its packets give block lengths other than the partition's
	tooLarge  bool

	// What has been received. It is released when the object is final.
	data      blob
	pending   []pendingPacket
	blocks    map[int64]*sourceBlock // by source block number
	conflicts map[symbolID]symbol    // repeats whose bytes differ from the copy in the block
	cost      int                    // against limits.Symbols

	sourceSymbols    int64 // distinct ones received
	decodableSymbols int64 // the sum of the lengths of the blocks that have enough symbols
	packets          int64
	cutPackets       int64 // those that the snap length shortened

	first, last packet.Mark
	completed   packet.Mark // where it became decodable

	normInfo      []byte
	normInfoFrame int64
	stream        *normStream // nil for all other kinds
	fdtEncoding   uint8       // EXT_CENC
	closed        bool        // the sender says that no more will come

	decodeTried bool // with the copies of the symbols that it has
	isFinal     bool
	result      *result.Object
	findings    []*result.Finding
}

func newObject(key objectKey, number int, first packet.Mark) *object {
	return &object{objectKey: key, number: number, first: first, result: &result.Object{
		TOI: key.toi.String(), Kind: kindFile, State: result.Incomplete, FirstFrame: first.Frame,
		Lacking: []result.Lack{}, Metadata: map[string]string{},
	}}
}

// contradicts reports whether a packet with this OTI must belong to another object.
func (o *object) contradicts(oti *rmt.OTI) bool {
	return o.hasOTI && (o.oti.TransferLength != oti.TransferLength || o.oti.SymbolLength != oti.SymbolLength)
}

// canUseRepairSymbols reports whether there is a decoder for the object's FEC scheme.
func (o *object) canUseRepairSymbols() bool { return fec.Supports(o.oti.FieldBits) }

// isDecodable reports whether every source block has enough symbols.
func (o *object) isDecodable() bool {
	return o.hasOTI && !o.tooLarge && o.stream == nil && o.decodableSymbols >= o.partition.Symbols
}

func (o *object) hasAllSourceSymbols() bool { return o.sourceSymbols >= o.partition.Symbols }

func (o *object) hasSubBlocks() bool { return o.oti.SubBlocks > 1 }

// symbolsLacking returns how many more symbols a block needs.
func (o *object) symbolsLacking(b *sourceBlock) int64 {
	if o.canUseRepairSymbols() {
		return max(0, b.length-b.sourceSymbols-b.repairSymbols)
	}
	return b.length - b.sourceSymbols
}

// blockNumbers returns the blocks of which any symbol came, in order.
func (o *object) blockNumbers() []int64 { return slices.Sorted(maps.Keys(o.blocks)) }

func (o *object) sizeLimit() limits.Limit {
	if o.isFDT {
		return limits.FDT
	}
	return limits.ObjectSize
}

// swapConflicts puts each differing repeat in the place of the copy in its block.
func (o *object) swapConflicts() {
	for id, repeat := range o.conflicts {
		inBlock := o.blocks[id.sbn].find(id.esi)
		o.conflicts[id] = *inBlock
		*inBlock = repeat
	}
}
