package dissect

import (
	"encoding/binary"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/seqtap/seqtap/capture"
)

const badLink = malformed + layerLink

// link decodes by the tcpdump.org LINKTYPE_ number. A new link type is one more case here.
func (d *Decoder) link(kind capture.LinkType, b []byte) Skip {
	switch kind {
	case capture.LinkEthernet:
		return d.ethernet(b)
	case 113: // LINUX_SLL
		if len(b) < 16 {
			return badLink
		}
		d.seenAt(uint32(be.Uint16(b)))
		return d.etherType(be.Uint16(b[14:]), b[16:])
	case 276: // LINUX_SLL2
		if len(b) < 20 {
			return badLink
		}
		d.seenAt(be.Uint32(b[4:])<<4 | uint32(b[10]))
		return d.etherType(be.Uint16(b), b[20:])
	case capture.LinkRaw, 12, 14, 228, 229: // RAW in its three numbers, IPV4, IPV6
		return d.ip(b)
	case 0, 108: // NULL, LOOP: the family's number differs by system, so the IP version decides
		if d.loopback.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
			return badLink
		}
		return d.ip(d.loopback.Payload)
	case 9, capture.LinkPPPHDLC, 104: // PPP, PPP_HDLC, C_HDLC
		return d.hdlc(b)
	case 51: // PPP_ETHER
		return d.etherType(uint16(layers.EthernetTypePPPoESession), b)
	case 239:
		return d.nflog(b)
	case 105:
		return d.wifi(b, false)
	case 127:
		return d.radiotap(b)
	case capture.LinkERF:
		if inner, packet := capture.UnwrapERF(b); inner != kind {
			return d.link(inner, packet)
		}
	}
	return unknownLink | Skip(kind)
}

func (d *Decoder) ethernet(b []byte) Skip {
	if len(b) < 14 {
		return badLink
	}
	return d.etherType(be.Uint16(b[12:]), b[14:])
}

func (d *Decoder) etherType(kind uint16, b []byte) Skip {
	if d.deeper() {
		return tooDeep
	}
	switch layers.EthernetType(kind) {
	case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
		return d.ip(b)
	case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, 0x9100, 0x9200:
		if len(b) < 4 {
			return malformed | layerVLAN
		}
		d.seenAt(uint32(be.Uint16(b) & 0xfff))
		return d.etherType(be.Uint16(b[2:]), b[4:])
	case 0x8926: // VN-Tag
		if len(b) < 6 {
			return malformed | layerVLAN
		}
		return d.etherType(be.Uint16(b[4:]), b[6:])
	case layers.EthernetTypeMPLSUnicast, layers.EthernetTypeMPLSMulticast:
		return d.mpls(b)
	case layers.EthernetTypePPPoESession:
		return d.ppp(b[min(6, len(b)):])
	case layers.EthernetTypePPP:
		return d.hdlc(b)
	case layers.EthernetTypeTransparentEthernetBridging:
		return d.ethernet(b)
	}
	if kind <= 1500 { // IEEE 802.3: a length
		return d.logicalLink(b)
	}
	return unknownEtherType | Skip(kind)
}

func (d *Decoder) logicalLink(b []byte) Skip {
	if d.llc.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil || d.llc.NextLayerType() != layers.LayerTypeSNAP ||
		d.snap.DecodeFromBytes(d.llc.Payload, gopacket.NilDecodeFeedback) != nil || d.snap.Type <= 1500 {
		return unsupported | layerLLC
	}
	return d.etherType(uint16(d.snap.Type), d.snap.Payload)
}

// mpls guesses the payload by its first nibble (RFC 4928 §2), since the stack does not name it.
func (d *Decoder) mpls(b []byte) Skip {
	for bottom := false; !bottom; b = b[4:] {
		if len(b) < 5 {
			return malformed | layerMPLS
		}
		bottom = b[2]&1 != 0
	}
	switch b[0] >> 4 {
	case 4, 6:
		if d.ipLengthFits(b) {
			return d.ip(b)
		}
	case 0: // a pseudowire's control word (RFC 4385), unless it is a MAC address that begins with 0
		if len(b) < 14 || be.Uint16(b[12:]) != 0x0800 && be.Uint16(b[12:]) != 0x86dd {
			b = b[min(4, len(b)):]
		}
	}
	return d.ethernet(b)
}

// ipLengthFits tells an IP header from a MAC address that begins like one. Padding and FCS may follow the packet.
func (d *Decoder) ipLengthFits(b []byte) bool {
	if len(b) < 20 {
		return false
	}
	total := int(be.Uint16(b[2:]))
	if b[0]>>4 == 6 {
		total = 40 + int(be.Uint16(b[4:]))
	}
	spare := len(b) + d.cut - total
	return total == 0 || spare >= 0 && spare <= 64
}

// hdlc takes PPP with or without its address and control bytes, and Cisco's HDLC.
func (d *Decoder) hdlc(b []byte) Skip {
	switch {
	case len(b) < 4:
		return malformed | layerPPP
	case b[0] == 0xff && b[1] == 0x03:
		return d.ppp(b[2:])
	case b[0]&0x7f == 0x0f && b[1] == 0:
		return d.etherType(be.Uint16(b[2:]), b[4:])
	}
	return d.ppp(b)
}

func (d *Decoder) ppp(b []byte) Skip {
	if len(b) < 2 {
		return malformed | layerPPP
	}
	kind, rest := layers.PPPType(be.Uint16(b)), b[2:]
	if b[0]&1 != 0 { // a compressed protocol field (RFC 1661 §6.5)
		kind, rest = layers.PPPType(b[0]), b[1:]
	}
	switch kind {
	case layers.PPPTypeIPv4, layers.PPPTypeIPv6:
		return d.ip(rest)
	case layers.PPPTypeMPLSUnicast, layers.PPPTypeMPLSMulticast:
		return d.mpls(rest)
	}
	return unsupported | layerPPP
}

// nflog finds the NFULA_PAYLOAD attribute. Attributes are in the capturing host's byte order.
func (d *Decoder) nflog(b []byte) Skip {
	if len(b) < 8 {
		return badLink
	}
	var order binary.ByteOrder = binary.LittleEndian
	if b[6] == 0 { // the high byte of the first attribute's type
		order = be
	}
	for b = b[4:]; len(b) >= 4; {
		size := int(order.Uint16(b))
		if order.Uint16(b[2:]) == 9 {
			return d.ip(b[4:])
		}
		if size < 4 {
			break
		}
		b = b[min(len(b), (size+3)&^3):]
	}
	return badLink
}
