package rmt

import (
	"cmp"
	"math/big"
	"strconv"
)

// TOI is a Transport Object Identifier, of up to 112 bits.
type TOI struct{ Hi, Lo uint64 }

// ParseTOI reads a decimal number.
func ParseTOI(s string) (TOI, bool) {
	if n, err := strconv.ParseUint(s, 10, 64); err == nil {
		return TOI{Lo: n}, true
	}
	if len(s) > 40 || s == "" || s[0] < '0' {
		return TOI{}, false
	}
	n, ok := new(big.Int).SetString(s, 10)
	if !ok || n.BitLen() > 112 {
		return TOI{}, false
	}
	return toiFrom(n.Bytes()), true
}

func toiFrom(b []byte) (t TOI) {
	for _, c := range b {
		t = TOI{t.Hi<<8 | t.Lo>>56, t.Lo<<8 | uint64(c)}
	}
	return t
}

// Big converts to an integer.
func (t TOI) Big() *big.Int {
	return new(big.Int).SetBytes(be.AppendUint64(be.AppendUint64(nil, t.Hi), t.Lo))
}

func (t TOI) String() string {
	if t.Hi == 0 {
		return strconv.FormatUint(t.Lo, 10)
	}
	return t.Big().String()
}

// Compare orders TOIs by value.
func (t TOI) Compare(o TOI) int { return cmp.Or(cmp.Compare(t.Hi, o.Hi), cmp.Compare(t.Lo, o.Lo)) }

// Next returns t+1.
func (t TOI) Next() TOI {
	if t.Lo++; t.Lo == 0 {
		t.Hi++
	}
	return t
}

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
	if len(b) < 8 || b[0]>>4 != 1 {
		return false
	}
	half := 2 * int(b[1]>>4&1)
	tsi := 4 + 4*int(b[0]>>2&3+1)
	toi := tsi + 4*int(b[1]>>7) + half
	times := toi + 4*int(b[1]>>5&3) + half
	extensions := times + 4*int(b[1]>>3&1+b[1]>>2&1) // SCT and ERT of RFC 3451
	header := 4 * int(b[2])
	if toi == tsi || header < extensions || header > len(b) {
		return false
	}
	*p = ALC{
		TSI: toiFrom(b[tsi:toi]).Lo, TOI: toiFrom(b[toi:times]), Codepoint: b[3],
		CloseSession: b[1]&2 != 0, CloseObject: b[1]&1 != 0, Body: b[header:],
	}
	unknown := 0
	return walkExtensions(b[extensions:header], func(e []byte) {
		switch e[0] {
		case 0, 1, 2:
		case 64:
			p.FTI = e
		case 192:
			p.FDT, p.FDTInstance = e[1]>>4 == 1 || e[1]>>4 == 2, be.Uint32(e)&0xfffff
		case 193:
			p.FDTEncoding = e[1]
		default:
			unknown++
		}
	}) && unknown <= 3 // random bytes chain into many
}

// Scheme returns the FEC scheme. Only FLUTE must put it in the codepoint (RFC 6726 §5),
// so where the two disagree the shape of EXT_FTI decides.
func (p *ALC) Scheme() Scheme {
	s := Scheme(p.Codepoint)
	switch {
	case len(p.FTI) == 12:
		return ReedSolomon8
	case len(p.FTI) != 16 || s.Known() && s != ReedSolomon8:
		return s
	case p.FTI[8] == 8 || p.FTI[8] == 16:
		return ReedSolomon
	case s == ReedSolomon8 || be.Uint16(p.FTI[8:]) != 0:
		return s
	case be.Uint16(p.FTI[12:]) != 0:
		return SmallSystematic
	}
	return s
}

// SplitBody separates the FEC Payload ID from the symbols.
func SplitBody(s Scheme, body []byte) (id uint64, symbols []byte, ok bool) {
	if len(body) < s.IDSize() {
		return 0, nil, false
	}
	return payloadID(body[:s.IDSize()]), body[s.IDSize():], true
}

// Begins reports whether b may be ALC or NORM. Both have version 1 in their first four bits (RFC 5651 §5.1, RFC 5740 §4.1).
func Begins(b []byte) bool { return len(b) > 0 && b[0]>>4 == 1 }
