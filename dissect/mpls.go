package dissect

import "github.com/google/gopacket/layers"

const (
	labelEntrySize  = 4 // RFC 3032 §2.1
	controlWordSize = 4 // RFC 4385 §3
	// maxTrailer is more than the padding and the FCS that may follow a packet in its frame.
	maxTrailer = 64
)

func isBottomOfStack(entry []byte) bool { return entry[2]&1 != 0 }

// mpls guesses the payload by its first four bits (RFC 4928 §2), since the stack does not name it.
func (d *Decoder) mpls(b []byte) Skip {
	for bottom := false; !bottom; b = b[labelEntrySize:] {
		if len(b) <= labelEntrySize {
			return malformed | layerMPLS
		}
		bottom = isBottomOfStack(b)
	}
	switch ipVersion(b) {
	case 4, 6:
		if d.ipLengthFits(b) {
			return d.ip(b)
		}
	case 0: // a pseudowire's control word, unless it is a MAC address that begins with 0
		if !isEthernetWithIP(b) {
			b = after(b, controlWordSize)
		}
	}
	return d.ethernet(b)
}

func isEthernetWithIP(b []byte) bool {
	if len(b) < ethernetHeaderSize {
		return false
	}
	kind := etherTypeAt(b[etherTypeOffset:])
	return kind == layers.EthernetTypeIPv4 || kind == layers.EthernetTypeIPv6
}

// ipLengthFits tells an IP header from a MAC address that begins like one.
func (d *Decoder) ipLengthFits(b []byte) bool {
	if len(b) < len(ipv4Header{}) {
		return false
	}
	total := (*ipv4Header)(b).totalLength()
	if ipVersion(b) == 6 {
		var h ipv6Header // the snap length may have cut it
		copy(h[:], b)
		total = len(h) + h.payloadLength()
	}
	trailer := len(b) + d.cut - total
	return total == 0 || trailer >= 0 && trailer <= maxTrailer
}
