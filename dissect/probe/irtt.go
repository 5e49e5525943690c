package probe

import "encoding/binary"

// irtt is little-endian. A reply repeats its request's number, so its order shows the round trip.
var _ = register(Format{
	Name: "irtt", Bits: 32, rank: 0,
	fits: func(d Datagram) bool { return string(d.Bytes[:3]) == "\x14\xa7\x5b" && d.Bytes[3] < 0x10 },
	read: func(b []byte, s *Sample) bool {
		const open, closing, hmac = 1, 4, 8
		if len(b) < 16 || b[3]&(open|closing) != 0 {
			return false
		}
		at := 12
		if b[3]&hmac != 0 {
			at += 16
		}
		if len(b) < at+4 {
			return false
		}
		s.Seq = uint64(binary.LittleEndian.Uint32(b[at:]))
		return true
	},
})
