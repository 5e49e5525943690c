package fcast

import (
	"encoding/binary"
	"math"
	"math/bits"
)

// Checksum is the running sum of RFC 1071.
type Checksum struct {
	sum uint64
	odd bool // an odd number of bytes has been written
}

func (c *Checksum) Write(b []byte) (int, error) {
	sum := onesComplementSum(b)
	if c.odd { // each byte belongs in the other half of its 16-bit word
		sum = bits.ReverseBytes16(sum)
	}
	c.sum += uint64(sum)
	if len(b)%2 == 1 {
		c.odd = !c.odd
	}
	return len(b), nil
}

// Good reports whether the bytes written, the checksum field among them, add up.
func (c *Checksum) Good() bool { return fold(c.sum) == math.MaxUint16 }

// onesComplementSum adds four 16-bit words at a time, which gives the same sum.
func onesComplementSum(b []byte) uint16 {
	var sum, carry uint64
	for ; len(b) >= 8; b = b[8:] {
		sum, carry = bits.Add64(sum, binary.BigEndian.Uint64(b), carry)
	}
	var last [8]byte
	copy(last[:], b)
	sum, carry = bits.Add64(sum, binary.BigEndian.Uint64(last[:]), carry)
	return fold(sum>>32 + sum&math.MaxUint32 + carry)
}

// fold adds the carries back in, until 16 bits are left.
func fold(sum uint64) uint16 {
	for sum > math.MaxUint16 {
		sum = sum>>16 + sum&math.MaxUint16
	}
	return uint16(sum)
}
