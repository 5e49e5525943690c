package dissect

import (
	"github.com/google/gopacket/layers"

	"github.com/seqtap/seqtap/capture"
)

// MaxDepth is the most link, tag, tunnel and IP headers decoded in one frame.
const MaxDepth = 32

// Decoder decodes frames. The zero value is ready to use; it is not safe for concurrent use.
type Decoder struct {
	// Tunnels maps UDP ports to the names in [TunnelNames], beyond the registered ports.
	// Any other name keeps the port from being read as a tunnel.
	Tunnels map[uint16]string

	p     *Packet
	depth int
	cut   int // bytes that the snap length took off the end

	loopback layers.Loopback
	llc      layers.LLC
	snap     layers.SNAP
	dot11    layers.Dot11
	greLayer layers.GRE
	erspan   layers.ERSPANII
	vxlan    layers.VXLAN
}

// Decode fills p from the frame. A frame that cannot be decoded gets a Skip.
func (d *Decoder) Decode(f *capture.Frame, p *Packet) {
	*p = Packet{}
	p.Time, p.Frame, p.Vantage = f.Time, f.Number, uint32(f.Interface)
	if f.Link == capture.LinkEthernet && d.Tunnels == nil && plainUDP(f.Data, p) {
		return
	}
	d.p, d.depth, d.cut = p, 0, max(0, int(f.Length)-len(f.Data))
	p.Skip = d.link(f.Link, f.Data)
}

// Reassembled decodes a datagram that was put together from fragments. On entry p has the
// fragments' addresses and protocol, and the datagram's Payload and Length.
func (d *Decoder) Reassembled(p *Packet) {
	d.p, d.depth = p, 0
	p.Flags, p.Seq = 0, 0
	p.Skip = d.transport(p.Protocol, p.Payload, int(p.Length))
}

// plainUDP is a short cut for the commonest frame: whole, unfragmented UDP in IPv4 in Ethernet.
func plainUDP(b []byte, p *Packet) bool {
	if len(b) < 46 || b[12] != 8 || b[13] != 0 || b[14] != 0x45 || b[23] != byte(UDP) || be.Uint16(b[20:])&0x3fff != 0 {
		return false
	}
	src, dst, length := be.Uint16(b[34:]), be.Uint16(b[36:]), int(be.Uint16(b[38:]))
	if length < 8 || length+20 != int(be.Uint16(b[16:])) || 34+length > len(b) || tunnelAt(src, dst) != "" || b[42] == 'H' {
		return false
	}
	p.Src, p.Dst, p.SrcPort, p.DstPort, p.Protocol = addr4(b[26:]), addr4(b[30:]), src, dst, UDP
	p.Payload, p.Length, p.ID = b[42:34+length], int32(length-8), uint32(be.Uint16(b[18:]))
	return true
}

// deeper counts one more header, and reports whether that is too many.
func (d *Decoder) deeper() bool {
	d.depth++
	return d.depth > MaxDepth
}

func (d *Decoder) seenAt(place uint32) { d.p.Vantage = Within(d.p.Vantage, place) }

// Within narrows a [Packet]'s Vantage by a VLAN, a direction or the like.
func Within(vantage, place uint32) uint32 { return vantage*0x01000193 + place + 1 }
