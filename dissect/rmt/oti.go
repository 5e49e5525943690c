package rmt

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

// The largest values that EXT_FTI can carry. An FDT, which is text, is held to them too.
const (
	maxTransferLength = 1<<48 - 1
	maxSymbolLength   = 1<<16 - 1
	maxBlockLength    = 1<<32 - 1
	maxFieldBits      = 16 // RFC 5510 §8.1
)

// Sizes of EXT_FTI and offsets in it, from its type byte. The transfer length follows the type and length bytes.
const (
	// RFC 5445 §3.2.2. Other schemes have the same unless they are listed below.
	ftiSize             = 16
	ftiSymbolLengthAt   = 10
	ftiMaxBlockLengthAt = 12

	// RFC 5445 §5.2.2
	smallInstanceAt       = 8
	smallMaxBlockLengthAt = 12
	smallMaxSymbolsAt     = 14

	// RFC 5510 §4.2.4
	rsFieldBitsAt      = 8
	rsMaxBlockLengthAt = 12
	rsMaxSymbolsAt     = 14

	// RFC 5510 §5.2.4
	rs8FTISize          = 12
	rs8SymbolLengthAt   = 8
	rs8MaxBlockLengthAt = 10
	rs8MaxSymbolsAt     = 11

	// RFC 5053 §3.2
	raptorSchemeSpecificAt = 12

	// RFC 6330 §3.3. The transfer length has 40 bits, and 8 reserved bits follow it.
	raptorQReservedBits     = 8
	raptorQSymbolLengthAt   = 8
	raptorQSchemeSpecificAt = 10

	// RFC 5170 §4.2.4. The block length is the first 20 bits of 32.
	ldpcSymbolLengthAt      = 8
	ldpcMaxBlockLengthAt    = 11
	ldpcMaxBlockLengthShift = 12
)

// Offsets in the scheme-specific part of the OTI (RFC 5510 §4.2.3, RFC 5053 §3.2.3, RFC 6330 §3.3.3).
const (
	specificFieldBitsAt        = 0
	specificBlocksAt           = 0
	specificRaptorSubBlocksAt  = 2
	specificRaptorQSubBlocksAt = 1
	specificAlignmentAt        = 3
)

// ParseOTI reads an EXT_FTI header extension, from its type byte.
func ParseOTI(s Scheme, b []byte) (OTI, bool) {
	size := ftiSize
	if s == ReedSolomon8 {
		size = rs8FTISize
	}
	if len(b) < size {
		return OTI{}, false
	}
	o := OTI{Scheme: s, TransferLength: int64(be.Uint64(b) & maxTransferLength), SymbolLength: uint16At(b, ftiSymbolLengthAt)}
	switch s {
	case ReedSolomon8:
		o.SymbolLength = uint16At(b, rs8SymbolLengthAt)
		o.MaxBlockLength = int64(b[rs8MaxBlockLengthAt])
		o.MaxSymbols = int64(b[rs8MaxSymbolsAt])
	case ReedSolomon:
		o.FieldBits = b[rsFieldBitsAt]
		o.MaxBlockLength = uint16At(b, rsMaxBlockLengthAt)
		o.MaxSymbols = uint16At(b, rsMaxSymbolsAt)
	case SmallSystematic:
		o.Instance = be.Uint16(b[smallInstanceAt:])
		o.MaxBlockLength = uint16At(b, smallMaxBlockLengthAt)
		o.MaxSymbols = uint16At(b, smallMaxSymbolsAt)
	case Raptor:
		o.ReadSchemeSpecific(b[raptorSchemeSpecificAt:])
	case RaptorQ:
		o.TransferLength >>= raptorQReservedBits
		o.SymbolLength = uint16At(b, raptorQSymbolLengthAt)
		o.ReadSchemeSpecific(b[raptorQSchemeSpecificAt:])
	case LDPCStaircase, LDPCTriangle:
		o.SymbolLength = uint16At(b, ldpcSymbolLengthAt)
		o.MaxBlockLength = int64(be.Uint32(b[ldpcMaxBlockLengthAt:]) >> ldpcMaxBlockLengthShift)
	default:
		o.MaxBlockLength = int64(be.Uint32(b[ftiMaxBlockLengthAt:]))
	}
	return o.Checked()
}

func uint16At(b []byte, at int) int64 { return int64(be.Uint16(b[at:])) }

// ReadSchemeSpecific sets the fields that the Scheme keeps in its Scheme-Specific FEC OTI. It sets none if b is too short.
func (o *OTI) ReadSchemeSpecific(b []byte) {
	switch {
	case o.Scheme == ReedSolomon && len(b) > specificFieldBitsAt:
		o.FieldBits = b[specificFieldBitsAt]
	case o.Scheme == Raptor && len(b) > specificAlignmentAt:
		o.Blocks = uint16At(b, specificBlocksAt)
		o.SubBlocks = int64(b[specificRaptorSubBlocksAt])
		o.Alignment = int64(b[specificAlignmentAt])
	case o.Scheme == RaptorQ && len(b) > specificAlignmentAt:
		o.Blocks = int64(b[specificBlocksAt])
		o.SubBlocks = uint16At(b, specificRaptorQSubBlocksAt)
		o.Alignment = int64(b[specificAlignmentAt])
	}
}

// Checked fills in defaults, and reports whether an object can be laid out by the result.
func (o OTI) Checked() (OTI, bool) {
	if o.impliesGF256() {
		o.FieldBits = 8
	}
	return o, o.hasValidLengths() && o.hasValidBlocks() && o.hasValidSubBlocks() && o.FieldBits <= maxFieldBits
}

// impliesGF256 reports whether the code is Reed-Solomon over GF(2^8) without the OTI giving m.
func (o *OTI) impliesGF256() bool {
	switch o.Scheme {
	case ReedSolomon:
		return o.FieldBits == 0
	case SmallSystematic:
		return o.Instance == 0
	}
	return o.Scheme == ReedSolomon8
}

func (o *OTI) hasValidLengths() bool {
	return 0 < o.SymbolLength && o.SymbolLength <= maxSymbolLength && 0 <= o.TransferLength && o.TransferLength <= maxTransferLength
}

func (o *OTI) hasValidBlocks() bool {
	return (o.MaxBlockLength > 0 || o.Blocks > 0) && o.MaxBlockLength <= maxBlockLength
}

// hasValidSubBlocks reports whether each sub-block gets at least one whole unit of alignment from a symbol.
func (o *OTI) hasValidSubBlocks() bool {
	if o.SubBlocks <= 1 {
		return true
	}
	return o.Alignment != 0 && o.SymbolLength%o.Alignment == 0 && o.SubBlocks <= o.SymbolLength/o.Alignment
}
