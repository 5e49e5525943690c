package dissect

// HEPHeaderSize is the size of the magic and the total length with which a HEP version 3 packet begins.
const HEPHeaderSize = 6

const (
	hepMagic    = "HEP3"
	hepLengthAt = 4

	// A chunk begins with its vendor, its type and its length, which includes these three.
	hepChunkTypeAt   = 2
	hepChunkLengthAt = 4
	hepChunkHeader   = 6
	hepGenericVendor = 0
)

// The generic chunk types that are read.
const (
	hepSrcIPv4 = 3
	hepDstIPv4 = 4
	hepSrcIPv6 = 5
	hepDstIPv6 = 6
	hepSrcPort = 7
	hepDstPort = 8
	hepPayload = 15
)

// IsHEP reports whether b begins a HEP version 3 packet, in which probes mirror SIP to a collector.
func IsHEP(b []byte) bool { return len(b) >= HEPHeaderSize && string(b[:len(hepMagic)]) == hepMagic }

// HEPSize returns the size that a packet claims, header included. IsHEP must hold for b.
func HEPSize(b []byte) int { return int(be.Uint16(b[hepLengthAt:])) }

// DecodeHEP replaces the flow and payload of p with the mirrored ones. The payload is a whole
// message, whatever transport first carried it, so it is presented as UDP. The time stays the frame's.
func DecodeHEP(b []byte, p *Packet) Skip {
	flow := Flow{Protocol: UDP}
	var payload []byte
	length := -1
	for b = b[HEPHeaderSize:]; len(b) >= hepChunkHeader; {
		size := int(be.Uint16(b[hepChunkLengthAt:]))
		if size < hepChunkHeader {
			break
		}
		chunk := b[:min(size, len(b))]
		b = b[len(chunk):]
		if be.Uint16(chunk) != hepGenericVendor {
			continue
		}
		kind := be.Uint16(chunk[hepChunkTypeAt:])
		value := chunk[hepChunkHeader:]
		if kind == hepPayload {
			payload = value
			length = size - hepChunkHeader
		} else {
			readHEPEndpoint(kind, value, &flow)
		}
	}
	if length < 0 {
		return malformed | layerHEP
	}
	p.Flow = flow
	p.Payload, p.Length = payload, int32(length)
	p.Flags, p.Seq, p.Ack = 0, 0, 0
	return 0
}

// readHEPEndpoint sets the address or port that a chunk holds, if it holds one.
func readHEPEndpoint(kind uint16, value []byte, flow *Flow) {
	switch {
	case kind == hepSrcIPv4 && len(value) == 4:
		flow.Src = addr4(value)
	case kind == hepDstIPv4 && len(value) == 4:
		flow.Dst = addr4(value)
	case kind == hepSrcIPv6 && len(value) == 16:
		flow.Src = addr6(value)
	case kind == hepDstIPv6 && len(value) == 16:
		flow.Dst = addr6(value)
	case kind == hepSrcPort && len(value) == 2:
		flow.SrcPort = be.Uint16(value)
	case kind == hepDstPort && len(value) == 2:
		flow.DstPort = be.Uint16(value)
	}
}
