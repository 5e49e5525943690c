package dissect

import "github.com/google/gopacket/layers"

// ipv4Header is the fixed part of the header of RFC 791 §3.1.
type ipv4Header [20]byte

const (
	ipv4SrcAt, ipv4DstAt = 12, 16
	ipv6SrcAt, ipv6DstAt = 8, 24

	ipv4MoreFragments = 0x2000
	ipv4OffsetMask    = 0x1fff
	// fragmentUnit is the bytes in which both versions count a fragment's offset.
	fragmentUnit = 8
)

func (h *ipv4Header) size() int        { return int(h[0]&0x0f) * 4 }
func (h *ipv4Header) totalLength() int { return int(be.Uint16(h[2:])) }
func (h *ipv4Header) id() uint16       { return be.Uint16(h[4:]) }
func (h *ipv4Header) fragmentation() uint16 {
	return be.Uint16(h[6:]) & (ipv4MoreFragments | ipv4OffsetMask)
}
func (h *ipv4Header) protocol() Protocol { return Protocol(h[9]) }
func (h *ipv4Header) src() Addr          { return addr4(h[ipv4SrcAt:]) }
func (h *ipv4Header) dst() Addr          { return addr4(h[ipv4DstAt:]) }

// ipv6Header is the header of RFC 8200 §3.
type ipv6Header [40]byte

func (h *ipv6Header) payloadLength() int   { return int(be.Uint16(h[4:])) }
func (h *ipv6Header) nextHeader() Protocol { return Protocol(h[6]) }
func (h *ipv6Header) src() Addr            { return addr6(h[ipv6SrcAt:]) }
func (h *ipv6Header) dst() Addr            { return addr6(h[ipv6DstAt:]) }

func ipVersion(b []byte) byte { return b[0] >> 4 }

// ip decodes either version, whatever the layer before it said.
func (d *Decoder) ip(b []byte) Skip {
	if d.deeper() {
		return tooDeep
	}
	if len(b) > 0 && ipVersion(b) == 6 {
		return d.ipv6(b)
	}
	if len(b) < len(ipv4Header{}) || ipVersion(b) != 4 {
		return malformed | layerIPv4
	}
	h := (*ipv4Header)(b)
	size, total := h.size(), h.totalLength()
	if total == 0 { // segmentation offload leaves it unset
		total = len(b) + d.cut
	}
	if size < len(h) || size > len(b) || size > total {
		return malformed | layerIPv4
	}
	p := d.p
	p.Src = h.src()
	p.Dst = h.dst()
	p.ID = uint32(h.id())
	payload, length := b[size:min(total, len(b))], total-size
	if field := h.fragmentation(); field != 0 {
		d.fragment(h.protocol(), payload, length, field&ipv4OffsetMask, field&ipv4MoreFragments != 0)
		return 0
	}
	if h.protocol() == icmpV4 {
		return d.icmp(icmpV4, payload, h[ipv4SrcAt:ipv4DstAt])
	}
	return d.transport(h.protocol(), payload, length)
}

func (d *Decoder) ipv6(b []byte) Skip {
	if len(b) < len(ipv6Header{}) {
		return malformed | layerIPv6
	}
	h := (*ipv6Header)(b)
	payload, length := b[len(h):], h.payloadLength()
	if length == 0 { // offload, or a jumbogram
		length = len(payload) + d.cut
	}
	p := d.p
	p.Src = h.src()
	p.Dst = h.dst()
	p.ID = 0
	if h.nextHeader() == icmpV6 {
		return d.icmp(icmpV6, upTo(payload, length), h[ipv6SrcAt:ipv6DstAt])
	}
	return d.transport(h.nextHeader(), upTo(payload, length), length)
}

// fragment takes the offset in the header's own units.
func (d *Decoder) fragment(next Protocol, b []byte, length int, offset uint16, more bool) {
	p := d.p
	p.Protocol = next
	p.SrcPort, p.DstPort = 0, 0
	p.Payload, p.Length = b, int32(length)
	p.Seq = uint32(offset) * fragmentUnit
	p.Flags = Fragment
	if more {
		p.Flags |= MoreFragments
	}
}

// extensionHeader is the bytes that every header of RFC 8200 §4 has, as does IPsec's authentication header.
type extensionHeader [8]byte

func (h *extensionHeader) nextHeader() Protocol { return Protocol(h[0]) }

func (h *extensionHeader) size(kind layers.IPProtocol) int {
	switch kind {
	case layers.IPProtocolAH: // RFC 4302 §2.2
		return (int(h[1]) + 2) * 4
	case layers.IPProtocolIPv6Fragment:
		return len(h)
	}
	return (int(h[1]) + 1) * 8
}

// The fields of a fragment header (RFC 8200 §4.5).
func (h *extensionHeader) fragmentOffset() uint16 { return be.Uint16(h[2:]) >> 3 }
func (h *extensionHeader) moreFragments() bool    { return h[3]&1 != 0 }
func (h *extensionHeader) fragmentID() uint32     { return be.Uint32(h[4:]) }

func (d *Decoder) extension(kind layers.IPProtocol, b []byte, length int) Skip {
	if d.deeper() {
		return tooDeep
	}
	if len(b) < len(extensionHeader{}) {
		return malformed | layerIPv6
	}
	h := (*extensionHeader)(b)
	size := h.size(kind)
	if size > len(b) {
		return malformed | layerIPv6
	}
	// A fragment that is both the first and the last is the whole datagram (RFC 6946 §4).
	if kind == layers.IPProtocolIPv6Fragment && (h.fragmentOffset() != 0 || h.moreFragments()) {
		d.p.ID = h.fragmentID()
		d.fragment(h.nextHeader(), b[size:], length-size, h.fragmentOffset(), h.moreFragments())
		return 0
	}
	return d.transport(h.nextHeader(), b[size:], length-size)
}
