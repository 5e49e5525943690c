package sip

import "encoding/binary"

// Frame is the header of a WebSocket frame (RFC 6455 §5.2), which carries SIP under RFC 7118.
type Frame struct {
	Final, Control bool
	Header, Length int // bytes
	mask           [4]byte
}

// ParseFrame reads a header. It returns a Header of 0 if b is too short, and false if b is no plain frame.
func ParseFrame(b []byte) (f Frame, ok bool) {
	if len(b) < 2 {
		return f, true
	}
	if b[0]&0x70 != 0 || b[0]&7 > 2 { // an extension such as compression, or a reserved opcode
		return f, false
	}
	size, length := 2, uint64(b[1]&0x7f)
	if length >= 126 {
		size += [2]int{2, 8}[length-126]
	}
	end := size + 4*int(b[1]>>7)
	switch {
	case len(b) < end:
		return f, true
	case size == 4:
		length = uint64(binary.BigEndian.Uint16(b[2:]))
	case size == 10:
		length = binary.BigEndian.Uint64(b[2:])
	}
	f = Frame{Final: b[0]&0x80 != 0, Control: b[0]&8 != 0, Header: end, Length: int(length & (1<<30 - 1))}
	copy(f.mask[:], b[size:end])
	return f, length < 1<<30
}

// Unmask appends the plain form of a payload's first bytes to dst.
func (f *Frame) Unmask(dst, payload []byte) []byte {
	for i, c := range payload {
		dst = append(dst, c^f.mask[i&3])
	}
	return dst
}

// BeginsFrame reports whether b begins with a WebSocket frame that holds the start of a message.
func BeginsFrame(b []byte) bool {
	f, ok := ParseFrame(b)
	if !ok || f.Header == 0 || f.Control || b[0]&3 == 0 {
		return false
	}
	var plain [48]byte
	return Begins(f.Unmask(plain[:0], b[f.Header:min(len(b), f.Header+f.Length, f.Header+len(plain))]))
}
