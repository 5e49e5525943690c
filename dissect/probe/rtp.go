package probe

// RTP is the format of RFC 3550 §5.1, and of SRTP, whose header is in the clear.
var RTP = &Format{Name: "rtp", Bits: 16, HasID: true}

const rtpHeader = 12

// isRTCP tells RTCP's packet types from a marker bit and payload type (RFC 5761 §4).
func isRTCP(second byte) bool {
	return second >= 192 && second <= 195 || second >= 200 && second <= 213
}

// BeginsRTP reports whether two bytes can begin an RTP or RTCP packet.
func BeginsRTP(b []byte) bool { return len(b) >= 2 && b[0]>>6 == 2 }

func (r *Reader) rtp(b []byte, length int, s *Sample) bool {
	if len(b) < rtpHeader || b[0]>>6 != 2 || isRTCP(b[1]) {
		return false
	}
	fixed, header := b[:rtpHeader], rtpHeader
	if b[0]&0x1f != 0 {
		// CSRCs and extensions matter only for their size, and may be cut off or encrypted, which pion refuses.
		r.fixed = [rtpHeader]byte(fixed)
		r.fixed[0] &^= 0x1f
		fixed, header = r.fixed[:], header+4*int(b[0]&15)
		if b[0]&0x10 != 0 {
			if header += 4; header <= len(b) {
				header += 4 * int(be.Uint16(b[header-2:]))
			}
		}
	}
	h := &r.header
	if _, err := h.Unmarshal(fixed); err != nil || header > length {
		return false
	}
	*s = Sample{} // a literal with fields would be built aside and copied, which stalls
	s.Format, s.Seq, s.Stamp, s.ID, s.IDOffset = RTP, uint64(h.SequenceNumber), int64(h.Timestamp), h.SSRC, 8
	s.PayloadType, s.Marker, s.Size = h.PayloadType, h.Marker, int32(length-header)
	if h.Padding && len(b) == length {
		if padding := int32(b[length-1]); padding <= s.Size {
			s.Size -= padding
		}
	}
	return true
}

// relayed reads RTP inside TURN (RFC 8656): a ChannelData message, or a Send or Data indication.
func (r *Reader) relayed(d Datagram, s *Sample) bool {
	b := d.Bytes
	if len(b) < 4+rtpHeader {
		return false
	}
	start, length := 4, int(be.Uint16(b[2:]))
	switch kind := be.Uint16(b); {
	case kind>>14 == 1 && d.Length-4-length >= 0 && d.Length-4-length < 4:
	case (kind == 0x0016 || kind == 0x0017) && be.Uint32(b[4:]) == 0x2112a442:
		const data = 0x0013
		for start = 24; start <= len(b) && be.Uint16(b[start-4:]) != data; {
			start += 4 + (int(be.Uint16(b[start-2:]))+3)&^3
		}
		if start > len(b) {
			return false
		}
		length = min(int(be.Uint16(b[start-2:])), d.Length-start)
	default:
		return false
	}
	if !r.rtp(b[start:min(len(b), start+length)], length, s) {
		return false
	}
	s.IDOffset = 0
	return true
}

// StaticCodec returns the name and clock rate of a payload type of RFC 3551 §6, or a rate of 0.
func StaticCodec(payloadType uint8) (name string, clockRate uint32) {
	if int(payloadType) >= len(staticCodecs) {
		return "", 0
	}
	c := staticCodecs[payloadType]
	return c.name, c.rate
}

var staticCodecs = [...]struct {
	name string
	rate uint32
}{
	0: {"PCMU", 8000}, 3: {"GSM", 8000}, 4: {"G723", 8000}, 5: {"DVI4", 8000}, 6: {"DVI4", 16000}, 7: {"LPC", 8000},
	8: {"PCMA", 8000}, 9: {"G722", 8000}, 10: {"L16", 44100}, 11: {"L16", 44100}, 12: {"QCELP", 8000}, 13: {"CN", 8000},
	14: {"MPA", 90000}, 15: {"G728", 8000}, 16: {"DVI4", 11025}, 17: {"DVI4", 22050}, 18: {"G729", 8000},
	25: {"CelB", 90000}, 26: {"JPEG", 90000}, 28: {"nv", 90000}, 31: {"H261", 90000}, 32: {"MPV", 90000},
	33: {"MP2T", 90000}, 34: {"H263", 90000},
}
