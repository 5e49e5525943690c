// Package stun reads STUN (RFC 8489) as ICE (RFC 8445) and TURN (RFC 8656) use it. pion/stun reads the attributes.
// The wrapping of relayed packets is read here, since the snap length may have cut those. The package keeps no state.
package stun

import "encoding/binary"

// SignatureSize is how many bytes [Begins] reads: the type, the length and the magic cookie.
const SignatureSize = cookieAt + len(magicCookie)

const (
	cookieAt    = 4
	magicCookie = "\x21\x12\xa4\x42"
	headerSize  = 20

	// A message, an attribute and ChannelData all begin with a type and a length, and are padded to four bytes.
	prefixSize = 4
	alignment  = 4

	lastMessageType = 0x3fff
	firstChannel    = 0x4000
	lastChannel     = 0x7fff // as in RFC 5766; RFC 8656 §12 ends sooner

	sendIndication = 0x0016
	dataIndication = 0x0017
	attributeData  = 0x0013
)

// Begins reports whether b has the magic cookie where a message has it.
func Begins(b []byte) bool {
	return len(b) >= SignatureSize && string(b[cookieAt:SignatureSize]) == magicCookie
}

func prefix(b []byte) (kind uint16, length int) {
	return binary.BigEndian.Uint16(b), int(binary.BigEndian.Uint16(b[2:]))
}

func padded(size int) int { return (size + alignment - 1) / alignment * alignment }

func isChannel(kind uint16) bool { return kind >= firstChannel && kind <= lastChannel }

// Relayed finds the packet in a ChannelData message, or in a Send or Data indication. b is as much as was captured of a
// message of the length given. It returns where the packet begins, and its size on the wire.
func Relayed(b []byte, length int) (start, size int, found bool) {
	if len(b) < prefixSize {
		return 0, 0, false
	}
	kind, size := prefix(b)
	if isChannel(kind) {
		padding := length - prefixSize - size
		return prefixSize, size, padding >= 0 && padding < alignment
	}
	if kind != sendIndication && kind != dataIndication || !Begins(b) {
		return 0, 0, false
	}
	for at := headerSize; at+prefixSize <= len(b); {
		attribute, size := prefix(b[at:])
		at += prefixSize
		if attribute == attributeData {
			return at, min(size, length-at), true
		}
		at += padded(size)
	}
	return 0, 0, false
}

// Unwrap returns the captured bytes of the packet that TURN relays in a message, or else the message itself.
func Unwrap(b []byte, length int) (inner []byte, relayed bool) {
	start, size, found := Relayed(b, length)
	if !found {
		return b, false
	}
	return b[start:min(len(b), start+size)], true
}

// SizeInStream returns the size of the message or ChannelData that b begins, with the padding that TCP gives it (RFC 8656 §12.5).
// It returns 0 if b is too short to tell, and reports false if b begins neither.
func SizeInStream(b []byte) (size int, ok bool) {
	if len(b) < prefixSize {
		return 0, true
	}
	kind, length := prefix(b)
	switch {
	case isChannel(kind):
		return prefixSize + padded(length), true
	case kind > lastMessageType || length%alignment != 0:
		return 0, false
	case len(b) < SignatureSize:
		return 0, true
	}
	return headerSize + length, Begins(b)
}
