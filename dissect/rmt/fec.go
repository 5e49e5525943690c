// Package rmt reads the headers of the reliable multicast transports, ALC (RFC 5775 on the LCT of
// RFC 5651 and RFC 3451) and NORM (RFC 5740), and the FEC building block that they share (RFC 5052).
package rmt

import (
	"encoding/binary"
	"fmt"
)

var be = binary.BigEndian

// Scheme is an FEC Encoding ID.
type Scheme uint8

// The schemes whose headers are known.
const (
	NoCode          Scheme = 0
	Raptor          Scheme = 1
	ReedSolomon     Scheme = 2
	LDPCStaircase   Scheme = 3
	LDPCTriangle    Scheme = 4
	ReedSolomon8    Scheme = 5
	RaptorQ         Scheme = 6
	LargeBlock      Scheme = 128
	SmallSystematic Scheme = 129
	Compact         Scheme = 130
)

var schemeNames = map[Scheme]string{
	NoCode: "No-Code", Raptor: "Raptor", ReedSolomon: "Reed-Solomon", LDPCStaircase: "LDPC-Staircase",
	LDPCTriangle: "LDPC-Triangle", ReedSolomon8: "Reed-Solomon", RaptorQ: "RaptorQ",
	LargeBlock: "Large Block", SmallSystematic: "Small Block Systematic", Compact: "Compact",
}

// Known reports whether the scheme's headers can be read.
func (s Scheme) Known() bool { return s <= RaptorQ || s >= LargeBlock && s <= Compact }

func (s Scheme) String() string {
	if !s.Known() {
		return fmt.Sprintf("FEC encoding %d", uint8(s))
	}
	return fmt.Sprintf("%s (%d)", schemeNames[s], uint8(s))
}

// IDSize is the size of the FEC Payload ID in bytes.
func (s Scheme) IDSize() int {
	if s == LargeBlock || s == SmallSystematic {
		return 8
	}
	return 4
}

// OTI is the FEC Object Transmission Information.
type OTI struct {
	Scheme         Scheme
	TransferLength int64 // L
	SymbolLength   int64 // E
	MaxBlockLength int64 // B; 0 where Blocks is given instead
	MaxSymbols     int64 // max_n, or libnorm's count of parity symbols
	Blocks         int64 // Z of Raptor and RaptorQ
	SubBlocks      int64 // their N
	Alignment      int64 // their Al
	Instance       uint16
	FieldBits      uint8 // m of Reed-Solomon; 0 for other codes
}

// ParseOTI reads an EXT_FTI header extension, from its type byte.
func ParseOTI(s Scheme, b []byte) (OTI, bool) {
	if len(b) < 12 || s != ReedSolomon8 && len(b) < 16 {
		return OTI{}, false
	}
	u16 := func(at int) int64 { return int64(be.Uint16(b[at:])) }
	o := OTI{Scheme: s, TransferLength: int64(be.Uint64(b) & (1<<48 - 1)), SymbolLength: u16(10)}
	switch s {
	case ReedSolomon8: // RFC 5510 §5.2.4
		o.SymbolLength, o.MaxBlockLength, o.MaxSymbols = u16(8), int64(b[10]), int64(b[11])
	case ReedSolomon: // RFC 5510 §4.2.4
		o.FieldBits, o.MaxBlockLength, o.MaxSymbols = b[8], u16(12), u16(14)
	case SmallSystematic: // RFC 5445 §5.2
		o.Instance, o.MaxBlockLength, o.MaxSymbols = uint16(u16(8)), u16(12), u16(14)
	case Raptor: // RFC 5053 §3.2
		o.Blocks, o.SubBlocks, o.Alignment = u16(12), int64(b[14]), int64(b[15])
	case RaptorQ: // RFC 6330 §3.3
		o.TransferLength >>= 8
		o.SymbolLength, o.Blocks, o.SubBlocks, o.Alignment = u16(8), int64(b[10]), u16(11), int64(b[13])
	case LDPCStaircase, LDPCTriangle: // RFC 5170 §4.2.4
		o.SymbolLength, o.MaxBlockLength = u16(8), int64(be.Uint32(b[11:])>>12)
	default: // RFC 5445 §3.2
		o.MaxBlockLength = int64(be.Uint32(b[12:]))
	}
	return o.Checked()
}

// Checked fills in defaults, and reports whether an object can be laid out by the result.
func (o OTI) Checked() (OTI, bool) {
	if o.Scheme == ReedSolomon8 || o.Scheme == ReedSolomon && o.FieldBits == 0 || o.Scheme == SmallSystematic && o.Instance == 0 {
		o.FieldBits = 8
	}
	if o.SubBlocks > 1 && (o.Alignment == 0 || o.SymbolLength%o.Alignment != 0 || o.SubBlocks > o.SymbolLength/o.Alignment) {
		return o, false
	}
	return o, o.SymbolLength > 0 && o.SymbolLength < 1<<16 && (o.MaxBlockLength > 0 || o.Blocks > 0) &&
		o.MaxBlockLength < 1<<32 && o.FieldBits <= 16 && o.TransferLength >= 0 && o.TransferLength < 1<<48
}

// Split takes an FEC Payload ID apart. Only scheme 129 gives the block's length.
func (o *OTI) Split(id uint64) (block, symbol, blockLength int64) {
	bits := uint8(16)
	switch o.Scheme {
	case SmallSystematic:
		return int64(id >> 32), int64(id & 0xffff), int64(id >> 16 & 0xffff)
	case ReedSolomon, ReedSolomon8:
		bits = o.FieldBits
	case LDPCStaircase, LDPCTriangle:
		bits = 20
	case RaptorQ:
		bits = 24
	case LargeBlock:
		bits = 32
	}
	return int64(id >> bits), int64(id & (1<<bits - 1)), 0
}

// Partition is the split of an object into source blocks (RFC 5052 §9.1). The first Large have one symbol more.
type Partition struct{ Symbols, Blocks, Small, Large int64 }

// Partition lays the object out.
func (o *OTI) Partition() Partition {
	p := Partition{Symbols: (o.TransferLength + o.SymbolLength - 1) / o.SymbolLength}
	if p.Symbols == 0 {
		return p
	}
	if p.Blocks = min(o.Blocks, p.Symbols); p.Blocks == 0 {
		p.Blocks = (p.Symbols + o.MaxBlockLength - 1) / o.MaxBlockLength
	}
	p.Small, p.Large = p.Symbols/p.Blocks, p.Symbols%p.Blocks
	return p
}

// Length returns the number of source symbols in a block.
func (p Partition) Length(block int64) int64 {
	if block < p.Large {
		return p.Small + 1
	}
	return p.Small
}

// Start returns the number of source symbols before a block.
func (p Partition) Start(block int64) int64 { return block*p.Small + min(block, p.Large) }

// payloadID reads a 4-byte or 8-byte FEC Payload ID.
func payloadID(b []byte) uint64 {
	if len(b) == 4 {
		return uint64(be.Uint32(b))
	}
	return be.Uint64(b)
}

// walkExtensions visits header extensions (RFC 5651 §5.2), and reports whether they fill b exactly.
func walkExtensions(b []byte, visit func(extension []byte)) bool {
	for len(b) >= 4 {
		size := 4
		if b[0] < 128 {
			size = 4 * int(b[1])
		}
		if size == 0 || size > len(b) {
			return false
		}
		visit(b[:size])
		b = b[size:]
	}
	return len(b) == 0
}
