package fec

import (
	"encoding/binary"
	"sync"

	"github.com/klauspost/reedsolomon"
)

// field is GF(2^m) with the polynomials of RFC 5510 §8.1 and α = 2.
type field struct {
	order int // of the multiplicative group
	log   []int32
	exp   []uint16 // twice the order long, so that a sum of two logarithms needs no reduction
}

func newField(bits, polynomial int) *field {
	f := &field{order: 1<<bits - 1, log: make([]int32, 1<<bits), exp: make([]uint16, 2<<bits)}
	for i, x := 0, 1; i < f.order; i++ {
		f.exp[i], f.exp[i+f.order], f.log[x] = uint16(x), uint16(x), int32(i)
		if x <<= 1; x > f.order {
			x ^= polynomial
		}
	}
	return f
}

var (
	gf8  = sync.OnceValue(func() *field { return newField(8, 0x11d) })
	gf16 = sync.OnceValue(func() *field { return newField(16, 0x1100b) })
)

// addMultiple adds α^power times in to out.
func (c Code) addMultiple(f *field, power int64, in, out []byte) {
	p := int32((power%int64(f.order) + int64(f.order)) % int64(f.order))
	if c.Bits == 8 {
		reedsolomon.LowLevel{}.GalMulSliceXor(byte(f.exp[p]), in, out)
		return
	}
	// The library's GF(2^16) has another polynomial and basis.
	var order binary.ByteOrder = binary.BigEndian
	if c.LittleEndian {
		order = binary.LittleEndian
	}
	for i := 0; i+1 < len(in); i += 2 {
		if x := order.Uint16(in[i:]); x != 0 {
			order.PutUint16(out[i:], order.Uint16(out[i:])^f.exp[f.log[x]+p])
		}
	}
}
