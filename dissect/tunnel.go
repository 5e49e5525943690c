package dissect

import (
	"math/bits"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/seqtap/seqtap/capture"
)

// TunnelNames returns the values that [Decoder.Tunnels] takes.
func TunnelNames() []string { return []string{"vxlan", "geneve", "gtp", "tzsp", "gre", "mpls"} }

// tunnelAt names the tunnel that is registered for, or customary on, the ports.
func tunnelAt(src, dst uint16) string {
	switch dst {
	case 4789, 4790, 8472:
		return "vxlan"
	case 6081:
		return "geneve"
	case 2152:
		return "gtp"
	case 37008:
		return "tzsp"
	case 4754:
		return "gre"
	case 6635:
		return "mpls"
	}
	if src == 2152 {
		return "gtp"
	}
	return ""
}

// IsTunnelPort reports whether a datagram from or to a UDP port may be opened as a tunnel without being asked for.
func IsTunnelPort(port uint16) bool { return tunnelAt(port, port) != "" }

// udpTunnel opens the tunnel in d.p, if it is one. A port alone proves nothing:
// media may use it too, so a payload without the tunnel's header stays plain UDP.
func (d *Decoder) udpTunnel() Skip {
	p, b := d.p, d.p.Payload
	if len(b) < 8 {
		return 0
	}
	if IsHEP(b) {
		return DecodeHEP(b, p)
	}
	name, forced := d.Tunnels[p.DstPort]
	if !forced {
		if name, forced = d.Tunnels[p.SrcPort]; !forced {
			name = tunnelAt(p.SrcPort, p.DstPort)
		}
	}
	switch {
	case name == "vxlan" && b[0]&0x7b == 0x08 && d.vxlan.DecodeFromBytes(b, gopacket.NilDecodeFeedback) == nil:
		if b[0]&4 != 0 && b[3] != 3 { // VXLAN-GPE with IP inside
			return d.ip(d.vxlan.Payload)
		}
		return d.ethernet(d.vxlan.Payload)
	case name == "geneve" && b[0]>>6 == 0 && be.Uint16(b[2:]) > 1500 && b[7] == 0:
		// gopacket's layer overflows an 8-bit offset on long options.
		return d.etherType(be.Uint16(b[2:]), b[min(len(b), 8+int(b[0]&63)*4):])
	case name == "gtp" && b[0]&0xf0 == 0x30 && b[1] == 0xff:
		return d.ip(gtpPayload(b))
	case name == "tzsp" && b[0] == 1 && b[1] <= 1 && b[2] == 0 && (b[3] == 1 || b[3] == 18):
		return d.tzsp(b)
	case name == "gre" && b[0]&0x4f == 0 && b[1] == 0 && be.Uint16(b[2:]) == 0x0800:
		return d.gre(b)
	case name == "mpls" && (forced || b[0]>>6 != 2):
		return d.mpls(b)
	}
	return 0
}

// gtpPayload steps over the header of 3GPP TS 29.281 §5. Any one flag brings all three optional fields,
// which gopacket's layer gets wrong.
func gtpPayload(b []byte) []byte {
	if b[0]&7 == 0 {
		return b[8:]
	}
	at := 12
	for b[0]&4 != 0 && at < len(b) && b[at-1] != 0 && b[at] != 0 {
		at += int(b[at]) * 4
	}
	return b[min(at, len(b)):]
}

func (d *Decoder) tzsp(b []byte) Skip {
	const padding, end = 0, 1
	link := capture.LinkEthernet
	if b[3] == 18 {
		link = 105
	}
	for b = b[4:]; len(b) > 1; {
		switch b[0] {
		case padding:
			b = b[1:]
		case end:
			return d.link(link, b[1:])
		default:
			b = b[min(len(b), 2+int(b[1])):]
		}
	}
	return badLink
}

func (d *Decoder) gre(b []byte) Skip {
	// The layer checks no length, and source routes would have it read on without bound.
	if len(b) < 4 || b[0]&0x40 != 0 || len(b) < 4+4*bits.OnesCount8(b[0]&0xb0|b[1]>>7) ||
		d.greLayer.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
		return malformed | layerGRE
	}
	b = d.greLayer.Payload
	switch d.greLayer.Protocol {
	case layers.EthernetTypeERSPAN:
		if !d.greLayer.SeqPresent { // type I has no header
			return d.ethernet(b)
		}
		if len(b) < 8 || d.erspan.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
			return malformed | layerERSPAN
		}
		d.seenAt(uint32(d.erspan.SessionID))
		return d.ethernet(d.erspan.Payload)
	case 0x22eb:
		return d.erspan3(b)
	}
	return d.etherType(uint16(d.greLayer.Protocol), b)
}

// erspan3 follows draft-foschiano-erspan §4.3.
func (d *Decoder) erspan3(b []byte) Skip {
	if len(b) < 12 {
		return malformed | layerERSPAN
	}
	inner := b[min(len(b), 12+8*int(b[11]&1)):]
	d.seenAt(uint32(be.Uint16(b[2:])&0x3ff)<<1 | uint32(b[11]>>3&1))
	if frameType := b[10] >> 2 & 31; frameType == 2 {
		return d.ip(inner)
	}
	return d.ethernet(inner)
}
