package probe

import "encoding/binary"

// irtt is little-endian. A reply repeats its request's number, so its order shows the round trip.
var irtt = &Format{Name: "irtt", Bits: 32, fits: fitsIRTT, read: readIRTT}

const (
	irttMagic       = "\x14\xa7\x5b"
	irttFlagsOffset = len(irttMagic)
	irttSeqOffset   = 12 // after the connection token
	irttSeqSize     = 4
	irttHMACSize    = 16

	irttOpen     = 0x01
	irttClose    = 0x04
	irttHasHMAC  = 0x08
	irttAllFlags = 0x0f
)

func fitsIRTT(d *Datagram) bool {
	return string(d.Bytes[:len(irttMagic)]) == irttMagic && d.Bytes[irttFlagsOffset]&^irttAllFlags == 0
}

func readIRTT(b []byte, s *Sample) bool {
	if len(b) < irttSeqOffset+irttSeqSize {
		return false
	}
	flags, offset := b[irttFlagsOffset], irttSeqOffset
	if flags&irttHasHMAC != 0 {
		offset += irttHMACSize
	}
	if flags&(irttOpen|irttClose) != 0 || len(b) < offset+irttSeqSize {
		return false
	}
	s.Seq = uint64(binary.LittleEndian.Uint32(b[offset:]))
	return true
}
