package rmt

// Offsets in the LCT header (RFC 5651 §5.1). The CCI, the TSI and the TOI follow one another, and their sizes vary.
const (
	lctFlagsAt        = 0 // 16 bits, with the version
	lctHeaderLengthAt = 2
	lctCodepointAt    = 3
	lctCCIAt          = 4
	lctMinSize        = lctCCIAt + wordSize
)

// lctFlags is the first 16 bits of the LCT header.
type lctFlags uint16

// Where each of the flags lies. C and O have two bits, the others one.
const (
	lctShiftC = 10
	lctShiftS = 7
	lctShiftO = 5
	lctShiftH = 4
	lctShiftT = 3 // only in RFC 3451: a Sender Current Time follows the TOI
	lctShiftR = 2 // only in RFC 3451: an Expected Residual Time follows that

	lctCloseSession = 1 << 1 // A
	lctCloseObject  = 1 << 0 // B
)

func (f lctFlags) oneBit(shift int) int  { return int(f >> shift & 1) }
func (f lctFlags) twoBits(shift int) int { return int(f >> shift & 3) }

func (f lctFlags) halfWordSize() int { return wordSize / 2 * f.oneBit(lctShiftH) }
func (f lctFlags) cciSize() int      { return wordSize * (f.twoBits(lctShiftC) + 1) }
func (f lctFlags) tsiSize() int      { return wordSize*f.oneBit(lctShiftS) + f.halfWordSize() }
func (f lctFlags) toiSize() int      { return wordSize*f.twoBits(lctShiftO) + f.halfWordSize() }
func (f lctFlags) timesSize() int    { return wordSize * (f.oneBit(lctShiftT) + f.oneBit(lctShiftR)) }

// The fields of EXT_FDT (RFC 6726 §3.4.1) and EXT_CENC (§3.4.3).
const (
	fluteVersionAt  = 1
	fdtInstanceMask = 1<<20 - 1
	cencAt          = 1
)

// maxUnknownExtensions tells ALC from random bytes, which read as a chain of many unknown extensions.
const maxUnknownExtensions = 3

// ALC is one ALC packet. Its slices borrow from the datagram.
type ALC struct {
	TSI                       uint64
	TOI                       TOI
	Codepoint                 uint8
	CloseSession, CloseObject bool
	FTI                       []byte // EXT_FTI, or nil
	FDT                       bool   // EXT_FDT is present (RFC 6726 §3.4.1)
	FDTInstance               uint32
	FDTEncoding               uint8  // EXT_CENC
	Body                      []byte // the FEC Payload ID and the symbols
}

// ParseALC reads a packet, and reports whether its header is a plausible one.
func ParseALC(b []byte, p *ALC) bool {
	if len(b) < lctMinSize || !Begins(b) {
		return false
	}
	flags := lctFlags(be.Uint16(b[lctFlagsAt:]))
	if flags.tsiSize() == 0 { // LCT allows that, but ALC does not (RFC 5775 §4.1)
		return false
	}
	tsiAt := lctCCIAt + flags.cciSize()
	toiAt := tsiAt + flags.tsiSize()
	timesAt := toiAt + flags.toiSize()
	extensionsAt := timesAt + flags.timesSize()
	bodyAt := wordSize * int(b[lctHeaderLengthAt])
	if bodyAt < extensionsAt || bodyAt > len(b) {
		return false
	}
	*p = ALC{
		TSI:          toiFrom(b[tsiAt:toiAt]).Lo,
		TOI:          toiFrom(b[toiAt:timesAt]),
		Codepoint:    b[lctCodepointAt],
		CloseSession: flags&lctCloseSession != 0,
		CloseObject:  flags&lctCloseObject != 0,
		Body:         b[bodyAt:],
	}
	return p.readExtensions(b[extensionsAt:bodyAt])
}

func (p *ALC) readExtensions(b []byte) (plausible bool) {
	unknown := 0
	wellFormed := walkExtensions(b, func(e []byte) {
		switch kind := e[extTypeAt]; {
		case kind == extFTI:
			p.FTI = e
		case kind == extFDT:
			fluteVersion := e[fluteVersionAt] >> versionShift
			p.FDT = fluteVersion == 1 || fluteVersion == 2
			p.FDTInstance = be.Uint32(e) & fdtInstanceMask
		case kind == extCENC:
			p.FDTEncoding = e[cencAt]
		case kind != extNOP && kind != extAuth && kind != extTime:
			unknown++
		}
	})
	return wellFormed && unknown <= maxUnknownExtensions
}

// Scheme returns the FEC scheme. Only FLUTE must put it in the codepoint (RFC 6726 §5),
// so where the two disagree the shape of EXT_FTI decides.
func (p *ALC) Scheme() Scheme {
	named := Scheme(p.Codepoint)
	if len(p.FTI) == rs8FTISize {
		return ReedSolomon8
	}
	fitsFTI := named.Known() && named != ReedSolomon8
	if len(p.FTI) != ftiSize || fitsFTI {
		return named
	}
	if fieldBits := p.FTI[rsFieldBitsAt]; fieldBits == 8 || fieldBits == 16 {
		return ReedSolomon
	}
	// No-Code has the upper half of its block length in that place. Its 16-bit ESIs leave it no use for those bits.
	looksSmallSystematic := be.Uint16(p.FTI[smallInstanceAt:]) == 0 && be.Uint16(p.FTI[smallMaxBlockLengthAt:]) != 0
	if looksSmallSystematic && named != ReedSolomon8 {
		return SmallSystematic
	}
	return named
}

// SplitBody separates the FEC Payload ID from the symbols.
func SplitBody(s Scheme, body []byte) (id uint64, symbols []byte, ok bool) {
	size := s.IDSize()
	if len(body) < size {
		return 0, nil, false
	}
	return payloadID(body[:size]), body[size:], true
}
