package dissect

import "github.com/google/gopacket/layers"

func (d *Decoder) ip(b []byte) Skip {
	switch {
	case d.deeper():
		return tooDeep
	case len(b) > 0 && b[0]>>4 == 6:
		return d.ipv6(b)
	}
	return d.ipv4(b)
}

func (d *Decoder) ipv4(b []byte) Skip {
	if len(b) < 20 || b[0]>>4 != 4 {
		return malformed | layerIPv4
	}
	header, total := int(b[0]&15)*4, int(be.Uint16(b[2:]))
	if total == 0 { // segmentation offload leaves it unset
		total = len(b) + d.cut
	}
	if header < 20 || header > len(b) || header > total {
		return malformed | layerIPv4
	}
	p := d.p
	p.Src, p.Dst, p.ID = addr4(b[12:]), addr4(b[16:]), uint32(be.Uint16(b[4:]))
	payload := b[header:min(total, len(b))]
	if field := be.Uint16(b[6:]); field&0x3fff != 0 {
		return d.fragment(Protocol(b[9]), payload, total-header, field<<3, field&0x2000 != 0)
	}
	return d.transport(Protocol(b[9]), payload, total-header)
}

func (d *Decoder) ipv6(b []byte) Skip {
	if len(b) < 40 {
		return malformed | layerIPv6
	}
	length := int(be.Uint16(b[4:]))
	if length == 0 { // offload, or a jumbogram
		length = len(b) + d.cut - 40
	}
	d.p.Src, d.p.Dst, d.p.ID = addr6(b[8:]), addr6(b[24:]), 0
	return d.transport(Protocol(b[6]), b[40:min(40+length, len(b))], length)
}

func (d *Decoder) fragment(next Protocol, b []byte, length int, offset uint16, more bool) Skip {
	p := d.p
	p.SrcPort, p.DstPort, p.Protocol = 0, 0, next
	p.Payload, p.Length, p.Seq, p.Flags = b, int32(length), uint32(offset), Fragment
	if more {
		p.Flags |= MoreFragments
	}
	return 0
}

// transport decodes what follows an IP header. length is its size on the wire.
func (d *Decoder) transport(protocol Protocol, b []byte, length int) Skip {
	d.cut = length - len(b)
	switch kind := layers.IPProtocol(protocol); kind {
	case layers.IPProtocolUDP:
		return d.udp(b, length)
	case layers.IPProtocolTCP:
		return d.tcp(b, length)
	case layers.IPProtocolSCTP:
		if len(b) < 12 {
			return malformed | layerSCTP
		}
		d.ports(SCTP, b, b[12:], length-12)
		return 0
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		return d.ip(b)
	case layers.IPProtocolGRE:
		return d.gre(b)
	case layers.IPProtocolMPLSInIP:
		return d.mpls(b)
	case layers.IPProtocolEtherIP:
		return d.ethernet(b[min(2, len(b)):])
	case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination,
		layers.IPProtocolAH, layers.IPProtocolIPv6Fragment:
		return d.extension(kind, b, length)
	case layers.IPProtocolICMPv4, layers.IPProtocolICMPv6:
		if d.unreachable(kind, b) {
			return 0
		}
	}
	return unknownProtocol | Skip(protocol)
}

// extension steps over one header of RFC 8200 §4, or IPsec's authentication header.
func (d *Decoder) extension(kind layers.IPProtocol, b []byte, length int) Skip {
	if d.deeper() {
		return tooDeep
	}
	if len(b) < 8 {
		return malformed | layerIPv6
	}
	next, size := Protocol(b[0]), (int(b[1])+1)*8
	switch kind {
	case layers.IPProtocolAH:
		size = (int(b[1]) + 2) * 4
	case layers.IPProtocolIPv6Fragment:
		size = 8
		if field := be.Uint16(b[2:]); field&0xfff9 != 0 {
			d.p.ID = be.Uint32(b[4:])
			return d.fragment(next, b[8:], length-8, field&^7, field&1 != 0)
		}
	}
	if size > len(b) {
		return malformed | layerIPv6
	}
	return d.transport(next, b[size:], length-size)
}

func (d *Decoder) ports(protocol Protocol, header, payload []byte, length int) {
	p := d.p
	p.SrcPort, p.DstPort, p.Protocol = be.Uint16(header), be.Uint16(header[2:]), protocol
	p.Payload, p.Length = payload, int32(length)
}

func (d *Decoder) udp(b []byte, length int) Skip {
	if len(b) < 8 {
		return malformed | layerUDP
	}
	// A UDP length of 0, or beyond the IP packet, is left by offload.
	if stated := int(be.Uint16(b[4:])); stated >= 8 && stated < length {
		length = stated
	} else if stated > 0 && stated < 8 {
		return malformed | layerUDP
	}
	d.ports(UDP, b, b[8:min(length, len(b))], length-8)
	return d.udpTunnel()
}

func (d *Decoder) tcp(b []byte, length int) Skip {
	if len(b) < 14 {
		return malformed | layerTCP
	}
	header := int(b[12]>>4) * 4
	if header < 20 || header > length {
		return malformed | layerTCP
	}
	d.ports(TCP, b, b[min(header, len(b)):], length-header)
	d.p.Seq, d.p.Ack, d.p.Flags = be.Uint32(b[4:]), be.Uint32(b[8:]), Flags(b[13])&(FIN|SYN|RST|ACK)
	return 0
}

// unreachable takes the flow from a "destination unreachable" error that quotes a TCP segment.
func (d *Decoder) unreachable(kind layers.IPProtocol, b []byte) bool {
	var src, dst Addr
	var tcp []byte
	switch {
	case len(b) < 36:
	case kind == layers.IPProtocolICMPv4 && b[0] == layers.ICMPv4TypeDestinationUnreachable &&
		b[1] != layers.ICMPv4CodeFragmentationNeeded && b[17] == byte(TCP):
		src, dst, tcp = addr4(b[20:]), addr4(b[24:]), b[min(len(b), 8+int(b[8]&15)*4):]
	case kind == layers.IPProtocolICMPv6 && b[0] == layers.ICMPv6TypeDestinationUnreachable && len(b) > 48 && b[14] == byte(TCP):
		src, dst, tcp = addr6(b[16:]), addr6(b[32:]), b[48:]
	}
	if len(tcp) < 4 {
		return false
	}
	d.ports(TCP, tcp, nil, 0)
	d.p.Src, d.p.Dst, d.p.Flags = src, dst, Unreachable
	return true
}
