package dissect

import (
	"slices"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/seqtap/seqtap/capture"
)

// tunnel is a kind of tunnel in UDP.
type tunnel uint8

const (
	noTunnel tunnel = iota
	tunnelVXLAN
	tunnelGeneve
	tunnelGTP
	tunnelTZSP
	tunnelGRE
	tunnelMPLS
)

var tunnelNames = []string{
	tunnelVXLAN: "vxlan", tunnelGeneve: "geneve", tunnelGTP: "gtp", tunnelTZSP: "tzsp", tunnelGRE: "gre", tunnelMPLS: "mpls",
}

// portGTP is the only one that counts as a source port too.
const portGTP = 2152

// tunnelAt knows the destination ports that are registered, or customary. A table of all ports would not stay in the cache.
func tunnelAt(port uint16) tunnel {
	switch port {
	case portGTP:
		return tunnelGTP
	case 4754:
		return tunnelGRE
	case 4789, 4790, 8472: // the last two are VXLAN-GPE and Linux's default
		return tunnelVXLAN
	case 6081:
		return tunnelGeneve
	case 6635:
		return tunnelMPLS
	case 37008:
		return tunnelTZSP
	}
	return noTunnel
}

// TunnelNames returns the values that [Decoder.Tunnels] takes.
func TunnelNames() []string { return slices.Clone(tunnelNames[noTunnel+1:]) }

func tunnelNamed(name string) tunnel {
	if i := slices.Index(tunnelNames, name); i >= 0 {
		return tunnel(i)
	}
	return noTunnel
}

// IsTunnelPort reports whether a datagram from or to a UDP port may be opened as a tunnel without being asked for.
func IsTunnelPort(port uint16) bool { return tunnelAt(port) != noTunnel }

func tunnelOfPorts(f *Flow) tunnel {
	kind := tunnelAt(f.DstPort)
	if kind == noTunnel && f.SrcPort == portGTP {
		return tunnelGTP
	}
	return kind
}

// tunnelOf returns the tunnel of a flow's ports, and reports whether the user named it.
func (d *Decoder) tunnelOf(f *Flow) (kind tunnel, byUser bool) {
	if len(d.Tunnels) > 0 {
		for _, port := range [...]uint16{f.DstPort, f.SrcPort} {
			if name, ok := d.Tunnels[port]; ok {
				return tunnelNamed(name), true
			}
		}
	}
	return tunnelOfPorts(f), false
}

// tunnelHeader is the first bytes of any tunnel in UDP. Each of the types below gives them its own meaning.
type tunnelHeader [8]byte

// udpTunnel opens the tunnel in the packet's payload, if it is one. A port alone proves nothing:
// media may use it too, so a payload without the tunnel's header stays plain UDP.
func (d *Decoder) udpTunnel() Skip {
	b := d.p.Payload
	if len(b) < len(tunnelHeader{}) {
		return 0
	}
	if IsHEP(b) {
		return DecodeHEP(b, d.p)
	}
	kind, byUser := d.tunnelOf(&d.p.Flow)
	switch {
	case kind == tunnelVXLAN && (*vxlanHeader)(b).isValid():
		return d.vxlan(b)
	case kind == tunnelGeneve && (*geneveHeader)(b).isValid():
		return d.geneve(b)
	case kind == tunnelGTP && (*gtpHeader)(b).carriesUserData():
		return d.gtp(b)
	case kind == tunnelTZSP && (*tzspHeader)(b).carriesFrame():
		return d.tzsp(b)
	case kind == tunnelGRE && (*greHeader)(b).isPlainIPv4():
		return d.gre(b)
	case kind == tunnelMPLS && (byUser || !beginsLikeRTP(b)): // a label has no signature
		return d.mpls(b)
	}
	return 0
}

func beginsLikeRTP(b []byte) bool { return b[0]>>6 == 2 }

// vxlanHeader is that of RFC 7348 §5, with the flags of its extensions for group policy and for other protocols (GPE).
type vxlanHeader tunnelHeader

const (
	vxlanGroupPolicy  = 0x80
	vxlanHasVNI       = 0x08
	vxlanHasProtocol  = 0x04
	vxlanNextEthernet = 3
)

func (h *vxlanHeader) isValid() bool { return h[0]&^(vxlanGroupPolicy|vxlanHasProtocol) == vxlanHasVNI }
func (h *vxlanHeader) carriesIP() bool {
	return h[0]&vxlanHasProtocol != 0 && h[3] != vxlanNextEthernet
}

func (d *Decoder) vxlan(b []byte) Skip {
	if d.vxlanLayer.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
		return 0
	}
	if (*vxlanHeader)(b).carriesIP() {
		return d.ip(d.vxlanLayer.Payload)
	}
	return d.ethernet(d.vxlanLayer.Payload)
}

// geneveHeader is that of RFC 8926 §3.4. gopacket's layer overflows an 8-bit offset on long options.
type geneveHeader tunnelHeader

func (h *geneveHeader) version() byte                 { return h[0] >> 6 }
func (h *geneveHeader) size() int                     { return len(h) + int(h[0]&0x3f)*4 }
func (h *geneveHeader) protocol() layers.EthernetType { return etherTypeAt(h[2:]) }
func (h *geneveHeader) reserved() byte                { return h[7] }

func (h *geneveHeader) isValid() bool {
	return h.version() == 0 && h.protocol() > maxFrameLength && h.reserved() == 0
}

func (d *Decoder) geneve(b []byte) Skip {
	h := (*geneveHeader)(b)
	return d.etherType(h.protocol(), after(b, h.size()))
}

// gtpHeader is that of 3GPP TS 29.281 §5.1.
type gtpHeader tunnelHeader

const (
	gtpVersion1      = 0x30 // with the protocol type, in the upper half of the first byte
	gtpTypeUserData  = 0xff // G-PDU
	gtpOptionalFlags = 0x07
	gtpHasExtensions = 0x04
	// Any one flag brings all three optional fields, which gopacket's layer gets wrong.
	gtpOptionalSize = 4
)

func (h *gtpHeader) carriesUserData() bool {
	return h[0]&0xf0 == gtpVersion1 && h[1] == gtpTypeUserData
}

func (d *Decoder) gtp(b []byte) Skip {
	flags, size := b[0], len(gtpHeader{})
	if flags&gtpOptionalFlags != 0 {
		size += gtpOptionalSize
	}
	// An extension begins with its length in words, and the byte before it is its type (§5.2.1).
	for flags&gtpHasExtensions != 0 && size < len(b) {
		kind, words := b[size-1], int(b[size])
		if kind == 0 || words == 0 {
			break
		}
		size += 4 * words
	}
	return d.ip(after(b, size))
}

// tzspHeader is that of the TaZmen Sniffer Protocol, in which MikroTik routers mirror frames. Tags follow it.
type tzspHeader [4]byte

const (
	tzspVersion      = 1
	tzspTypeTransmit = 1 // 0 is a frame that was received; higher types carry none
	tzspEthernet     = 1
	tzspWiFi         = 18
	tzspTagPadding   = 0
	tzspTagEnd       = 1
)

func (h *tzspHeader) encapsulation() uint16 { return be.Uint16(h[2:]) }

func (h *tzspHeader) carriesFrame() bool {
	version, kind := h[0], h[1]
	return version == tzspVersion && kind <= tzspTypeTransmit && (h.encapsulation() == tzspEthernet || h.encapsulation() == tzspWiFi)
}

func (d *Decoder) tzsp(b []byte) Skip {
	h := (*tzspHeader)(b)
	link := capture.LinkEthernet
	if h.encapsulation() == tzspWiFi {
		link = linkWiFi
	}
	for tags := b[len(h):]; len(tags) > 1; {
		switch tags[0] {
		case tzspTagPadding:
			tags = tags[1:]
		case tzspTagEnd:
			return d.link(link, tags[1:])
		default: // a type, a length and so many bytes
			tags = after(tags, 2+int(tags[1]))
		}
	}
	return badLink
}
