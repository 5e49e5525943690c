package rmt

import (
	"cmp"
	"math/big"
	"strconv"
)

const (
	maxTOIBits = 112 // RFC 5651 §5.1
	// maxTOIDigits bounds the work of parsing. The largest TOI has 34 digits, which leaves room for leading zeros.
	maxTOIDigits = 40
)

// TOI is a Transport Object Identifier, of up to 112 bits.
type TOI struct{ Hi, Lo uint64 }

// ParseTOI reads a decimal number.
func ParseTOI(s string) (TOI, bool) {
	if n, err := strconv.ParseUint(s, 10, 64); err == nil {
		return TOI{Lo: n}, true
	}
	if s == "" || len(s) > maxTOIDigits {
		return TOI{}, false
	}
	if hasSign := s[0] == '+' || s[0] == '-'; hasSign {
		return TOI{}, false
	}
	n, ok := new(big.Int).SetString(s, 10)
	if !ok || n.BitLen() > maxTOIBits {
		return TOI{}, false
	}
	return toiFrom(n.Bytes()), true
}

// toiFrom reads a big-endian number.
func toiFrom(b []byte) (t TOI) {
	for _, c := range b {
		t = TOI{Hi: t.Hi<<8 | t.Lo>>56, Lo: t.Lo<<8 | uint64(c)}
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
	t.Lo++
	if t.Lo == 0 {
		t.Hi++
	}
	return t
}
