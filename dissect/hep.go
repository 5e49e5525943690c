package dissect

// IsHEP reports whether b begins a HEP version 3 packet, in which probes mirror SIP to a collector.
func IsHEP(b []byte) bool { return len(b) >= 6 && string(b[:4]) == "HEP3" }

// DecodeHEP replaces the flow and payload of p with the mirrored ones. The payload is a whole
// message, whatever transport first carried it, so it is presented as UDP. The time stays the frame's.
func DecodeHEP(b []byte, p *Packet) Skip {
	flow := Flow{Protocol: UDP}
	var payload []byte
	length := -1
	for b = b[6:]; len(b) >= 6; {
		vendor, kind, size := be.Uint16(b), be.Uint16(b[2:]), int(be.Uint16(b[4:]))
		if size < 6 {
			break
		}
		value := b[6:min(size, len(b))]
		b = b[min(size, len(b)):]
		switch {
		case vendor != 0:
		case kind == 3 && len(value) == 4:
			flow.Src = addr4(value)
		case kind == 4 && len(value) == 4:
			flow.Dst = addr4(value)
		case kind == 5 && len(value) == 16:
			flow.Src = addr6(value)
		case kind == 6 && len(value) == 16:
			flow.Dst = addr6(value)
		case kind == 7 && len(value) == 2:
			flow.SrcPort = be.Uint16(value)
		case kind == 8 && len(value) == 2:
			flow.DstPort = be.Uint16(value)
		case kind == 15:
			payload, length = value, size-6
		}
	}
	if length < 0 {
		return malformed | layerHEP
	}
	p.Flow, p.Payload, p.Length, p.Flags, p.Seq, p.Ack = flow, payload, int32(length), 0, 0, 0
	return 0
}
