package dissect

import "github.com/google/gopacket/layers"

const (
	// An HDLC header has an address, a control byte and a protocol.
	hdlcHeaderSize     = 4
	hdlcProtocolOffset = 2
	// RFC 1662 §3.1
	pppAddress = 0xff
	pppControl = 0x03
	// Cisco's HDLC has an EtherType for its protocol.
	ciscoUnicast   = 0x0f
	ciscoBroadcast = 0x8f
	ciscoControl   = 0x00
)

// hdlc takes PPP with or without its address and control bytes, and Cisco's HDLC.
func (d *Decoder) hdlc(b []byte) Skip {
	if len(b) < hdlcHeaderSize {
		return malformed | layerPPP
	}
	address, control := b[0], b[1]
	switch {
	case address == pppAddress && control == pppControl:
		return d.ppp(b[hdlcProtocolOffset:])
	case (address == ciscoUnicast || address == ciscoBroadcast) && control == ciscoControl:
		return d.etherType(etherTypeAt(b[hdlcProtocolOffset:]), b[hdlcHeaderSize:])
	}
	return d.ppp(b)
}

// ppp decodes from the protocol field on.
func (d *Decoder) ppp(b []byte) Skip {
	if len(b) < 2 {
		return malformed | layerPPP
	}
	protocol, payload := layers.PPPType(be.Uint16(b)), b[2:]
	if isCompressed := b[0]&1 != 0; isCompressed { // to one byte, RFC 1661 §6.5
		protocol, payload = layers.PPPType(b[0]), b[1:]
	}
	switch protocol {
	case layers.PPPTypeIPv4, layers.PPPTypeIPv6:
		return d.ip(payload)
	case layers.PPPTypeMPLSUnicast, layers.PPPTypeMPLSMulticast:
		return d.mpls(payload)
	}
	return unsupported | layerPPP
}
