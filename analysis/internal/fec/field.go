package fec

import (
	"encoding/binary"
	"sync"

	"github.com/klauspost/reedsolomon"
)

// The primitive polynomials of RFC 5510 §8.1.
const (
	polynomial8  = 0x11d   // 1 + x^2 + x^3 + x^4 + x^8
	polynomial16 = 0x1100b // 1 + x + x^3 + x^12 + x^16
)

// field is GF(2^m), with α = 2.
type field struct {
	order int // of the multiplicative group
	log   []int32
	exp   []uint16 // twice the order long, so that a sum of two logarithms needs no reduction
}

func newField(bits, polynomial int) *field {
	f := &field{order: 1<<bits - 1, log: make([]int32, 1<<bits), exp: make([]uint16, 2<<bits)}
	for i, x := 0, 1; i < f.order; i++ {
		f.exp[i] = uint16(x)
		f.exp[i+f.order] = uint16(x)
		f.log[x] = int32(i)
		x <<= 1
		if x > f.order {
			x ^= polynomial
		}
	}
	return f
}

var (
	gf256   = sync.OnceValue(func() *field { return newField(8, polynomial8) })
	gf65536 = sync.OnceValue(func() *field { return newField(16, polynomial16) })
)

// reduce returns the exponent from 0 to order-1 that gives the same power of α. Its argument may be negative.
func (f *field) reduce(exponent int64) int32 {
	order := int64(f.order)
	return int32((exponent%order + order) % order)
}

// addMultiple adds α^power times in to out.
func (c Code) addMultiple(f *field, power int64, in, out []byte) {
	exponent := f.reduce(power)
	if c.Bits == 8 {
		reedsolomon.LowLevel{}.GalMulSliceXor(byte(f.exp[exponent]), in, out)
		return
	}
	// The library's GF(2^16) has another polynomial and basis.
	var order binary.ByteOrder = binary.BigEndian
	if c.LittleEndian {
		order = binary.LittleEndian
	}
	for i := 0; i+1 < len(in); i += 2 {
		if x := order.Uint16(in[i:]); x != 0 {
			order.PutUint16(out[i:], order.Uint16(out[i:])^f.exp[f.log[x]+exponent])
		}
	}
}
