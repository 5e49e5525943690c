package dissect

import "github.com/google/gopacket/layers"

const (
	portsSize         = 4  // TCP, UDP and SCTP all begin with the two ports
	sctpHeaderSize    = 12 // RFC 9260 §3.1
	etherIPHeaderSize = 2  // RFC 3378 §2
)

// transport decodes what follows an IP header. length is its size on the wire.
func (d *Decoder) transport(protocol Protocol, b []byte, length int) Skip {
	d.cut = length - len(b)
	switch kind := layers.IPProtocol(protocol); kind {
	case layers.IPProtocolUDP:
		return d.udp(b, length)
	case layers.IPProtocolTCP:
		return d.tcp(b, length)
	case layers.IPProtocolSCTP:
		return d.sctp(b, length)
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		return d.ip(b)
	case layers.IPProtocolGRE:
		return d.gre(b)
	case layers.IPProtocolMPLSInIP:
		return d.mpls(b)
	case layers.IPProtocolEtherIP:
		return d.ethernet(after(b, etherIPHeaderSize))
	case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination,
		layers.IPProtocolAH, layers.IPProtocolIPv6Fragment:
		return d.extension(kind, b, length)
	case layers.IPProtocolICMPv4, layers.IPProtocolICMPv6:
		return d.icmp(protocol, b, nil)
	}
	return unknownProtocol | Skip(protocol)
}

// setTransport records the ports at the start of a header, and the payload that follows it.
func (p *Packet) setTransport(protocol Protocol, header, payload []byte, length int) {
	p.Protocol = protocol
	p.SrcPort, p.DstPort = be.Uint16(header), be.Uint16(header[2:])
	p.Payload, p.Length = payload, int32(length)
}

// udpHeader is the header of RFC 768.
type udpHeader [8]byte

func (h *udpHeader) length() int { return int(be.Uint16(h[4:])) }

func (d *Decoder) udp(b []byte, length int) Skip {
	if len(b) < len(udpHeader{}) {
		return malformed | layerUDP
	}
	h := (*udpHeader)(b)
	// A length of 0, or one beyond the IP packet, is left by offload.
	if stated := h.length(); stated != 0 {
		if stated < len(h) {
			return malformed | layerUDP
		}
		length = min(length, stated)
	}
	p := d.p
	p.setTransport(UDP, h[:], b[len(h):min(length, len(b))], length-len(h))
	if len(d.Tunnels) == 0 && tunnelOfPorts(&p.Flow) == noTunnel && !IsHEP(p.Payload) {
		return 0
	}
	return d.udpTunnel()
}

// tcpHeader is the header of RFC 9293 §3.1 up to its flags, so that a short snap length may cut the rest.
type tcpHeader [14]byte

const minTCPHeaderSize = 20

func (h *tcpHeader) seq() uint32  { return be.Uint32(h[4:]) }
func (h *tcpHeader) ack() uint32  { return be.Uint32(h[8:]) }
func (h *tcpHeader) size() int    { return int(h[12]>>4) * 4 }
func (h *tcpHeader) flags() Flags { return Flags(h[13]) & (FIN | SYN | RST | ACK) }

func (d *Decoder) tcp(b []byte, length int) Skip {
	if len(b) < len(tcpHeader{}) {
		return malformed | layerTCP
	}
	h := (*tcpHeader)(b)
	size := h.size()
	if size < minTCPHeaderSize || size > length {
		return malformed | layerTCP
	}
	p := d.p
	p.setTransport(TCP, h[:], after(b, size), length-size)
	p.Seq, p.Ack = h.seq(), h.ack()
	p.Flags = h.flags()
	return 0
}

func (d *Decoder) sctp(b []byte, length int) Skip {
	if len(b) < sctpHeaderSize {
		return malformed | layerSCTP
	}
	d.p.setTransport(SCTP, b, b[sctpHeaderSize:], length-sctpHeaderSize)
	return 0
}
