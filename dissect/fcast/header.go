// Package fcast reads FCAST compound objects and carousel instance descriptors, as both
// draft-ietf-rmt-fcast-05 and RFC 6968 lay them out. The two differ in no fixed byte.
// It is given the bytes of an object, and knows nothing of the packets that carried them.
package fcast

import "encoding/binary"

// FixedSize is the size of the header before the metadata.
const FixedSize = 8

// The layout of the fixed header (§2.1).
const (
	flagsAt     = 0
	versionMask = 0xe0
	flagGlobal  = 0x02
	flagCID     = 0x01

	// The byte has MDFmt, whose only value is 0, and then MDEnc.
	metadataEncodingAt = 1
	metadataGzip       = 1

	headerLengthAt = 4
	dataAlignment  = 4
)

// Header is the fixed part of a compound object (§2.1).
type Header struct {
	Global  bool // G: the checksum covers the data too
	CID     bool // C
	Gzipped bool // MDEnc
	Length  int64
}

// ParseHeader reads the first bytes of an object of the given size, and reports whether they can be FCAST's.
func ParseHeader(b []byte, objectSize int64) (Header, bool) {
	if len(b) < FixedSize || b[flagsAt]&versionMask != 0 || b[metadataEncodingAt] > metadataGzip {
		return Header{}, false
	}
	h := Header{
		Global:  b[flagsAt]&flagGlobal != 0,
		CID:     b[flagsAt]&flagCID != 0,
		Gzipped: b[metadataEncodingAt] == metadataGzip,
		Length:  int64(binary.BigEndian.Uint32(b[headerLengthAt:])),
	}
	return h, h.Length >= FixedSize && h.Length <= objectSize
}

// DataOffset is where the object data begins, after any padding.
func (h Header) DataOffset(objectSize int64) int64 {
	padded := (h.Length + dataAlignment - 1) &^ (dataAlignment - 1)
	return min(objectSize, padded)
}
