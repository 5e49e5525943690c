package dissect

import (
	"github.com/google/gopacket/layers"

	"github.com/seqtap/seqtap/capture"
)

// MaxDepth is the most link, tag, tunnel and IP headers decoded in one frame.
const MaxDepth = 32

// Decoder decodes frames. The zero value is ready to use; it is not safe for concurrent use.
//
// Each header has one method. It takes the bytes from that header on, and calls the method of the next.
// A tunnel calls an earlier one again, so the innermost addresses are those that stay in the Packet.
type Decoder struct {
	// Tunnels maps UDP ports to the names in [TunnelNames], beyond the registered ports.
	// Any other name keeps the port from being read as a tunnel.
	Tunnels map[uint16]string

	// Of the frame in hand.
	p     *Packet
	depth int
	cut   int // bytes that the snap length took off the end

	// gopacket's layers are kept, so that decoding allocates nothing.
	loopback   layers.Loopback
	llc        layers.LLC
	snap       layers.SNAP
	dot11      layers.Dot11
	greLayer   layers.GRE
	erspan     layers.ERSPANII
	vxlanLayer layers.VXLAN
}

// Decode fills p from the frame. A frame that cannot be decoded gets a Skip.
func (d *Decoder) Decode(f *capture.Frame, p *Packet) {
	*p = Packet{}
	p.Time = f.Time
	p.Frame = f.Number
	p.Vantage = uint32(f.Interface)
	d.p = p
	d.depth = 0
	d.cut = max(0, int(f.Length)-len(f.Data))
	p.Skip = d.link(f.Link, f.Data)
}

// Reassembled decodes a datagram that was put together from fragments. On entry p has the
// fragments' addresses and protocol, and the datagram's Payload and Length.
func (d *Decoder) Reassembled(p *Packet) {
	d.p = p
	d.depth = 0
	p.Flags, p.Seq = 0, 0
	p.Skip = d.transport(p.Protocol, p.Payload, int(p.Length))
}

// deeper counts one more header, and reports whether that is too many.
func (d *Decoder) deeper() bool {
	d.depth++
	return d.depth > MaxDepth
}

func (d *Decoder) seenAt(place uint32) { d.p.Vantage = Within(d.p.Vantage, place) }

// Within narrows a [Packet]'s Vantage by a VLAN, a direction or the like.
func Within(vantage, place uint32) uint32 {
	const fnvPrime = 0x01000193
	return vantage*fnvPrime + place + 1
}

// after returns what follows the first n bytes, which is nothing if b is shorter.
func after(b []byte, n int) []byte { return b[min(n, len(b)):] }

// upTo returns the first n bytes, or as many as there are.
func upTo(b []byte, n int) []byte { return b[:min(n, len(b))] }

// padded rounds a size up to a multiple of four bytes.
func padded(size int) int { return (size + 3) &^ 3 }
