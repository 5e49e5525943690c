package framing

import (
	"slices"

	"github.com/seqtap/seqtap/analysis/internal/reassembly"
	"github.com/seqtap/seqtap/dissect/rtptcp"
	"github.com/seqtap/seqtap/dissect/stun"
)

// What follows is common to the protocols that put a prefix before each packet.

const (
	// ProofPackets is how many packets in a row show a stream to be framed. Each further one makes chance less likely,
	// and a short stream harder to find.
	ProofPackets = 3
	// maxProofPacket is the largest packet that counts towards the proof: a jumbo frame.
	maxProofPacket = 9000
	// MaxProofBytes is how many bytes of packets may pass before they show their framing.
	MaxProofBytes = ProofPackets * maxProofPacket
	// MaxFrameHeader is the size of the longest prefix and a fixed RTP header.
	MaxFrameHeader = int(rtptcp.Interleaved) + rtptcp.FixedHeaderSize
)

// findPackets returns the protocol and the place of the first frames that prove it, or nil.
func findPackets(b []byte) (*protocol, int) {
	for packetAt := 0; packetAt+rtptcp.FixedHeaderSize <= len(b); packetAt++ {
		if !rtptcp.FirstByte(b[packetAt]).IsRTP() {
			continue
		}
		for _, p := range packetProtocols {
			if at := packetAt - p.prefix.Size(); at >= 0 && beginsProof(b[at:], p.prefix) {
				return p, at
			}
		}
	}
	return nil, 0
}

// beginsProof reports whether b begins with enough RTP or RTCP packets, of which a later one has the first's source.
func beginsProof(b []byte, prefix rtptcp.Prefix) bool {
	var sources [ProofPackets]uint32
	for i := range sources {
		if len(b) < prefix.Size()+rtptcp.FixedHeaderSize || !prefix.MayBegin(b[0]) {
			return false
		}
		length := prefix.Length(b)
		packet := b[prefix.Size():]
		if length < rtptcp.FixedHeaderSize || length > maxProofPacket || !rtptcp.FirstByte(packet[0]).IsRTP() {
			return false
		}
		sources[i] = rtptcp.SSRC(packet)
		b = packet[min(length, len(packet)):]
	}
	return slices.Contains(sources[1:], sources[0])
}

func readPacket(f *Framer, in input) int {
	b := in.bytes
	prefix := f.protocol.prefix
	if len(b) < prefix.Size() {
		return 0
	}
	size := prefix.Size() + prefix.Length(b)
	if size > prefix.Size() {
		if len(b) < min(size, prefix.Size()+stun.SignatureSize) {
			return 0
		}
		if !mayBePacket(b[prefix.Size():min(size, len(b))]) && f.handler.Hints().DistrustLengths {
			return f.reject()
		}
	}
	if size > len(b) {
		return f.awaitSize(size)
	}
	packet := b[prefix.Size():size]
	f.emit(in, Message{Kind: Packet, Data: packet, Length: len(packet), Channel: prefix.Channel(b), prefix: prefix.Size()})
	return size
}

// lastSTUNByte is the highest first byte of STUN (RFC 7983 §7).
const lastSTUNByte = 3

// mayBePacket reports whether some first bytes are those of RTP, or of a protocol that shares its transport.
func mayBePacket(start []byte) bool {
	if start[0] <= lastSTUNByte {
		return stun.Begins(start)
	}
	first := rtptcp.FirstByte(start[0])
	return first.IsRTP() || first.IsSTUNOrDTLS()
}

// isInPayload reports whether a gap lies wholly in a packet's payload, which nobody reads.
func isInPayload(f *Framer, _ int64, g reassembly.Gap) bool {
	return len(f.pending) >= MaxFrameHeader && g.Size <= int64(f.need-len(f.pending))
}
