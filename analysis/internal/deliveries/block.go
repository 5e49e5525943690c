package deliveries

import (
	"cmp"
	"hash/crc32"
	"slices"
)

// maxUnindexed is the most symbols that are searched one by one. It spares every block over GF(2^8) the memory of a map.
const maxUnindexed = 256

// symbolID names an encoding symbol within its object.
type symbolID struct {
	sbn int64  // source block number
	esi uint32 // encoding symbol ID
}

// symbol is an encoding symbol that was received. Its bytes are in its object's data.
type symbol struct {
	offset int64
	esi    uint32
	crc    uint32 // compares a repeat with it, without reading its bytes back
	length uint16
}

// newSymbol leaves trailing zeros out of the CRC, since an object's last symbol may come short or padded.
func newSymbol(esi uint32, data []byte) symbol {
	end := len(data)
	for end > 0 && data[end-1] == 0 {
		end--
	}
	return symbol{esi: esi, crc: crc32.ChecksumIEEE(data[:end]), length: uint16(len(data))}
}

// sourceBlock holds one copy of each encoding symbol that came for a source block.
type sourceBlock struct {
	length                       int64 // k, in source symbols
	sourceSymbols, repairSymbols int64
	symbols                      []symbol
	highestESI                   uint32
	index                        map[uint32]int // into symbols by ESI; nil until a search needs it
}

// hasSpareSymbol reports whether more symbols came than decoding needs.
func (b *sourceBlock) hasSpareSymbol() bool { return b.sourceSymbols+b.repairSymbols > b.length }

// find returns the symbol with an ESI, or nil.
func (b *sourceBlock) find(esi uint32) *symbol {
	if esi > b.highestESI { // so symbols that come in order cost no search
		return nil
	}
	if len(b.symbols) > maxUnindexed {
		return b.findByIndex(esi)
	}
	for i := range b.symbols {
		if b.symbols[i].esi == esi {
			return &b.symbols[i]
		}
	}
	return nil
}

func (b *sourceBlock) findByIndex(esi uint32) *symbol {
	if b.index == nil {
		b.index = make(map[uint32]int, len(b.symbols))
		for i, s := range b.symbols {
			b.index[s.esi] = i
		}
	}
	if i, ok := b.index[esi]; ok {
		return &b.symbols[i]
	}
	return nil
}

// add takes a symbol that the block does not have, and reports whether it is a source symbol.
func (b *sourceBlock) add(s symbol) (isSource bool) {
	if b.index != nil {
		b.index[s.esi] = len(b.symbols)
	}
	b.symbols = append(b.symbols, s)
	b.highestESI = max(b.highestESI, s.esi)
	if int64(s.esi) >= b.length {
		b.repairSymbols++
		return false
	}
	b.sourceSymbols++
	return true
}

// sorted returns the symbols by ESI, so the source symbols come first.
func (b *sourceBlock) sorted() []symbol {
	slices.SortFunc(b.symbols, func(x, y symbol) int { return cmp.Compare(x.esi, y.esi) })
	b.index = nil
	return b.symbols
}
