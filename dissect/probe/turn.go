package probe

// TURN (RFC 8656) relays a packet in a ChannelData message, or in the DATA attribute of a Send or Data indication.
const (
	// ChannelData and STUN's attributes both begin with a type and a length, and are padded to four bytes.
	turnPrefixSize = 4
	turnAlignment  = 4

	firstChannel = 0x4000
	lastChannel  = 0x7fff // as in RFC 5766; RFC 8656 §12 ends sooner

	sendIndication = 0x0016
	dataIndication = 0x0017
	attributeData  = 0x0013

	stunCookieOffset = 4
	stunCookie       = 0x2112a442
	stunHeaderSize   = 20
)

func turnPrefix(b []byte) (kind uint16, length int) { return be.Uint16(b), int(be.Uint16(b[2:])) }

func (r *Reader) rtpInTURN(b []byte, length int, s *Sample) bool {
	if len(b) < turnPrefixSize+rtpHeaderSize {
		return false
	}
	start, size, found := relayedData(b, length)
	if !found || !r.ReadRTP(b[start:min(len(b), start+size)], size, s) {
		return false
	}
	s.IDOffset = 0
	return true
}

// relayedData returns where the relayed packet begins, and its size on the wire.
func relayedData(b []byte, length int) (start, size int, found bool) {
	kind, size := turnPrefix(b)
	if kind >= firstChannel && kind <= lastChannel {
		padding := length - turnPrefixSize - size
		return turnPrefixSize, size, padding >= 0 && padding < turnAlignment
	}
	if kind != sendIndication && kind != dataIndication || be.Uint32(b[stunCookieOffset:]) != stunCookie {
		return 0, 0, false
	}
	for at := stunHeaderSize; at+turnPrefixSize <= len(b); {
		attribute, size := turnPrefix(b[at:])
		at += turnPrefixSize
		if attribute == attributeData {
			return at, min(size, length-at), true
		}
		at += (size + turnAlignment - 1) / turnAlignment * turnAlignment
	}
	return 0, 0, false
}
