package sip

import "encoding/binary"

// The fields of a WebSocket frame's header (RFC 6455 §5.2).
const (
	fixedHeaderLength = 2

	// These are in the first byte.
	finalBit     = 0x80
	reservedBits = 0x70 // An extension such as compression sets them.
	opcodeMask   = 0x0f
	controlBit   = 0x08 // It is part of the opcode.

	opcodeContinuation = 0
	// lastOpcode is the highest opcode that is not reserved: binary, or with controlBit, pong.
	lastOpcode = 2

	// These are in the second byte.
	maskedBit  = 0x80
	lengthMask = 0x7f

	// These lengths say that the real one follows, in 16 or 64 bits.
	lengthIn16Bits = 126
	lengthIn64Bits = 127

	maskingKeyLength = 4
)

const (
	maxFrameLength = 1<<lengthBits - 1
	// peekLength is how much of a payload BeginsFrame unmasks. It holds the longest method and the scheme that follows it.
	peekLength = 48
)

// Frame is the header of a WebSocket frame (RFC 6455 §5.2), which carries SIP under RFC 7118.
type Frame struct {
	Final, Control bool
	Header, Length int // bytes
	mask           [maskingKeyLength]byte
}

// ParseFrame reads a header. It returns a Header of 0 if b is too short, and false if b is no plain frame.
func ParseFrame(b []byte) (f Frame, ok bool) {
	if len(b) < fixedHeaderLength {
		return Frame{}, true
	}
	reservedOpcode := b[0]&opcodeMask&^controlBit > lastOpcode
	if b[0]&reservedBits != 0 || reservedOpcode {
		return Frame{}, false
	}
	shortLength := b[1] & lengthMask
	keyStart := fixedHeaderLength + extendedLengthSize(shortLength)
	end := keyStart
	if b[1]&maskedBit != 0 {
		end += maskingKeyLength
	}
	if len(b) < end {
		return Frame{}, true
	}
	length := payloadLength(shortLength, b[fixedHeaderLength:])
	f = Frame{Final: b[0]&finalBit != 0, Control: b[0]&controlBit != 0, Header: end, Length: int(length & maxFrameLength)}
	copy(f.mask[:], b[keyStart:end])
	return f, length <= maxFrameLength
}

func extendedLengthSize(shortLength byte) int {
	switch shortLength {
	case lengthIn16Bits:
		return 2
	case lengthIn64Bits:
		return 8
	}
	return 0
}

func payloadLength(shortLength byte, extended []byte) uint64 {
	switch shortLength {
	case lengthIn16Bits:
		return uint64(binary.BigEndian.Uint16(extended))
	case lengthIn64Bits:
		return binary.BigEndian.Uint64(extended)
	}
	return uint64(shortLength)
}

// Unmask appends the plain form of a payload's first bytes to dst.
func (f *Frame) Unmask(dst, payload []byte) []byte {
	for i, c := range payload {
		dst = append(dst, c^f.mask[i%maskingKeyLength])
	}
	return dst
}

// BeginsFrame reports whether b begins with a WebSocket frame that holds the start of a message.
func BeginsFrame(b []byte) bool {
	// Most TCP segments come here, and the first byte rules out nearly all.
	if len(b) == 0 || b[0]&(reservedBits|controlBit) != 0 || b[0]&opcodeMask == opcodeContinuation {
		return false
	}
	f, ok := ParseFrame(b)
	if !ok || f.Header == 0 {
		return false
	}
	payload := b[f.Header:]
	payload = payload[:min(len(payload), f.Length, peekLength)]
	var plain [peekLength]byte
	return Begins(f.Unmask(plain[:0], payload))
}
