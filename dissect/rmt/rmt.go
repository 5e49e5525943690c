// Package rmt reads the headers of the reliable multicast transports, ALC (RFC 5775 on the LCT of
// RFC 5651 and RFC 3451) and NORM (RFC 5740), and the FEC building block that they share (RFC 5052).
// It remembers nothing between packets.
package rmt

import "encoding/binary"

var be = binary.BigEndian

const (
	// version is in the first four bits of both ALC and NORM (RFC 5651 §5.1, RFC 5740 §4.1).
	version      = 1
	versionShift = 4
	// wordSize is the unit of all header lengths.
	wordSize = 4
)

// Header extension types (RFC 5651 §5.2, RFC 5775 §4.2, RFC 6726 §3.4).
const (
	extNOP  = 0
	extAuth = 1
	extTime = 2
	extFTI  = 64
	extFDT  = 192
	extCENC = 193
	// From this type on, an extension is one word long and has no length field.
	firstFixedLengthExt = 128
)

// Offsets in a header extension.
const (
	extTypeAt   = 0 // HET
	extLengthAt = 1 // HEL
)

// Begins reports whether b may be ALC or NORM. Both have version 1 in their first four bits (RFC 5651 §5.1, RFC 5740 §4.1).
func Begins(b []byte) bool { return len(b) > 0 && b[0]>>versionShift == version }

// walkExtensions visits header extensions (RFC 5651 §5.2), and reports whether they fill b exactly.
func walkExtensions(b []byte, visit func(extension []byte)) bool {
	for len(b) >= wordSize {
		size := wordSize
		if b[extTypeAt] < firstFixedLengthExt {
			size = wordSize * int(b[extLengthAt])
		}
		if size == 0 || size > len(b) {
			return false
		}
		visit(b[:size])
		b = b[size:]
	}
	return len(b) == 0
}
