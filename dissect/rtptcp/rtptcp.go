// Package rtptcp reads the prefixes that frame RTP and RTCP packets in a byte stream, and as much of a packet as framing needs.
package rtptcp

import "encoding/binary"

// Prefix is a way of framing packets. Its value is the number of bytes before each packet.
type Prefix int

// The prefixes. Each ends with the packet's length in 16 bits.
const (
	RFC4571     Prefix = 2 // the length alone (RFC 4571 §2)
	Interleaved Prefix = 4 // "$", a channel and the length (RFC 2326 §10.12)
)

// NoChannel is the channel of a frame whose prefix has none.
const NoChannel = -1

// FixedHeaderSize is the size of an RTP header without CSRCs and extension (RFC 3550 §5.1).
const FixedHeaderSize = 12

const (
	interleavedMark = '$'
	channelAt       = 1
	lengthSize      = 2

	// The first byte of an RTP packet.
	versionShift  = 6
	version       = 2
	paddingBit    = 0x20
	extensionBit  = 0x10
	csrcCountMask = 0x0f
	// maxDTLS is the highest first byte of DTLS. Those of STUN are lower (RFC 7983 §7).
	maxDTLS = 63

	ssrcAt              = 8
	csrcSize            = 4
	extensionHeaderSize = 4
)

// Size returns the number of bytes before each packet.
func (p Prefix) Size() int { return int(p) }

// MayBegin reports whether a frame can begin with this byte.
func (p Prefix) MayBegin(first byte) bool { return p != Interleaved || first == interleavedMark }

// Length returns the length of the packet in a frame whose prefix is whole.
func (p Prefix) Length(frame []byte) int {
	return int(binary.BigEndian.Uint16(frame[p.Size()-lengthSize:]))
}

// Channel returns the channel of a frame whose prefix is whole, or NoChannel.
func (p Prefix) Channel(frame []byte) int {
	if p != Interleaved {
		return NoChannel
	}
	return int(frame[channelAt])
}

// FirstByte is the first byte of a framed packet, which tells its protocol and the layout of an RTP header.
type FirstByte byte

// IsRTP reports whether the packet has the version of RTP and RTCP.
func (b FirstByte) IsRTP() bool { return b>>versionShift == version }

// IsSTUNOrDTLS reports whether the packet is in the range of the protocols that set up a secure RTP transport.
func (b FirstByte) IsSTUNOrDTLS() bool { return b <= maxDTLS }

// IsPadded reports whether the last byte of an RTP packet counts its padding.
func (b FirstByte) IsPadded() bool { return b&paddingBit != 0 }

// HeaderSize returns the size of an RTP header up to the data of its extension.
func (b FirstByte) HeaderSize() int {
	size := FixedHeaderSize + csrcSize*int(b&csrcCountMask)
	if b&extensionBit != 0 {
		size += extensionHeaderSize
	}
	return size
}

// SSRC returns the source of an RTP packet whose fixed header is whole.
func SSRC(packet []byte) uint32 { return binary.BigEndian.Uint32(packet[ssrcAt:]) }
